"""Forward curves of one-dimensional diodes, from the drift-diffusion solver DEVSIM.

The unknowns are the potential and the two quasi-Fermi levels, which stay of order one where a cold
crystal's densities span a hundred decades. Statistics are Boltzmann's, dopants freeze out, and
carriers recombine through one Shockley–Read–Hall level.
"""

import contextlib
import ctypes.util
import io
import os
from dataclasses import dataclass

import numpy as np
from scipy import constants as si

from .crystals import VACUUM, Crystal, K

UNIT = 0.0259
"""kT in the solver's unknowns, at every temperature: DEVSIM damps its steps on this scale."""
HERE = {"device": "diode", "region": "bulk"}
EMITTER = 1e-4
"""The thickness of each heavily doped layer of a junction [cm]."""

# Each formula is short, since DEVSIM takes seconds to differentiate a long one.
AT_NODES = {
    "n": "Nc*exp((u - fn)/unit)",
    "p": "Nv*exp((fp - u - gap)/unit)",
    "ionised_donors": "donors/(1 + donor_freezing*n)",
    "ionised_acceptors": "acceptors/(1 + acceptor_freezing*p)",
    "u_source": "n - p - ionised_donors + ionised_acceptors",
    "excess": "ni2*(exp((fp - fn)/unit) - 1)",
    "waiting": "n + p + trapped",
    "loss": "rate*excess/waiting",
}
ON_EDGES = {
    "fall": "(u@n0 - u@n1)/unit",
    "u_flux": "permittivity*(u@n0 - u@n1)*EdgeInverseLength",
    # Scharfetter and Gummel's fluxes of particles.
    "n_left": "Nc*exp((u@n0 - fn@n0)/unit)",
    "n_drive": "1 - exp((fn@n0 - fn@n1)/unit)",
    "n_speed": "Dn*EdgeInverseLength*B(fall)",
    "fn_flux": "n_left*n_speed*n_drive",
    "p_left": "Nv*exp((fp@n0 - u@n0 - gap)/unit)",
    "p_drive": "1 - exp((fp@n1 - fp@n0)/unit)",
    "p_speed": "Dp*EdgeInverseLength*B(-fall)",
    "fp_flux": "p_left*p_speed*p_drive",
    # The field is kept positive, smoothly, so that its root survives the flat band.
    "field": "(u@n1 - u@n0)*EdgeInverseLength*volts",
    "pull": "0.5*(field + (field^2 + 1e7)^0.5)",
    "lowering": "-image*pull^0.5",
}


@dataclass(frozen=True)
class Structure:
    """An n-type layer under a metal or, if there is no barrier, between p⁺ and n⁺ layers."""

    crystal: Crystal
    doping: float
    """[cm⁻³]"""
    thickness: float
    """[cm]"""
    barrier: float | None = None
    """At zero field [eV]."""
    image_force: bool = False
    lifetime: float | None = None
    """[s]; without one, holes carry no current."""
    trap: float = 0.0
    """Above the middle of the gap [eV]."""
    emitters: float = 1e18
    """The doping of the p⁺ and n⁺ layers [cm⁻³]."""

    def diffusivities(self, kelvin: float) -> np.ndarray:
        """Of electrons and holes [cm²/s]. Phonons limit them when warm, and ions when cold."""
        warm = kelvin / 300
        return K * kelvin * np.array(self.crystal.mobilities) / (0.95 * warm**2 + 0.05 / warm**1.5)

    def mesh(self) -> np.ndarray:
        """Nodes [cm], fine through the depletion layer; the metal or the junction is at 0."""
        width = float(self.crystal.width(self.doping, self.barrier or self.crystal.gap(0)))
        fine = min(width, self.thickness) / (70 if self.lifetime else 35)
        nodes, step = [0.0], 5e-8
        while nodes[-1] + 1.5 * step < self.thickness:
            nodes.append(nodes[-1] + step)
            step = min(1.4 * step, fine if nodes[-1] < 1.1 * width else self.thickness / 12)
        if self.barrier:
            return np.array([*nodes, self.thickness])
        layer = np.geomspace(1e-7, EMITTER, 14)
        approach = self.thickness - np.geomspace(step / 3, 1e-7, 7)
        return np.concatenate([-layer[::-1], nodes, approach, self.thickness + layer])


def _devsim():
    if library := ctypes.util.find_library("openblas"):
        os.environ.setdefault("DEVSIM_MATH_LIBS", library)
    import devsim

    return devsim


class _Solver:
    def __init__(self, structure: Structure) -> None:
        self.devsim, self.structure = _devsim(), structure
        self.unknowns = ("u", "fn", "fp") if structure.lifetime else ("u", "fn")
        self._mesh()
        self.reset(300.0)
        self._equations()

    def reset(self, kelvin: float) -> None:
        self.kelvin, self.volts = kelvin, K * kelvin / UNIT
        self._start()
        self._constants()

    def _mesh(self) -> None:
        devsim, nodes = self.devsim, self.structure.mesh()
        for device in devsim.get_device_list():
            devsim.delete_device(device=device)
            devsim.delete_mesh(mesh=device)
        devsim.create_1d_mesh(mesh="diode")
        for at, position in enumerate(nodes):
            devsim.add_1d_mesh_line(mesh="diode", pos=position, ps=1.0, tag=str(at))
        last = str(len(nodes) - 1)
        for name, tag in (("anode", "0"), ("cathode", last)):
            devsim.add_1d_contact(mesh="diode", name=name, tag=tag, material="metal")
        devsim.add_1d_region(mesh="diode", region="bulk", material="crystal", tag1="0", tag2=last)
        devsim.finalize_mesh(mesh="diode")
        devsim.create_device(mesh="diode", device="diode")
        for name in ("u", "fn", "fp", "donors", "acceptors"):
            devsim.node_solution(**HERE, name=name)
            devsim.edge_from_node_model(**HERE, node_model=name)

    def _start(self) -> None:
        """Dope the layers, and guess the potential from the depletion approximation."""
        made, crystal, thermal = self.structure, self.structure.crystal, K * self.kelvin
        x, gap = self._nodes("x"), crystal.gap(self.kelvin)

        def depth(doping, band: int, degeneracy: int):
            states = crystal.states(self.kelvin)[band]
            frozen = degeneracy * doping / states * np.exp(crystal.levels[band] / thermal)
            return thermal * np.log(states * (1 + np.sqrt(1 + 4 * frozen)) / (2 * doping))

        donors = np.where(x > made.thickness * (1 + 1e-9), made.emitters, made.doping)
        neutral = -depth(donors, 0, 2)
        top = -made.barrier if made.barrier else depth(made.emitters, 1, 4) - gap
        width = min(crystal.width(made.doping, neutral[0] - top), made.thickness)
        potential = neutral + (top - neutral) * np.clip(1 - x / width, 0, 1) ** 2
        self._set(top=top / self.volts, bottom=neutral[-1] / self.volts, bias=0.0)
        values = {"u": potential / self.volts, "fn": 0 * x, "fp": 0 * x}
        values |= {"donors": donors * (x >= 0), "acceptors": made.emitters * (x < 0)}
        for name, each in values.items():
            self.devsim.set_node_values(**HERE, name=name, values=each.tolist())

    def _constants(self) -> None:
        made, crystal, kelvin = self.structure, self.structure.crystal, self.kelvin
        conduction, valence = crystal.states(kelvin)
        squared = conduction * valence * np.exp(-crystal.gap(kelvin) / (K * kelvin))
        image = np.sqrt(si.e / (4 * np.pi * crystal.optical * VACUUM)) / self.volts
        self._set(
            unit=UNIT,
            volts=self.volts,
            Nc=conduction,
            Nv=valence if made.lifetime else 0.0,
            Dn=made.diffusivities(kelvin)[0],
            Dp=made.diffusivities(kelvin)[1],
            ni2=squared,
            gap=crystal.gap(kelvin) / self.volts,
            donor_freezing=2 * np.exp(crystal.levels[0] / (K * kelvin)) / conduction,
            acceptor_freezing=4 * np.exp(crystal.levels[1] / (K * kelvin)) / valence,
            permittivity=crystal.static * VACUUM * self.volts / si.e,
            rate=1 / made.lifetime if made.lifetime else 0.0,
            trapped=2 * np.sqrt(squared) * np.cosh(made.trap / (K * kelvin)),
            velocity=crystal.richardson * kelvin**2 / (si.e * conduction),
            image=image * made.image_force,
        )

    def _equations(self) -> None:
        devsim, made = self.devsim, self.structure
        ends = [f"{name}@n{end}" for name in self.unknowns for end in (0, 1)]

        def define(make, name: str, formula: str, variables, **where) -> None:
            make(**where, name=name, equation=formula)
            for each in variables:
                make(**where, name=f"{name}:{each}", equation=f"diff({formula}, {each})")

        for name, formula in AT_NODES.items():
            define(devsim.node_model, name, formula, self.unknowns, **HERE)
        for name, formula in ON_EDGES.items():
            define(devsim.edge_model, name, formula, ends, **HERE)
        for name in self.unknowns:
            devsim.equation(
                **HERE,
                name=f"{name}_balance",
                variable_name=name,
                node_model="u_source" if name == "u" else "loss" if made.lifetime else "",
                edge_model=f"{name}_flux",
                variable_update="log_damp",
            )

        cathode = {"u": ("u - bottom", ""), "fn": ("fn", ""), "fp": ("fp", "")}
        anode = {"u": ("u - top - bias", ""), "fn": ("fn - bias", ""), "fp": ("fp - bias", "")}
        if made.barrier:
            # DEVSIM multiplies a contact's node model by the node's volume.
            emission = "velocity*n*(1 - exp((fn - bias)/unit))/NodeVolume"
            anode |= {"u": ("(u - top - bias)/NodeVolume", "lowering"), "fn": (emission, "fn_flux")}
        for contact, conditions in (("anode", anode), ("cathode", cathode)):
            where = {"device": "diode", "contact": contact}
            for name in self.unknowns:
                formula, edge = conditions[name]
                node = f"{contact}_{name}"
                define(devsim.contact_node_model, node, formula, self.unknowns, **where)
                devsim.contact_equation(
                    **where, name=f"{name}_balance", node_model=node, edge_model=edge
                )

    def _set(self, **values: float) -> None:
        for name, value in values.items():
            self.devsim.set_parameter(device="diode", name=name, value=float(value))

    def _nodes(self, name: str) -> np.ndarray:
        return np.array(self.devsim.get_node_model_values(**HERE, name=name))

    def state(self) -> np.ndarray:
        return np.array([self._nodes(name) for name in self.unknowns])

    def solve(self, voltage: float, guess: np.ndarray, iterations: int) -> np.ndarray:
        self._set(bias=voltage / self.volts)
        for name, values in zip(self.unknowns, guess, strict=True):
            self.devsim.set_node_values(**HERE, name=name, values=values.tolist())
        self.devsim.solve(
            type="dc", absolute_error=3e-4, relative_error=1e30, maximum_iterations=iterations
        )
        return self.state()

    def density(self) -> float:
        """[A/cm²], summed where each carrier is scarce, since a majority's flux cancels badly."""
        flux = -self.devsim.get_edge_model_values(**HERE, name="fn_flux")[0]
        if self.structure.lifetime:
            flux += self.devsim.get_edge_model_values(**HERE, name="fp_flux")[-1]
            flux += (self._nodes("loss") * self._nodes("NodeVolume"))[1:-1].sum()
        return si.e * flux

    def sweep(self, kelvin: float, highest: float, limit: float) -> np.ndarray:
        self.reset(kelvin)
        state = self.solve(0.0, self.state(), 200)
        voltage, step, slope, points = 0.0, K * kelvin / 2, 0 * state, [(0.0, 0.0)]
        while voltage < highest and points[-1][1] < limit:
            try:
                found = self.solve(voltage + step, state + slope * step, 15)
            except self.devsim.error:
                if (step := step / 3) < 1e-6:
                    raise
                continue
            voltage, slope, state = voltage + step, (found - state) / step, found
            points.append((voltage, self.density()))
            # Long strides will do far below any meter's floor, and where the curve is ohmic.
            unseen = abs(points[-1][1]) < 1e-14
            ohmic = points[-1][1] < 1.3 * points[-2][1]
            step = min(1.5 * step, 0.1 if unseen or ohmic else 1.5 * K * kelvin + 0.005)
        return np.array(points[1:]).T


def sweeps(structure: Structure, kelvins, highest: float, limit: float) -> list[np.ndarray]:
    """Voltage and current density at each temperature, up to a voltage [V] or a density [A/cm²]."""
    with contextlib.redirect_stdout(io.StringIO()):
        solver = _Solver(structure)
        return [solver.sweep(kelvin, highest, limit) for kelvin in kelvins]
