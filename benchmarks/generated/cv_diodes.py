"""Seeded C–V sweeps of Schottky diodes, with their truth: ordinary ones, and troubled ones.

This imports nothing of ivtlab. The true permittivity differs from the customary one by about 1 %,
and the mass of the density of states by about 5 %.
"""

from dataclasses import dataclass, replace

import numpy as np

from .crystals import CRYSTALS, GAAS, GAN, SIC, SILICON, Crystal, K
from .lcr_meter import Dot, LCRMeter, MeterSweep
from .poisson import Depletion, Trap, layered, uniform

P_SILICON = replace(SILICON, name="p-Si", richardson=32, barriers=(0.6, 0.75))
P_GAAS = replace(GAAS, name="p-GaAs", richardson=74, barriers=(0.58, 0.7))
P_GAN = replace(GAN, name="p-GaN", richardson=100, barriers=(1.6, 2.4))
ORDINARY = (*CRYSTALS, SILICON, SIC, P_SILICON, P_GAAS)
"""p-GaN is not among them, since it is frozen out even at room temperature."""
FREQUENCIES = np.array([1e3, 1e4, 1e5, 1e6])
"""[Hz]"""
BARRIER = ("built_in_voltage", "barrier_height")
EVERYTHING = ("doping", *BARRIER)


@dataclass(frozen=True)
class CVTruth:
    barrier: float
    """At zero field and the sweep's temperature [eV]."""
    built_in_voltage: float
    """[V]"""
    doping: float
    """The mean of `dopings`, or that of the top layer if there are two [cm⁻³]."""
    depths: np.ndarray
    """Evenly from the depletion layer's edge at 0 V to that at the deepest bias [cm]."""
    dopings: np.ndarray
    """Net, at those depths [cm⁻³]."""
    dissipation: float
    """D at 0 V, without the cables and the noise."""
    dot: Dot
    meter: LCRMeter

    @property
    def gradient(self) -> float:
        """The doping's relative change across the swept depth."""
        return float(self.dopings[-1] / self.dopings[0] - 1)


@dataclass(frozen=True)
class CVDiode:
    """One sweep, what its user would state, and the truth."""

    voltage: np.ndarray
    """[V]; positive is forward, unless `sign_reversed`."""
    capacitance: np.ndarray
    """Cp [F]."""
    conductance: np.ndarray
    """[S]"""
    material: str
    area: float
    """As stated [cm²]."""
    temperature: float
    """As stated [K]."""
    frequency: float
    """[Hz]"""
    stray: float | None
    """As stated [F]."""
    open: MeterSweep | None
    sign_reversed: bool
    truth: CVTruth
    doubtful: tuple[str, ...] = ()
    """Those of `EVERYTHING` that a straight line through 1/Cp² should not be trusted for."""

    @property
    def large_low_loss(self) -> bool:
        return self.truth.dot.diameter >= 0.1 and self.truth.dissipation < 0.05

    @property
    def physics(self) -> str:
        truth, dot = self.truth, self.truth.dot
        told = "open" if self.open else "untold" if self.stray is None else "stated"
        forward = self.voltage * (-1 if self.sign_reversed else 1)
        return (
            f"{self.material} {truth.doping:.1e} {truth.gradient:+.0%}, {10 * dot.diameter:.2f} mm,"
            f" {self.temperature:.0f} K, {self.frequency / 1e3:g} kHz, D {truth.dissipation:.2g},"
            f" {len(forward)} points from {forward.min():.1f} to {forward.max():.2f} V,"
            f" stray {1e12 * truth.meter.stray:.2f} pF {told}, noise {truth.meter.noise:.2%}"
        )


@dataclass(frozen=True)
class Troubled:
    trouble: str
    """A key of `TROUBLES`."""
    sweeps: tuple[CVDiode, ...]
    """Of one diode. Each names its own `doubtful` values."""
    layer_thickness: float | None = None
    """Of the top layer, if there are two [cm]."""


def decades(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def deepest_bias(crystal: Crystal, doping: float) -> float:
    """The reverse voltage [V] at which a user would stop for fear of breakdown."""
    field = 2e6 if crystal.gap(0) > 2 else 4e5
    return float(np.clip((field * crystal.width(doping, 1.0) / 2) ** 2, 2, 30))


class MeterUse:
    """One user's meter, cables and voltages, at random."""

    def __init__(self, random: np.random.Generator, deepest: float, told: str, stray: float):
        """`told` is how the stray [F] is made known: "open", "stated" or "untold"."""
        self.random, self.told = random, told
        noise, floor = decades(random, 1e-4, 5e-3), decades(random, 1e-15, 8e-15)
        self.meter = LCRMeter(1e6, stray, noise, floor, gain=random.normal(1, 1e-3))
        self.stated_stray = stray * random.uniform(0.9, 1.1) if told == "stated" else None
        self.deepest, self.highest = round(deepest, 1), 0.0
        self.count = round(decades(random, 15, 200))
        self.sign, self.order = (-1 if random.uniform() < 0.25 else 1), random.choice([1, -1])

    def measure(self, dot: Dot, frequency: float, area: float, label: float) -> CVDiode:
        """A sweep, with the area [cm²] and the temperature [K] that the user states."""
        junction, meter = dot.junction, replace(self.meter, frequency=float(frequency))
        forward = np.linspace(-self.deepest, self.highest, self.count).round(4)[:: self.order]
        admittance = dot.admittance(np.append(forward, 0.0), frequency)
        read = meter.read(self.sign * forward + 0.0, admittance[:-1], self.random)
        lifted = meter.read_open(read.voltage, self.random) if self.told == "open" else None
        depths = np.linspace(junction.width(0.0), junction.width(-self.deepest), 101)
        dopings, loss = junction.profile(depths), float(admittance[-1].real / admittance[-1].imag)
        values = junction.barrier, junction.built_in, float(dopings.mean())
        truth = CVTruth(*values, depths, dopings, loss, dot, meter)
        arrays = read.voltage, read.capacitance, read.conductance
        stated = junction.crystal.name, area, label, meter.frequency, self.stated_stray, lifted
        return CVDiode(*arrays, *stated, self.sign < 0, truth)


class CVDraw:
    """A uniform diode at room temperature. `ordinary` and each of `TROUBLES` make it their own."""

    def __init__(self, seed: list[int], variant: int = 0) -> None:
        self.random, self.variant = np.random.default_rng(seed), variant
        self.between = self.random.uniform

    def decades(self, low: float, high: float) -> float:
        return decades(self.random, low, high)

    def choose(self, crystals=ORDINARY, dopings=(2e15, 5e16), diameters=(0.05, 0.2), told="open"):
        random = self.random
        crystal = crystals[random.integers(len(crystals))]
        masses = tuple(np.array(crystal.masses) * random.normal(1, 0.05))
        crystal = replace(crystal, static=crystal.static * random.normal(1, 0.01), masses=masses)
        self.doping, barrier = self.decades(*dopings), self.between(*crystal.barriers)
        kelvin, holes = round(self.between(293, 301)), crystal.name.startswith("p")
        self.junction = Depletion(crystal, uniform(self.doping), barrier, kelvin, holes)
        self.area = np.pi / 4 * self.decades(*diameters) ** 2
        self.stated_area = self.area * self.between(0.97, 1.03)
        deepest = self.decades(2, deepest_bias(crystal, self.doping))
        self.use = MeterUse(random, deepest, told, self.between(0, 3e-12))

    def change(self, **changes) -> None:
        self.junction = replace(self.junction, **changes)

    def grade(self, change: float, exponential: bool) -> None:
        """Make the doping change by about this share across the swept depth."""
        doping = self.doping
        for _ in range(3):
            near, far = self.junction.width(np.array([0.0, -self.use.deepest]))

            def profile(depth: np.ndarray, near=near, far=far) -> np.ndarray:
                across = np.minimum((depth - near) / (far - near), 2)
                linear = np.maximum(1 + change * across, 0.1)
                return doping * ((1 + change) ** across if exponential else linear)

            self.change(profile=profile)

    def wire(self, loss: float, frequency: float | None = None) -> tuple[Dot, float]:
        """A dot whose resistance gives this D at 0 V, and a frequency [Hz] that suits it."""
        dot = Dot(self.junction, self.area, loss_tangent=self.decades(1e-4, 3e-3))
        choices = FREQUENCIES if frequency is None else np.array([frequency])
        bare = replace(dot, junction=replace(self.junction, trap=None))
        deep, zero = bare.admittance(np.array([-self.use.deepest, 0.0]), choices[:, None]).T
        # A user avoids a frequency at which the barrier conducts, and no diode is free of ohms.
        conducting = np.maximum(zero.real / zero.imag / 0.03, 1)
        ohms = loss / zero.imag
        odd = np.maximum(1, np.maximum(2 / ohms, ohms / 500))
        at = np.argmin(conducting**2 * odd * self.between(1, 1.5, len(choices)))
        leakage = deep.imag[at] * self.decades(1e-5, 0.03)
        return replace(dot, resistance=ohms[at], leakage=leakage), choices[at]

    def measure(self, dot: Dot, frequency: float, doubtful: tuple[str, ...] = ()) -> CVDiode:
        label = round(dot.junction.kelvin + self.random.normal(0, 0.3), 1)
        made = self.use.measure(dot, frequency, self.stated_area, label)
        return replace(made, doubtful=doubtful)

    def quiet(self, doubtful: tuple[str, ...]) -> tuple[CVDiode]:
        return (self.measure(*self.wire(self.decades(1e-3, 0.03)), doubtful),)

    def stack(self, trouble: str, below: float, thickness: float, doubtful) -> Troubled:
        """The diode as a layer of this thickness [cm] on another doping [cm⁻³]."""
        self.change(profile=layered(self.doping, below, thickness))
        (made,) = self.quiet(doubtful)
        made = replace(made, truth=replace(made.truth, doping=self.doping))
        return Troubled(trouble, (made,), thickness)

    def ordinary(self) -> CVDiode:
        told = str(self.random.choice(["open", "stated", "untold"], p=[0.45, 0.3, 0.25]))
        self.choose(ORDINARY, (1e15, 5e17), (0.02, 0.3), told)
        made = self.junction
        if self.between() < 0.35:
            # Any warmer, and the barrier would conduct too well for a C–V sweep.
            self.change(kelvin=round(self.between(80, min(450, made.barrier / (23 * K)))))
        # The shallowest dopants, and crowded ones, merge with the band.
        self.change(freezing=self.doping < 1e17 and made.crystal.levels[int(made.holes)] > 0.01)
        if self.between() < 0.2:
            self.change(layer=self.between(3e-8, 1.5e-7))
        if self.between() < 0.7:
            change = self.decades(0.01, 0.3) * self.random.choice([-1, 1])
            self.grade(change, exponential=self.between() < 0.5)
        if self.between() < 0.35:
            self.use.highest = round(self.between(0.15, 0.7) * self.junction.built_in, 2)
        return self.measure(*self.wire(self.decades(1e-3, 0.3)))

    def high_loss(self) -> Troubled:
        """From series resistance, or in turn from leakage."""
        self.choose()
        loss = self.decades(0.5, 3)
        if self.variant % 2 == 0:
            return Troubled("high_loss", (self.measure(*self.wire(loss, 1e6), EVERYTHING),))
        dot, frequency = self.wire(self.decades(0.02, 0.1))
        leakage = 10 * loss * dot.admittance(np.zeros(1), frequency).imag[0]
        leaky = replace(dot, leakage=leakage)
        return Troubled("high_loss", (self.measure(leaky, frequency, EVERYTHING),))

    def curvature(self) -> Troubled:
        """From a steep gradient, or in turn from two layers."""
        self.choose()
        self.use.deepest = max(self.use.deepest, 5.0)
        ratio = self.between(2.5, 5) ** self.random.choice([-1, 1])
        if self.variant % 2 == 0:
            self.grade(ratio - 1, exponential=True)
            return Troubled("curvature", self.quiet(EVERYTHING))
        thickness = float(self.junction.width(-self.between(0.1, 0.4) * self.use.deepest))
        return self.stack("curvature", ratio * self.doping, thickness, EVERYTHING)

    def punch_through(self) -> Troubled:
        """The line before the knee is sound, but every third layer is depleted even at 0 V."""
        self.choose(dopings=(1e15, 2e16))
        self.use.deepest = max(self.use.deepest, 5.0)
        through = self.variant % 3 == 2
        knee = -self.between(0.25, 0.7) * self.use.deepest
        thickness = float(self.junction.width(0.5 * self.junction.built_in if through else knee))
        substrate = self.decades(1e18, 5e18)
        return self.stack("punch_through", substrate, thickness, EVERYTHING if through else ())

    def freeze_out(self) -> Troubled:
        """Ever colder, until the carriers are so few that the resistance hides the capacitance."""
        crystal = (SIC, SILICON, P_GAN, P_SILICON)[self.variant % 4]
        self.choose((crystal,), (1e17, 5e17) if crystal is P_GAN else (3e15, 5e16))
        self.change(freezing=True, compensation=self.between(0.05, 0.3))
        dot, frequency = self.wire(loss := self.decades(5e-3, 0.03))
        # The mobility is held constant: the carriers change by far more.
        colder = (replace(self.junction, kelvin=t) for t in np.geomspace(300, 15, 40))
        coldest = next(at for at in colder if loss * self.junction.carriers / at.carriers > 3)
        sweeps = []
        for kelvin in np.geomspace(self.junction.kelvin, coldest.kelvin, 8).round():
            at = replace(self.junction, kelvin=float(kelvin))
            ohms = dot.resistance * self.junction.carriers / at.carriers
            made = self.measure(replace(dot, junction=at, resistance=ohms), frequency)
            # With few carriers, the Fermi level is not where the doping alone would put it.
            shift = at.fermi_depth - replace(at, freezing=False).fermi_depth
            doubtful = ("barrier_height",) * bool(shift > 0.02)
            lossy = made.truth.dissipation > 0.3
            sweeps.append(replace(made, doubtful=EVERYTHING if lossy else doubtful))
        return Troubled("freeze_out", tuple(sweeps))

    def dispersion(self) -> Troubled:
        """A deep level follows the bias at every frequency, and the signal at the low ones."""
        self.choose(CRYSTALS)
        depth = self.junction.fermi_depth + self.between(0.1, 0.25)
        emission = 2 * np.pi * self.decades(1e4, 1e5)
        self.change(trap=Trap(self.doping * self.between(0.3, 1.5), depth, emission))
        dot, _ = self.wire(self.decades(5e-3, 0.05), 1e6)
        dot = replace(dot, leakage=dot.leakage / 1e3)
        return Troubled("dispersion", tuple(self.measure(dot, f, EVERYTHING) for f in FREQUENCIES))


TROUBLES = {
    kind.__name__: kind
    for kind in (
        CVDraw.high_loss,
        CVDraw.curvature,
        CVDraw.punch_through,
        CVDraw.freeze_out,
        CVDraw.dispersion,
    )
}


def cv_diode(seed: int) -> CVDiode:
    """One of a broad population of diodes that are fit for a C–V sweep."""
    return CVDraw([577, seed]).ordinary()


def troubled(seed: int) -> Troubled:
    """A diode with one trouble. The troubles take turns, and so do the variants of each."""
    variant, turn = divmod(seed, len(TROUBLES))
    return list(TROUBLES.values())[turn](CVDraw([1414, seed], variant))
