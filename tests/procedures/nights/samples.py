"""Samples for the rig that lag, heat themselves, are noisy, or see light. Nothing of ivtlab."""

import math

from tests.procedures.rig import diode


class Mounted:
    """A diode that follows the rig's stage by its own `lag` [s], and a share of it by `creep`.

    `heating` is in K/W, and passes with a time constant of 5 s. `noise` is relative. `light` [A]
    and `leak` [A/V] may be changed at any time.
    """

    def __init__(self, rig, lag=15.0, creep=(0.0, 1.0), behind=0.0, **others):
        self.rig, self.lags, self.share = rig, (lag, creep[1]), creep[0]
        self.noise, self.heating = others.pop("noise", 0.0), others.pop("heating", 0.0)
        self.light, self.leak = others.pop("light", 0.0), others.pop("leak", 0.0)
        self.diode = others
        self.parts, self.warmer, self.gain = [rig.block.stage + behind] * 2, 0.0, 1.0
        self._step, rig.source.step, rig.source.load = rig.source.step, self.step, self.current

    @property
    def kelvin(self):
        return (1 - self.share) * self.parts[0] + self.share * self.parts[1]

    def step(self, seconds):
        self._step(seconds)
        stage, source = self.rig.block.stage, self.rig.source
        self.parts = [
            stage + (part - stage) * math.exp(-seconds / lag)
            for part, lag in zip(self.parts, self.lags, strict=True)
        ]
        if self.heating:
            volts, amperes, _ = source.operating_point() if source.on else (0, 0, False)
            self.warmer += (self.heating * volts * amperes - self.warmer) * seconds / 5
        if self.noise and source.on:
            self.gain = self.rig.random.gauss(1, self.noise)

    def current(self, volts, _):
        junction = diode(volts, self.kelvin + self.warmer, **self.diode)
        return self.gain * junction + self.leak * volts - self.light
