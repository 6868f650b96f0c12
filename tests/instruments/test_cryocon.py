"""The Cryo-con's exact conversation, with replies as published for real units."""

import pytest
from pymeasure.test import expected_protocol

from ivtlab.instruments.clock import SimulatedClock
from ivtlab.instruments.connecting import ANY_IDENTITY
from ivtlab.instruments.controllers.controller import TemperatureController
from ivtlab.instruments.controllers.cryocon import CryoCon
from ivtlab.instruments.controllers.driving import Loop, SensorFault
from ivtlab.instruments.driver import ExchangeError, Supervisor

IDENTITY = "Cryo-con,24C,204683,1.01A"
IN_STEP = f"*IDN? -> {IDENTITY}"
OTHERS = "LOOP 2:TYPE? -> OFF\nLOOP 3:TYPE? -> OFF\nLOOP 4:TYPE? -> OFF"
INSPECTION = f"""
LOOP 1:TYPE? -> RAMPP
LOOP 1:SOURCE? -> CHB
INPUT B:UNIT? -> K
OVERTEMP:ENABLE? -> OFF
LOOP 1:MAXSET? -> 500.000000K
LOOP 1:MAXPWR? -> 50.0
LOOP 1:RANGE? -> Hi
CONTROL? -> OFF
{OTHERS}
"""
RUN = f"""
INPUT B:TEMP? -> 123.4567
INPUT B:UNIT? -> K
LOOP 1:OUTP? -> 0.000000
LOOP 1:RANGE? -> HI
CONTROL? -> OFF
LOOP 1:TYPE? -> RAMPP
LOOP 1:TYPE PID
{IN_STEP}
LOOP 1:TYPE? -> PID
INPUT B:UNIT? -> K
LOOP 1:SETPT 123.457
{IN_STEP}
LOOP 1:SETPT? -> 123.457000K
LOOP 1:RANGE LOW
{IN_STEP}
LOOP 1:RANGE? -> LOW
CONTROL? -> OFF
CONTROL? -> OFF
{OTHERS}
CONTROL
{IN_STEP}
LOOP 1:RANGE? -> LOW
CONTROL? -> ON
LOOP 1:TYPE? -> PID
LOOP 1:RATE 2.5000
{IN_STEP}
LOOP 1:RATE? -> 2.500000
LOOP 1:TYPE? -> PID
LOOP 1:TYPE RAMPP
{IN_STEP}
LOOP 1:TYPE? -> RAMPP
INPUT B:UNIT? -> K
LOOP 1:SETPT 150.000
{IN_STEP}
LOOP 1:SETPT? -> 150.000000K
STOP
{IN_STEP}
CONTROL? -> OFF
"""


def conversation(transcript, identity=IDENTITY, **options):
    lines = (line.partition(" -> ") for line in transcript.splitlines() if line)
    pairs = [(sent, reply or None) for sent, _, reply in lines]
    supervisor = Supervisor(SimulatedClock())
    supervisor.retry_waits = ()
    return expected_protocol(CryoCon, pairs, identity=identity, supervisor=supervisor, **options)


def test_it_ramps_and_switches_off():
    with conversation(INSPECTION + RUN) as driver:
        controller = TemperatureController(driver)
        controller.inspect()
        controller.set_temperature(150.0, 2.5)
        controller.confirm_heater_off()


def test_loop_2_of_a_32_is_asked_for_no_range():
    transcript = """
LOOP 2:TYPE? -> TABLE
LOOP 2:SOURCE? -> A
INPUT A:UNIT? -> K
OVERTEMP:ENABLE? -> ON
OVERTEMP:SOURCE? -> CHB
INPUT B:UNIT? -> K
OVERTEMP:TEMP? -> 310.000000
INPUT B:TEMP? -> -------
INPUT A:TEMP? -> 295.1
INPUT A:UNIT? -> K
LOOP 2:MAXSET? -> 500.000000K
LOOP 2:MAXPWR? -> 100
CONTROL? -> OFF
LOOP 1:TYPE? -> OFF
"""
    with conversation(transcript, "Cryocon Model 32, Rev 6.08H", loop=Loop(2)) as driver:
        assert driver.inspect() is False
    assert [(round(x.kelvin), x.binding) for x in driver.limits] == [(310, False), (500, True)]
    assert (driver.ramp_rates, driver.top_range) == (None, 0)


@pytest.mark.parametrize(
    ("identity", "model"),
    [
        (IDENTITY, "24C"),
        ("Cryo-con,22C,206687,3.33G", "22C"),
        ("Cryocon Model 32, Rev 6.08H", "32"),
        ("Cryocon Model 34 Rev 3.03A", None),
    ],
)
def test_its_identities(identity, model):
    assert ANY_IDENTITY.fullmatch(identity) and CryoCon.model_in(identity) == model


@pytest.mark.parametrize("reply", ["-------", ".......", "N/A", "NACK", "NAK"])
def test_no_word_becomes_a_temperature(reply):
    error = ExchangeError if reply.endswith("K") else SensorFault
    with conversation(f"INPUT A:TEMP? -> {reply}") as driver, pytest.raises(error):
        driver.temperature()


@pytest.mark.parametrize(("name", "shown", "share"), [("HI", 50, 0.5), ("MID", 100, 0.1)])
def test_a_heater_at_its_limit_of_power_is_at_full_power(name, shown, share):
    with conversation(f"{INSPECTION.replace('Hi', name)}LOOP 1:OUTP? -> {shown}") as driver:
        driver.inspect()
        assert driver.heater_output() == pytest.approx(100)
        assert driver.heater_share(100) == pytest.approx(share)
