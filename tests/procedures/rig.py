"""A cryostat, a Lake Shore 336 and a Keithley 2400.

They are written from the physics and the vendors' command sets, and import nothing of ivtlab, so
that they cannot share its beliefs. Time passes only when the run sleeps or a reading integrates.
"""

import math
import random
import re
import time

from tests.procedures.straight import StraightLibrary


class Block:
    """Copper on a bath. Its heat capacity follows a table, which goes as T³ at the cold end."""

    SPECIFIC_HEAT = ((10, 0.86), (20, 7.7), (30, 27), (50, 99), (77, 195), (150, 323), (300, 385))

    def __init__(self, mass=0.3, loss=0.03, bath=77.0, start=295.0, offset=0.0, sensor_lag=1.0):
        self.sample_lag = 15.0
        self.mass, self.loss, self.bath = mass, loss, bath
        self.offset, self.sensor_lag = offset, sensor_lag
        self.stage = self.sensor = self.hottest = start
        self.sample = start + offset
        self.sensor_sees = None
        """A temperature that a detached sensor drifts to, in place of the stage's."""

    def capacity(self):
        below, heat_below = 0, 0
        for kelvin, heat in self.SPECIFIC_HEAT:
            if self.stage <= kelvin:
                if not below:
                    return self.mass * heat * (self.stage / kelvin) ** 3
                share = (self.stage - below) / (kelvin - below)
                return self.mass * (heat_below + share * (heat - heat_below))
            below, heat_below = kelvin, heat
        return self.mass * heat_below

    def step(self, watts, seconds):
        left = seconds
        while left > 0:
            capacity = self.capacity()
            rate = (watts - self.loss * (self.stage - self.bath)) / capacity
            piece = min(left, 0.2 / max(abs(rate), 1e-9), 0.5 * capacity / self.loss)
            self.stage += rate * piece
            left -= piece
        self.hottest = max(self.hottest, self.stage)
        seen = self.sensor_sees or self.stage
        self.sensor += (seen - self.sensor) * min(seconds / self.sensor_lag, 1)
        self.sample += (self.stage + self.offset - self.sample) * seconds / self.sample_lag


class LakeShore:
    """Output 1 controls by input A; input B is on the sample."""

    def __init__(self, rig, watts=50.0, on=True, zones=(), p=50.0, i=20.0, noise=0.002, **others):
        self.rig, self.block, self.watts, self.zones = rig, rig.block, watts, zones
        self.p, self.i, self.noise = p, i, noise
        self.limits = others.pop("limits", {})
        self.curve_limit = others.pop("curve_limit", 500.0)
        self.second_output = others.pop("second_output", 0)
        self.winds_up = others.pop("winds_up", False)
        self.shows_current = others.pop("shows_current", False)
        self.swing = others.pop("swing", 0.0)
        self.ripple = others.pop("ripple", (0.0, 1.0))
        """A cold head's, at the control sensor: its amplitude [K] and its frequency [Hz]."""
        assert not others
        self.setpoint = self.target = self.block.stage
        self.ramping, self.rate = False, 10.0
        self.range, self.output, self.integral = 0, 0.0, 0.0
        self.zone = self.zone_range()
        self.armings, self.ranges_sent = 0, []
        if on:
            needed = self.block.loss * (self.block.stage - self.block.bath)
            fitting = (n for n in (1, 2) if needed < 0.8 * watts * 10.0 ** (n - 3))
            self.range = self.zone or (on if on is not True else next(fitting, 3))
            self.output = self.integral = min(100 * needed / self.full_scale(), 100.0)

    def full_scale(self):
        return self.watts * 10.0 ** (self.range - 3) if self.range else 0.0

    def zone_range(self):
        return next((number for top, number in self.zones if self.setpoint <= top), 0)

    def select(self, number):
        self.armings += bool(number and not self.range)
        self.range = number

    def step(self, seconds):
        reach = self.rate / 60 * seconds if self.ramping else math.inf
        self.setpoint += max(-reach, min(reach, self.target - self.setpoint))
        if self.zones and self.zone != self.zone_range():
            self.zone = self.zone_range()
            self.select(self.zone)
        for name, limit in self.limits.items():
            if self.kelvin(name) > limit:
                self.range = 0
        error = self.setpoint - self.kelvin("A")
        if self.swing:
            error += self.swing * math.sin(self.rig.elapsed / 10)
        if self.winds_up or 0 < self.p * error + self.integral < 100:
            self.integral += self.p * self.i / 1000 * error * seconds
        self.integral = min(max(self.integral, 0.0), 100.0) if self.range else 0.0
        self.output = min(max(self.p * error + self.integral, 0.0), 100.0) if self.range else 0.0
        self.block.step(self.full_scale() * self.output / 100, seconds)

    def kelvin(self, name):
        ripple = self.ripple[0] * math.sin(2 * math.pi * self.ripple[1] * self.rig.elapsed + 1)
        return {"A": self.block.sensor + ripple, "B": self.block.sample, "C": 45.0}.get(name, 0.0)

    def obey(self, command):
        word, _, rest = command.partition(" ")
        first, *others = rest.split(",")
        match word:
            case "SETP":
                self.target = min(float(others[0]), self.curve_limit)
            case "RAMP":
                self.ramping, self.rate = others[0] == "1", float(others[1])
            case "RANGE":
                self.ranges_sent.append(int(others[0]))
                self.select(int(others[0]))
            case "KRDG?":
                return f"{self.rig.random.gauss(self.kelvin(first), self.noise):+.3f}"
            case "HTR?":
                return f"{10 * self.output**0.5 if self.shows_current else self.output:+.1f}"
            case "RANGE?":
                return str(self.range if first == "1" else self.second_output)
            case "SETP?":
                return f"{self.setpoint:+.3f}"
            case "RAMP?":
                return f"{self.ramping:d},{self.rate:+.1f}"
            case "RAMPST?":
                return f"{self.ramping and self.setpoint != self.target:d}"
            case "TLIMIT?":
                return f"{self.limits.get(first, 0):+.1f}"
            case "ZONE?":
                top, number = (*self.zones, *[(0, 0)] * 10)[int(others[0]) - 1]
                return f"{top:+.2f},+50.0,+20.0,+0.0,+0.00,{number},0,+0.0"
        return {
            "*IDN?": "LSCI,MODEL336,LSA0000/#######,2.9",
            "RDGST?": "000",
            "HTRST?": "0",
            "OUTMODE?": f"{2 if self.zones else 1},1,0",
            "INTYPE?": "1,0,0,0,1",
            "INCRV?": "02",
            "CRVHDR?": f"DT-670         ,Standard  ,2,{self.curve_limit:+.3f},1",
            "HTRSET?": f"2,0,{(self.watts / 50) ** 0.5:+.3f},{2 - self.shows_current}",
        }.get(word)


def diode(volts, kelvin, barrier=0.7, ohms=5.0):
    """A Schottky contact of 1 mm² on silicon [A], by Newton's method on the junction's voltage."""
    slope = 1.05 * 8.617e-5 * kelvin
    log_saturation = math.log(1.12 * kelvin**2) - barrier / (8.617e-5 * kelvin)
    junction = min(volts, slope * (math.log(abs(volts) / ohms + 1e-30) - log_saturation))
    junction = max(junction, 0.0) if volts > 0 else volts
    for _ in range(30):
        forward = math.exp(log_saturation + junction / slope)
        current = forward - math.exp(log_saturation)
        step = (junction + ohms * current - volts) / (1 + ohms * forward / slope)
        junction -= step
        if abs(step) < 1e-9:
            break
    return current


class Keithley:
    """A 2400 as a voltage source. `load` gives the sample's current from volts and kelvin."""

    DEFAULTS = """OUTP 0|ROUT:TERM FRON|SOUR:FUNC VOLT|SOUR:VOLT 0|SOUR:VOLT:RANG 21
        |SOUR:VOLT:RANG:AUTO 1|SOUR:VOLT:PROT 210|SOUR:DEL 0|SOUR:DEL:AUTO 1|SENS:CURR:PROT 1.05e-4
        |SENS:CURR:RANG 1.05e-4|SENS:CURR:RANG:AUTO 1|SENS:CURR:RANG:AUTO:LLIM 1e-6|SENS:FUNC:CONC 1
        |SENS:FUNC CURR|SENS:CURR:NPLC 1|SENS:AVER:STAT 0|SENS:AVER:COUN 10|SENS:AVER:TCON REP
        |SYST:RSEN 0|SYST:LFR 60|FORM:ELEM VOLT,CURR,RES,TIME,STAT"""

    def __init__(self, rig, load=diode, farads=0.0):
        self.rig, self.load, self.farads = rig, load, farads
        self.errors, self.volts, self.sense_open = [], 0.0, False
        self.on_until, self.highest = 0.0, 0.0
        self.reset()

    def reset(self):
        self.settings = dict(each.split() for each in self.DEFAULTS.split("|"))

    def number(self, name):
        return float(self.settings[name])

    @property
    def on(self):
        return self.settings["OUTP"] == "1"

    def limit(self):
        if not self.on:
            return 1e-9
        return min(self.number("SENS:CURR:PROT"), self.number("SENS:CURR:RANG"))

    def aim(self):
        level = self.number("SOUR:VOLT") * self.on
        if self.sense_open and self.settings["SYST:RSEN"] == "1" and level:
            return math.copysign(self.number("SOUR:VOLT:PROT"), level)
        return level

    def step(self, seconds):
        if self.on:
            self.on_until = self.rig.elapsed
        if self.farads:
            reach = self.limit() * seconds / self.farads
            self.volts += max(-reach, min(reach, self.aim() - self.volts))

    def operating_point(self):
        aim, limit, kelvin = self.aim(), self.limit(), self.rig.block.sample
        if self.farads and abs(aim - self.volts) > 1e-9:
            return self.volts, math.copysign(limit, aim - self.volts), True
        if abs(current := self.load(aim, kelvin)) <= limit:
            return aim, current, False
        low, high = 0.0, aim
        for _ in range(24):
            middle = (low + high) / 2
            low, high = (low, middle) if abs(self.load(middle, kelvin)) > limit else (middle, high)
        return low, math.copysign(limit, current), True

    def read(self):
        count = self.number("SENS:AVER:COUN") if self.settings["SENS:AVER:STAT"] == "1" else 1
        automatic = self.settings["SENS:CURR:RANG:AUTO"] == "1"
        while True:
            self.rig.advance(self.number("SOUR:DEL") + 0.05 * self.number("SENS:CURR:NPLC") * count)
            volts, current, limited = self.operating_point()
            by_range = limited and self.limit() < self.number("SENS:CURR:PROT")
            if not (by_range and automatic):
                break
            self.settings["SENS:CURR:RANG"] = f"{10 * self.number('SENS:CURR:RANG'):.3g}"
        if automatic:
            self.set_range(max(abs(current), self.number("SENS:CURR:RANG:AUTO:LLIM")))
        self.highest = max(self.highest, abs(volts))
        status = 21504 + limited * (65536 if by_range else 8)
        if self.sense_open and self.settings["SYST:RSEN"] == "1":
            volts = 0.0
        noise = 2e-5 * self.number("SENS:CURR:RANG") / count**0.5
        volts, current = self.rig.random.gauss(volts, 2e-5), self.rig.random.gauss(current, noise)
        return f"{volts:+.6E},{current:+.6E},{status:+.6E}"

    def set_range(self, amperes):
        fitting = (1.05 * 10.0**power for power in range(-6, 1))
        self.settings["SENS:CURR:RANG"] = f"{next(x for x in fitting if amperes < 1.001 * x):.3g}"

    def obey(self, command):
        header, _, value = command.partition(" ")
        name = header.strip(":?")
        if name == "*IDN":
            return "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000000,C32"
        if name == "SYST:ERR":
            return self.errors.pop(0) if self.errors else '0,"No error"'
        if name == "READ" and self.on:
            return self.read()
        if name == "*RST":
            self.reset()
        elif name == "*CLS":
            self.errors.clear()
        elif name not in self.settings:
            self.errors.append('-113,"Undefined header"')
        elif header.endswith("?"):
            return self.settings[name]
        elif name == "SENS:CURR:RANG":
            self.set_range(float(value))
            self.settings["SENS:CURR:RANG:AUTO"] = "0"
        else:
            self.settings[name] = {"ON": "1", "OFF": "0"}.get(value, value)
        return None


class Rig:
    """Stands in for a simulated bench: it has `addresses`, a VISA `library` and a `clock`."""

    tick = math.inf

    def __init__(self, block=(), controller=(), source=(), seed=0):
        self.clock, self.start, self.elapsed = self, time.time(), 0.0
        self.random, self.messages, self._events = random.Random(seed), [], []
        self.unknown = None
        """A pattern of commands that this firmware does not have."""
        self.block = Block(**dict(block))
        self.controller = LakeShore(self, **dict(controller))
        self.source = Keithley(self, **dict(source))
        self.connect({"smu": self.source, "controller": self.controller})

    def connect(self, instruments):
        self.addresses = {
            role: f"TCPIP0::127.0.0.1::{port}::SOCKET" for port, role in enumerate(instruments, 1)
        }
        at = {self.addresses[role]: each for role, each in instruments.items()}
        self.library = StraightLibrary.to(at, self.replies)

    def replies(self, instrument, line):
        """What an instrument sends back for a line of commands."""
        for command in map(str.strip, line.decode().split(";")):
            self.messages.append(command)
            if self.unknown and re.match(self.unknown, command):
                command = "UNKNOWN"
            if (reply := instrument.obey(command)) is not None:
                yield f"{reply}\r\n".encode()

    def when(self, condition, action):
        """Do something once, as soon as a condition holds."""
        self._events.append((condition, action))

    def now(self):
        return self.start + self.elapsed

    def sleep(self, seconds):
        if seconds > 0:
            self.advance(seconds)

    def idle(self):
        self.sleep(0.05)

    def advance(self, seconds):
        steps = math.ceil(seconds / 0.2)
        for _ in range(steps):
            self.elapsed += seconds / steps
            self.controller.step(seconds / steps)
            self.source.step(seconds / steps)
            for event in self._events[:1]:
                if event[0]():
                    self._events.pop(0)[1]()


def is_safe(rig):
    return not rig.source.on and not rig.controller.range
