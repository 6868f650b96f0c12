"""The exact conversation of each parameter analyser, with replies that real ones have given."""

import math

import pytest
from pymeasure.test import expected_protocol

from ivtlab.core.curve import PointFlag
from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.clock import SimulatedClock
from ivtlab.instruments.driver import Supervisor
from ivtlab.instruments.sources.keithley4200 import Keithley4200
from ivtlab.instruments.sources.keysight_b1500 import KeysightB1500
from ivtlab.instruments.sources.settings import SourceSettings, Wiring
from ivtlab.instruments.sources.smu import SourceMeasureUnit

B1500 = KeysightB1500, "Agilent Technologies,B1500A,MY55231213,A.06.02.2023.0401"
K4200 = Keithley4200, "KEITHLEY INSTRUMENTS,KI4200A,1489223,V1.14"
SLOTS = "UNT? -> B1525A,0;B1530A,0;B1530A,0;B1517A,0;B1511B,1;B1520A,0;0,0;0,0;0,0;0,0"
FINE = 'ERRX? -> +0,"No Error."'
B1500_OFF = "DZ 4\nCL 4\nDZ 5\nCL 5"
BOTH_OFF = "*LRN? 4 -> CL4\n*LRN? 5 -> CL5"
B1500_POINT = f"""
{SLOTS}
{BOTH_OFF}
{B1500_OFF}
{BOTH_OFF}
{B1500_OFF}
ERRX? -> +153,"No module for the specified channel."
{FINE}
FMT 1
AIT 1,2,5
{FINE}
{BOTH_OFF}
CN 5
AAD 5,1
SSR 5,0
DV 5,0,0.000000E+00,1.000000E-04
CN 4
AAD 4,1
SSR 4,0
DV 4,0,0.000000E+00,1.000000E-07
{FINE}
*LRN? 4 -> DV4,0,+0.00000E+00,+100.000E-09,0,0
*LRN? 56 -> AIT0,0,1;AIT1,2,5;AZ0
*LRN? 4 -> DV4,0,+0.00000E+00,+100.000E-09,0,0
DV 4,0,-2.000000E+00,1.000000E-07
*LRN? 4 -> DV4,0,-2.00000E+00,+100.000E-09,0,0
*LRN? 5 -> DV5,0,+0.00000E+00,+100.000E-06,0,0
TI 4,11 -> {{}}
TV 4,0 -> NDV-02.00000E+00
{B1500_OFF}
{BOTH_OFF}
"""
TAKEN = ":ERROR:LAST:GET -> \r\n"
K4200_OFF = "US;DV{channel} -> ACK"
K4200_IS_OFF = f":ERROR:LAST:CLEAR -> ACK\n{K4200_OFF}\n{TAKEN}"
K4200_POINT = f"""
*OPT? -> SMU1,SMUPA2,,SMU5,VM1,CVU1
{K4200_IS_OFF}
{K4200_OFF}
{K4200_IS_OFF}
{K4200_OFF}
:ERROR:LAST:CLEAR -> ACK
BC -> ACK
EM 1,0 -> ACK
US -> ACK
RS 7 -> ACK
IT4,1,1,5 -> ACK
RG {{channel}},1E-07 -> ACK
{TAKEN}
{K4200_IS_OFF}
DV{{channel}},0,0.000000E+00,1.000000E-07 -> ACK
{TAKEN}
DV{{channel}},0,-2.000000E+00,1.000000E-07 -> ACK
{TAKEN}
TI{{channel}} -> {{current}}
{{voltage}}
{K4200_OFF}
{K4200_IS_OFF}
"""


def conversation(model, transcript, **wiring):
    lines = (line.partition(" -> ") for line in transcript.split("\n") if line)
    pairs = [(sent, reply or None) for sent, _, reply in lines]
    supervisor = Supervisor(SimulatedClock())
    supervisor.retry_waits = ()
    options = {"identity": model[1], "supervisor": supervisor, "wiring": Wiring(**wiring)}
    return expected_protocol(model[0], pairs, **options)


def one_point(driver):
    smu = SourceMeasureUnit(driver)
    smu.take_over()
    smu.configure(SourceSettings("voltage", voltage=2.0, current=1e-7, nplc=5))
    smu.output_on()
    reading = smu.measure(-2.0)
    smu.confirm_off()
    return reading


@pytest.mark.parametrize(
    ("reply", "current", "flags"),
    [
        ("NDI+009.535E-12", 9.535e-12, 0),
        ("CDI-099.900E-09", -9.99e-8, PointFlag.COMPLIANCE),
        ("XDI-099.900E-09", -9.99e-8, PointFlag.COMPLIANCE),
        ("VDI+199.999E+99", math.nan, PointFlag.OVERFLOW),
    ],
)
def test_a_b1500a_measures_one_point(reply, current, flags):
    with conversation(B1500, B1500_POINT.format(reply), channel=4, return_channel=5) as driver:
        assert one_point(driver)[:3] == (-2.0, pytest.approx(current, abs=0, nan_ok=True), flags)


@pytest.mark.parametrize("ethernet", [True, False])
@pytest.mark.parametrize(
    ("channel", "current", "voltage", "amperes"),
    [
        (1, "NAI+1.0000E-09", "TV1 -> NAV-2.0000E+00", 1e-9),
        (1, "NAI-14.74702E-12", "TV1 -> NAV -2.0000E+00", -14.74702e-12),
        (5, "NEI 1.0000E-09", "TV7 -> NGV-2.0000E+00", 1e-9),
    ],
)
def test_a_4200a_measures_one_point(ethernet, channel, current, voltage, amperes):
    transcript = K4200_POINT.format(channel=channel, current=current, voltage=voltage)
    transcript = transcript if ethernet else transcript.replace(" -> ACK", "")
    with conversation(K4200, transcript, channel=channel) as driver:
        driver.sends_ack = ethernet
        assert one_point(driver) == (-2.0, amperes, 0, 1e-7)


@pytest.mark.parametrize("reply", ["NBI+1.0000E-09", "NAV+1.0000E-09", "NAI+1.00", "ACK"])
def test_a_reading_of_something_else_or_cut_short_is_not_taken(reply):
    with (
        conversation(K4200, f"TI1 -> {reply}") as driver,
        pytest.raises(InstrumentError, match="answered 'TI1'"),
    ):
        driver.measure()


@pytest.mark.parametrize(
    ("model", "transcript", "words"),
    [
        (B1500, SLOTS, r"Channel 1 .* no SMU: set smu.channel .*\(4, 5\)"),
        ((Keithley4200, K4200[1].replace("1.14", "1.12")), "*OPT? -> SMU1", "update Clarius"),
    ],
)
def test_an_analyser_that_cannot_serve_is_refused(model, transcript, words):
    with conversation(model, transcript) as driver, pytest.raises(InstrumentError, match=words):
        driver.greet()
