"""Seeded families from physics that ivtlab's laws do not contain, and their truth.

This imports nothing of ivtlab. Barriers are true at 300 K; a third of those of the mixed paths fall
on warming. The true A* and doping differ from the stated ones by about a tenth.
"""

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import platformdirs

from . import drift_diffusion
from .crystals import CRYSTALS, GA2O3, GAAS, GAN, SIC, SILICON, K
from .drift_diffusion import Structure
from .paths import BIAS, Contact, in_series, resisted, tabulated

SEEDS = {"tuning": 1618, "untuned": 3141}
"""Change the conclusion while looking at `tuning` alone."""
CACHE = platformdirs.user_cache_path("ivtlab") / "benchmark-families"
GRIDS = (
    (100, 450, 11),
    (80, 400, 11),
    (100, 400, 13),
    (120, 420, 9),
    (150, 450, 11),
    (77, 350, 10),
)
"""The first and last temperature [K], and their number."""
ONE_BARRIER = ("uniform", "ideal")


@dataclass(frozen=True)
class Family:
    name: str
    physics: str
    device: dict
    """What is stated, as keywords of `ivtlab.Device`."""
    truth: tuple[float, float]
    """The barrier with and without the image force, or the gap at 0 K and its tangent's [eV]."""
    right: tuple[str, ...]
    """The mechanisms that it would be right to name."""
    curves: list[tuple[np.ndarray, np.ndarray, float]]
    """Voltage, current and the temperature's label."""


def solved(structure: Structure, kelvins: np.ndarray, limit: float) -> list[np.ndarray]:
    """The solver's curves, kept on disk for as long as it and its input stay the same."""
    source = Path(drift_diffusion.__file__)
    text = source.read_text("utf-8") + source.with_name("crystals.py").read_text("utf-8")
    key = hashlib.sha256(f"{text}{structure}{kelvins.tolist()}{limit}".encode()).hexdigest()
    path = CACHE / f"{key[:20]}.npz"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        highest = (structure.barrier or structure.crystal.gap(0)) + 0.7
        curves = drift_diffusion.sweeps(structure, kelvins, highest, limit)
        np.savez(partial := path.with_suffix(".partial.npz"), *curves)
        partial.replace(path)
    with np.load(path) as stored:
        return list(stored.values())


class Draw:
    """One diode and its measurement, at random. Each method of `KINDS` gives it its physics."""

    def __init__(self, random: np.random.Generator, number: int) -> None:
        self.random, self.between, self.number = random, random.uniform, number
        self.labels = np.linspace(*GRIDS[random.integers(len(GRIDS))]).round()
        self.kelvins = (self.labels + random.normal(0, 0.08, len(self.labels))).round(3)
        self.area = self.stated_area = self.decades(3e-4, 5e-3)
        self.resistance, self.compliance = self.decades(1, 30), random.choice([0.01, 0.1, 0.1])
        self.slope = -self.between(5e-5, 2.5e-4) * (self.between() < 1 / 3)
        self.junction, self.right, self.remarks = "schottky", ONE_BARRIER, []

    def decades(self, low: float, high: float) -> float:
        return float(f"{np.exp(self.between(np.log(low), np.log(high))):.3g}")

    def choose(self, crystals=CRYSTALS, dopings=(2e15, 4e16), image_force: bool = True) -> None:
        crystal = crystals[self.random.integers(len(crystals))]
        richardson = round(crystal.richardson * self.decades(0.85, 1.15), 2)
        self.crystal = replace(crystal, richardson=richardson)
        self.doping, self.image_force = self.decades(*dopings), image_force
        self.barrier = round(self.between(*crystal.barriers), 3)
        lowering = crystal.lowering(self.doping, self.contact(300).bending(0.0))
        self.truth = (self.barrier - image_force * float(lowering), self.barrier)

    def contact(self, kelvin: float) -> Contact:
        barrier = self.barrier + self.slope * (kelvin - 300)
        return Contact(self.crystal, self.area, self.doping, barrier, kelvin, self.image_force)

    def loaded(self, current: np.ndarray, kelvin: float, times: float = 1.0) -> np.ndarray:
        """Behind the series resistance, which is partly the crystal's and rises on warming."""
        return resisted(current, times * self.resistance * (0.6 + 0.4 * (kelvin / 300) ** 1.5))

    def each(self, current: Callable[[Contact], np.ndarray]) -> list[np.ndarray]:
        return [self.loaded(current(self.contact(each)), each) for each in self.kelvins]

    def solve(self, structure: Structure) -> list[np.ndarray]:
        curves = solved(structure, self.kelvins, round(1.2 * self.compliance / self.area))
        return [resisted(tabulated(v, self.area * j), self.resistance / 5) for v, j in curves]

    def lag(self) -> None:
        share = self.between(0.03, 0.08)
        self.kelvins = (self.kelvins + share * (295 - self.kelvins)).round(3)
        self.remarks.append(f"the sample {share:.0%} of the way to 295 K")

    def rival(self, side: np.ndarray, kelvin: float, current: float = 1e-7) -> float:
        """The factor that makes a side path equal the main one, at a temperature and current."""
        main = self.contact(kelvin).emission()
        at = max(np.argmax(main > current), np.argmax(BIAS > 0.2))
        return main[at] / side[at]

    def schottky(self) -> list[np.ndarray]:
        self.choose(CRYSTALS[self.number % 5 :][:1], (7e14, 3e16), self.between() < 0.85)
        electrons, holes = self.crystal.mobilities
        electrons = round(electrons * self.decades(*self.random.choice([(0.6, 1), (0.08, 1)])))
        crystal = replace(self.crystal, mobilities=(electrons, holes))
        # Holes matter only where the barrier is most of the gap.
        lifetime = self.decades(5e-10, 1e-7 if crystal.name == GAAS.name else 1e-5)
        lifetime = lifetime if crystal.gap(0) < 2 else None
        thickness, trap = self.decades(3e-4, 1e-3), round(self.between(-0.1, 0.1), 2)
        self.remarks.append(f"mobility {electrons}" + f", lifetime {lifetime} s" * bool(lifetime))
        made = Structure(crystal, self.doping, thickness, self.barrier, self.image_force)
        return self.solve(replace(made, lifetime=lifetime, trap=trap))

    def wrong_area(self) -> list[np.ndarray]:
        factor = self.decades(3, 10) ** (-1) ** self.number
        self.stated_area, self.number = self.area * factor, int(self.random.integers(5))
        self.remarks.append(f"the area stated {factor:.2g} times the true one")
        return self.schottky()

    def lagging(self) -> list[np.ndarray]:
        self.lag()
        self.right, self.number = ("thermometry",), int(self.random.integers(5))
        return self.schottky()

    def pn(self, dopings=(3e15, 5e16), crystals=(SILICON, GAAS, SILICON)) -> list[np.ndarray]:
        self.choose(crystals[self.number % 3 :][:1], dopings, image_force=False)
        crystal, self.junction, self.right = self.crystal, "pn", ("diffusion", "recombination")
        if crystal.name == SIC.name:
            self.labels = self.kelvins = np.linspace(200, 500, 11)
        self.truth = (crystal.gap(0), crystal.tangent_gap(max(self.labels.mean(), 300)))
        lifetime = self.decades(*((1e-8, 1e-4) if crystal.name == SILICON.name else (2e-9, 3e-7)))
        thickness, trap = self.decades(1e-3, 5e-3), round(self.between(-0.15, 0.15), 2)
        self.remarks.append(f"lifetime {lifetime} s, trap {trap} eV off midgap")
        return self.solve(Structure(crystal, self.doping, thickness, lifetime=lifetime, trap=trap))

    def pin(self) -> list[np.ndarray]:
        return self.pn((1e14, 2e15), (SILICON, SIC, SILICON))

    def wkb(self) -> list[np.ndarray]:
        self.choose((SILICON, GAAS, GAN, SIC), [(1e17, 1e18), (1e18, 6e18)][self.number % 2])
        self.right = ("ideal",)
        return self.each(Contact.tunnelling)

    def patchy(self, background: Callable[[Contact], np.ndarray], spread: float):
        """Patches of log-normal strength, which carry half of the current at some temperature."""
        depth, crossing = self.between(0.14, 0.26) * self.barrier, self.between(220, 380)
        scores = np.linspace(-2.5, 2.5, 15) if spread else np.zeros(1)
        depths, weights = depth * np.exp(spread * scores), np.exp(-(scores**2) / 2)
        ohms, there = self.decades(2e4, 5e5), self.contact(crossing)
        weights *= self.rival(weights @ [there.patch(each) for each in depths], crossing)
        counts = np.maximum(weights.round(), weights == weights.max())
        self.remarks.append(f"{counts.sum():.2g} patches, {depth:.2f} eV low, spread {spread:.0%}")
        return self.each(
            lambda at: background(at) + counts @ [resisted(at.patch(d), ohms) for d in depths]
        )

    def tung(self) -> list[np.ndarray]:
        self.choose(image_force=self.between() < 0.5)
        spread = self.between(0.1, 0.25) * (self.number % 2)
        self.right = ("patches", "gaussian") if spread else ("patches", "two_barriers")
        return self.patchy(Contact.emission, spread)

    def tung_wkb(self) -> list[np.ndarray]:
        self.choose((GAN, SIC), (5e16, 3e17))
        self.right = ("patches", "ideal")
        return self.patchy(Contact.tunnelling, self.between(0.1, 0.25))

    def gaussian(self) -> list[np.ndarray]:
        self.choose(image_force=False)
        sigma, cut = self.between(0.05, 0.085) * self.barrier, self.between(3.5, 4.5)
        scores = np.linspace(-cut, cut, 61)
        shares = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
        self.right = ("gaussian", "patches")
        self.remarks.append(f"σ {sigma:.3f} eV, cut at {cut:.1f} σ, resistance as 1/√area")
        if self.number % 3 == 2:
            self.lag()
            self.right += ("thermometry",)
        return self.each(
            lambda at: sum(
                resisted(share * at.emission(sigma * score), self.resistance / np.sqrt(share))
                for share, score in zip(shares, scores, strict=True)
            )
        )

    def barriers(self) -> list[np.ndarray]:
        self.choose((SIC, SIC, GAN, GA2O3, GAAS), image_force=self.between() < 0.5)
        self.right = ("two_barriers", "patches", "gaussian")
        # Each lower barrier takes over from the last below some temperature.
        parts, lower, share, crossing = [(0.0, 1.0, 1.0)], 0.0, 1.0, self.between(260, 440)
        for _ in range((1, 1, 2, 3)[self.number % 4]):
            step = self.between(0.09, 0.2) * self.barrier * (0.7 if self.number % 4 > 1 else 1)
            lower, share = lower + step, share * np.exp(-step / (K * crossing))
            parts.append((lower, share, share ** -self.between(0.5, 0.8)))
            crossing *= self.between(0.65, 0.85)
            self.remarks.append(f"{lower:.2f} eV lower on {share:.1g} of the area")
        return [
            sum(self.loaded(s * self.contact(t).emission(low), t, r) for low, s, r in parts)
            for t in self.kelvins
        ]

    def side_tunnel(self) -> list[np.ndarray]:
        self.choose((GAN, GAN, GA2O3, SIC, GAAS))
        energy, warming = self.between(0.05, 0.09), self.between(35, 70)
        crossing, ohms = self.between(180, 340), self.decades(1, 1e3)
        side = np.expm1(BIAS / energy)
        side *= self.rival(side, crossing)
        self.remarks.append(f"exp(T/{warming:.0f} K) exp(V/{energy:.3f} V) below {crossing:.0f} K")
        return self.each(
            lambda at: (
                at.emission() + resisted(side * np.exp((at.kelvin - crossing) / warming), ohms)
            )
        )

    def shunt(self) -> list[np.ndarray]:
        self.choose()
        ohms, energy = self.decades(1e6, 1e9), self.between(0.02, 0.2)
        self.remarks.append(f"{ohms:.1g} Ω at 300 K, activated by {energy:.2f} eV")
        return self.each(
            lambda at: at.emission() + BIAS / ohms * np.exp(energy / K * (1 / 300 - 1 / at.kelvin))
        )

    def back_contact(self) -> list[np.ndarray]:
        self.choose((SILICON, GAN, GAAS))
        height, softness = self.between(0.2, 0.45), self.between(0.04, 0.12)
        self.remarks.append(f"a reversed {height:.2f} eV barrier that leaks")

        def current(at: Contact) -> np.ndarray:
            saturation = 20 * self.area * at.crystal.richardson * at.kelvin**2
            back = saturation * np.exp(BIAS / softness - height / at.thermal)
            return in_series(at.emission(), back * -np.expm1(-BIAS / at.thermal))

        return self.each(current)

    def space_charge(self) -> list[np.ndarray]:
        self.choose((GA2O3, GAN, SIC), (5e14, 3e15))
        traps = self.between(400, 800) if self.number % 2 else 0.0
        ohms, at_one_volt = self.decades(1e2, 1e4), self.decades(3e-3, 5e-2)
        self.remarks.append(f"traps of {traps:.0f} K" if traps else "Mott and Gurney's law")

        def current(at: Contact) -> np.ndarray:
            power = 1 + max(traps / at.kelvin, 1)
            return in_series(at.emission(), BIAS / ohms + at_one_volt * BIAS**power)

        return self.each(current)

    def sheet(self) -> list[np.ndarray]:
        """Emission from a two-dimensional material, with another power of T."""
        self.choose((SILICON,), image_force=False)
        power, ideality = self.random.choice([1, 1.5, 3]), self.between(1.02, 1.08)
        factor = self.decades(0.02, 1)
        self.remarks.append(f"T^{power}, {factor} of the bulk prefactor, n {ideality:.2f}")
        return self.each(
            lambda at: factor * (at.kelvin / 300) ** (power - 2) * at.emission(0, ideality)
        )

    def measure(self, currents: list[np.ndarray]) -> list[tuple[np.ndarray, np.ndarray, float]]:
        """Stepped sweeps with noise and a floor, which end on reaching the compliance."""
        step, highest = self.random.choice([0.01, 0.0125, 0.02]), self.truth[1] + 0.65
        floor, noise = self.decades(2e-13, 5e-11), self.decades(1e-3, 1e-2)
        voltage, curves = np.arange(0, highest, step).round(4), []
        for label, current in zip(self.labels, currents, strict=True):
            read = voltage * np.exp(np.interp(voltage, BIAS, np.log(current / BIAS)))
            read = self.random.normal(read, np.hypot(floor, noise * read))
            end = np.count_nonzero(np.maximum.accumulate(read) < self.compliance) + 1
            curves.append((voltage[:end], np.minimum(read[:end], self.compliance), float(label)))
        return curves


KINDS = {
    Draw.schottky: (8, 14),
    Draw.wrong_area: (1, 2),
    Draw.lagging: (1, 1),
    Draw.pn: (2, 3),
    Draw.pin: (2, 2),
    Draw.wkb: (3, 5),
    Draw.tung: (2, 4),
    Draw.tung_wkb: (1, 2),
    Draw.gaussian: (1, 3),
    Draw.barriers: (3, 4),
    Draw.side_tunnel: (2, 2),
    Draw.shunt: (1, 1),
    Draw.back_contact: (1, 2),
    Draw.space_charge: (2, 2),
    Draw.sheet: (1, 1),
}
"""How many of each kind are in the tuning set, and in the untuned one."""


def generate(seed: int, kind: Callable[[Draw], list[np.ndarray]], number: int) -> Family:
    random = np.random.default_rng([seed, zlib.crc32(kind.__name__.encode()), number])
    draw = Draw(random, number)
    curves = draw.measure(kind(draw))
    device = {"area_cm2": draw.stated_area, "material": draw.crystal.name}
    device |= {"junction": draw.junction, "doping_cm3": draw.doping * draw.decades(0.87, 1.15)}
    words = [f"{draw.crystal.name} {draw.doping:.1g}", *["image force"] * bool(draw.image_force)]
    physics = ", ".join(words + draw.remarks)
    return Family(f"{kind.__name__}_{number}", physics, device, draw.truth, draw.right, curves)


def families(name: str) -> list[Family]:
    """The set `tuning` or `untuned`."""
    column = list(SEEDS).index(name)
    return [
        generate(SEEDS[name], kind, number)
        for kind, counts in KINDS.items()
        for number in range(counts[column])
    ]
