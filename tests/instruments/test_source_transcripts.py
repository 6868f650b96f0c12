"""The exact conversation of each source. It shows what is sent, not that hardware accepts it."""

import math

import pytest

from ivtlab.core.curve import PointFlag
from ivtlab.instruments.sources.keithley2400 import Keithley2400
from ivtlab.instruments.sources.keithley2450 import Keithley2450
from ivtlab.instruments.sources.keithley2600 import Keithley2600
from ivtlab.instruments.sources.keithley6487 import Keithley6487, Keithley6517B
from ivtlab.instruments.sources.keysight_b2900 import KeysightB2900
from ivtlab.instruments.sources.settings import SourceSettings, Wiring
from tests.instruments.transcripts import conversation, one_point

K2400 = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C30   Mar 17 2006 09:29:29/A02  /K/J"
K2400_SETUP = """
:OUTP? -> 0
:OUTP OFF
:OUTP? -> 0
:ROUT:TERM? -> REAR
:SYST:LFR? -> 50
*CLS
*RST
:ROUT:TERM REAR
:SYST:ERR? -> 0,"No error"
*CLS
:OUTP OFF
:ROUT:TERM REAR
:FORM:ELEM VOLT,CURR,STAT
:SOUR:FUNC VOLT
:SOUR:VOLT 0.000000e+00
:SENS:CURR:RANG 1.000000e-09
:SENS:CURR:PROT 1.000000e-07
:SOUR:VOLT:RANG:AUTO OFF
:SOUR:VOLT:RANG 2.000000e+00
:SENS:CURR:PROT 1.000000e-07
:SENS:CURR:RANG:AUTO ON
:SOUR:VOLT:PROT 2.000000e+01
:SENS:FUNC:CONC ON
:SENS:FUNC "VOLT","CURR"
:SENS:CURR:NPLC 5.000000e+00
:SYST:RSEN ON
:SOUR:DEL 0.000000e+00
:SOUR:DEL:AUTO ON
:SYST:ERR? -> 0,"No error"
:ROUT:TERM? -> REAR
:FORM:ELEM? -> VOLT,CURR,STAT
:SOUR:FUNC? -> VOLT
:SOUR:VOLT? -> +0.000000E+00
:SOUR:VOLT:RANG:AUTO? -> 0
:SENS:CURR:RANG:AUTO? -> 1
:SENS:FUNC:CONC? -> 1
:SENS:CURR:NPLC? -> 5.00
:SYST:RSEN? -> 1
:SENS:CURR:PROT 1.000000e-07
:SENS:CURR:PROT? -> +1.000000E-07
:OUTP? -> 0
:SOUR:FUNC VOLT;:SOUR:VOLT 0.000000e+00;:SENS:CURR:PROT 1.000000e-07;:OUTP ON
:SYST:ERR? -> 0,"No error"
:OUTP? -> 1
:ROUT:TERM? -> REAR
:FORM:ELEM? -> VOLT,CURR,STAT
:SOUR:FUNC? -> VOLT
:SOUR:VOLT:RANG:AUTO? -> 0
:SENS:CURR:RANG:AUTO? -> 1
:SENS:FUNC:CONC? -> 1
:SENS:CURR:NPLC? -> 5.00
:SYST:RSEN? -> 1
:SENS:CURR:PROT? -> +1.000000E-07
:SOUR:VOLT -2.000000e+00
:SOUR:VOLT? -> -2.000000E+00
"""
K2400_ALL = f"""{K2400_SETUP}
:READ? -> -2.000000E+00,-1.470096E-08,+2.151000E+04
:SENS:CURR:RANG? -> 1.05E-06
:OUTP OFF
:OUTP? -> 0
"""
K2450_ALL = """
*LANG? -> SCPI
:OUTP? -> 0
:OUTP OFF
:OUTP? -> 0
:ROUT:TERM? -> FRON
:SYST:LFR? -> 50
*CLS
*RST
:SYST:ERR? -> 0,"No error;0;0 0"
:OUTP:INT:STAT? -> 0
*CLS
:OUTP OFF
:ROUT:TERM FRON
:SOUR:FUNC VOLT
:SOUR:VOLT 0.000000e+00
:SENS:CURR:RANG:AUTO ON
:SOUR:VOLT:ILIM 1.000000e-07
:SOUR:VOLT:RANG:AUTO OFF
:SOUR:VOLT:RANG 2.000000e+00
:SOUR:VOLT:ILIM 1.000000e-07
:SENS:FUNC "CURR"
:SENS:CURR:RANG:AUTO:REB ON
:SOUR:VOLT:PROT PROT5
:SOUR:VOLT:READ:BACK ON
:SENS:CURR:NPLC 5.000000e+00
:SENS:CURR:RSEN ON
:SOUR:VOLT:DEL 0.000000e+00
:SOUR:VOLT:DEL:AUTO ON
:SYST:ERR? -> 0,"No error;0;0 0"
:ROUT:TERM? -> FRON
:SOUR:FUNC? -> VOLT
:SOUR:VOLT? -> 0
:SENS:CURR:RANG:AUTO? -> 1
:SOUR:VOLT:RANG:AUTO? -> 0
:SOUR:VOLT:READ:BACK? -> 1
:SENS:CURR:NPLC? -> 5
:SENS:CURR:RSEN? -> 1
:SOUR:VOLT:ILIM 1.000000e-07
:SOUR:VOLT:ILIM? -> 1E-07
:OUTP? -> 0
:SOUR:FUNC VOLT;:SOUR:VOLT 0.000000e+00;:SOUR:VOLT:ILIM 1.000000e-07;:OUTP ON
:SYST:ERR? -> 0,"No error;0;0 0"
:OUTP? -> 1
:ROUT:TERM? -> FRON
:SOUR:FUNC? -> VOLT
:SENS:CURR:RANG:AUTO? -> 1
:SOUR:VOLT:RANG:AUTO? -> 0
:SOUR:VOLT:READ:BACK? -> 1
:SENS:CURR:NPLC? -> 5
:SENS:CURR:RSEN? -> 1
:SOUR:VOLT:ILIM? -> 1E-07
:SOUR:VOLT -2.000000e+00
:SOUR:VOLT? -> -2
:READ? "defbuffer1",SOUR,READ,SOURSTAT -> -2.000000E+00,-1.470096E-08,200
:OUTP OFF
:OUTP? -> 0
"""
K2460_ALL = K2450_ALL.replace("e-07", "e-06").replace("1E-07", "1E-06")
K2470_ALL = K2450_ALL.replace("PROT5", "PROT20\n:SYST:BRE:PROT AUTO")

AMMETER_SETUP = """:SYST:ZCH ON
:SENS:FUNC "CURR"
:SENS:CURR:RANG:AUTO ON
:SENS:CURR:NPLC 5.000000e+00
{filters}:MED:STAT OFF
{filters}:AVER:STAT OFF
:SYST:ZCH OFF
:SYST:ERR? -> 0,"No error\""""
AMMETER_READ_BACK = """:SENS:CURR:RANG:AUTO? -> 1
:SENS:CURR:NPLC? -> 5.00
{filters}:MED:STAT? -> 0
{filters}:AVER:STAT? -> 0
:SYST:ZCH? -> 0"""
K6487_ALL = f"""
:SOUR:VOLT:STAT? -> 0
:SOUR:VOLT:STAT OFF
:SOUR:VOLT:STAT? -> 0
:SYST:LFR? -> 50
*CLS
*RST
:SYST:ERR? -> 0,"No error"
:SOUR:VOLT:RANG 5.000000e+01
:SOUR:VOLT:INT:FAIL? -> 0
*CLS
:SOUR:VOLT:STAT OFF
:SOUR:VOLT 0.000000e+00
:SOUR:VOLT:ILIM 2.500000e-05
:SOUR:VOLT:RANG 5.000000e+01
:SOUR:VOLT:ILIM 2.500000e-04
:FORM:ELEM READ,VSO
{AMMETER_SETUP}
:SOUR:VOLT? -> +0.000000E+00
{AMMETER_READ_BACK}
:SOUR:VOLT:ILIM 2.500000e-04
:SOUR:VOLT:ILIM? -> 2.500000E-04
:SOUR:VOLT:STAT? -> 0
:SOUR:VOLT 0.000000e+00;:SOUR:VOLT:ILIM 2.500000e-04;:FORM:ELEM READ,VSO;:SOUR:VOLT:STAT ON
:SYST:ERR? -> 0,"No error"
:SOUR:VOLT:STAT? -> 1
{AMMETER_READ_BACK}
:SOUR:VOLT:ILIM? -> 2.500000E-04
:SOUR:VOLT -2.000000e+00
:SOUR:VOLT? -> -2.000000E+00
:READ? -> -1.470096E-08,-2.0000
:SOUR:VOLT:STAT? -> 1
:SENS:CURR:RANG? -> 2.100000E-08
:SOUR:VOLT:STAT OFF
:SOUR:VOLT:STAT? -> 0
""".format(filters=":SENS")
K6517B_ALL = f"""
:OUTP? -> 0
:OUTP OFF
:OUTP? -> 0
*CLS
*RST
:SYST:ERR? -> 0,"No Error"
:SYST:INT? -> 1
*CLS
:OUTP OFF
:SOUR:VOLT 0.000000e+00
:SOUR:VOLT:MCON ON
:SOUR:VOLT:RANG 1.000000e+03
:SOUR:VOLT:LIM 2.100000e+01
:SOUR:VOLT:LIM:STAT ON
:SOUR:CURR:RLIM:STAT OFF
:FORM:ELEM READ
{AMMETER_SETUP}
:SOUR:VOLT? -> +0.000000E+00
:SOUR:VOLT:MCON? -> 1
:SOUR:CURR:RLIM:STAT? -> 0
{AMMETER_READ_BACK}
:SOUR:VOLT:RANG 1.000000e+03
:SOUR:VOLT:RANG? -> +1.000000E+03
:OUTP? -> 0
:SOUR:VOLT 0.000000e+00;:SOUR:VOLT:RANG 1.000000e+03;:OUTP ON
:SYST:ERR? -> 0,"No Error"
:OUTP? -> 1
:SOUR:VOLT:MCON? -> 1
:SOUR:CURR:RLIM:STAT? -> 0
{AMMETER_READ_BACK}
:SOUR:VOLT:RANG? -> +1.000000E+03
:SOUR:VOLT -2.000000e+00
:SOUR:VOLT? -> -2.000000E+00
:READ? -> -1.470096E-08
:SOUR:CURR:LIM? -> 0
:OUTP? -> 1
:SENS:CURR:RANG? -> +2.100000E-08
:OUTP OFF
:OUTP? -> 0
""".format(filters=":SENS:CURR")

K2602 = "Keithley Instruments Inc., Model 2636B, 4031234, 3.2.2"
NO_TSP_ERROR = "print(errorqueue.next()) -> 0.00000e+00\tQueue Is Empty\t0.00000e+00\t1.00000e+00"
K2600_ALL = f"""
localnode.prompts = 0
localnode.showerrors = 0
*IDN? -> {K2602}
print(localnode.prompts) -> 0.00000e+00
print(localnode.showerrors) -> 0.00000e+00
print(smub.source.output) -> 0.00000e+00
smub.source.output = 0
print(smub.source.output) -> 0.00000e+00
print(localnode.linefreq) -> 5.00000e+01
errorqueue.clear()
smub.reset()
format.asciiprecision = 7
{NO_TSP_ERROR}
errorqueue.clear()
smub.source.output = 0
smub.source.func = 1
smub.source.levelv = 0.000000e+00
smub.measure.autorangei = 1
smub.source.limiti = 1.000000e-07
smub.source.autorangev = 0
smub.source.rangev = 2.000000e+00
smub.source.limiti = 1.000000e-07
smub.measure.nplc = 5.000000e+00
smub.sense = 1
smub.measure.delay = -1.000000e+00
{NO_TSP_ERROR}
print(smub.source.func) -> 1.000000e+00
print(smub.source.levelv) -> 0.000000e+00
print(smub.measure.autorangei) -> 1.000000e+00
print(smub.source.autorangev) -> 0.000000e+00
print(smub.measure.nplc) -> 5.000000e+00
print(smub.sense) -> 1.000000e+00
smub.source.limiti = 1.000000e-07
print(smub.source.limiti) -> 1.000000e-07
print(smub.source.output) -> 0.000000e+00
smub.source.func = 1;smub.source.levelv = 0.000000e+00;smub.source.limiti = 1.000000e-07;\
smub.source.output = 1
{NO_TSP_ERROR}
print(smub.source.output) -> 1.000000e+00
print(smub.source.func) -> 1.000000e+00
print(smub.measure.autorangei) -> 1.000000e+00
print(smub.source.autorangev) -> 0.000000e+00
print(smub.measure.nplc) -> 5.000000e+00
print(smub.sense) -> 1.000000e+00
print(smub.source.limiti) -> 1.000000e-07
smub.source.levelv = -2.000000e+00
print(smub.source.levelv) -> -2.000000e+00
i, v = smub.measure.iv() print(v, i, smub.source.compliance) -> -2.000000e+00\t-1.470096e-08\tfalse
print(smub.measure.rangei) -> 1.000000e-07
smub.source.output = 0
print(smub.source.output) -> 0.000000e+00
"""
B2900_ALL = """
:OUTP2? -> 0
:OUTP2 OFF
:OUTP2? -> 0
:SYST:LFR? -> +50
*CLS
*RST
:SYST:ERR? -> +0,"No error"
*CLS
:OUTP2 OFF
:OUTP2:ON:AUTO OFF
:SOUR2:FUNC:MODE VOLT
:SOUR2:VOLT 0.000000e+00
:SENS2:CURR:RANG:AUTO ON
:SENS2:CURR:PROT 1.000000e-07
:SOUR2:VOLT:RANG:AUTO OFF
:SOUR2:VOLT:RANG 2.000000e+00
:SENS2:CURR:PROT 1.000000e-07
:SENS2:FUNC "VOLT","CURR"
:SENS2:CURR:RANG:AUTO:LLIM MIN
:SENS2:CURR:NPLC 5.000000e+00
:SENS2:REM ON
:FORM:ELEM:SENS VOLT,CURR,STAT
:SENS2:WAIT:OFFS 0.000000e+00
:SYST:ERR? -> +0,"No error"
:OUTP2:ON:AUTO? -> 0
:SOUR2:FUNC:MODE? -> VOLT
:SOUR2:VOLT? -> +0.00000000E+000
:SENS2:CURR:RANG:AUTO? -> 1
:SOUR2:VOLT:RANG:AUTO? -> 0
:SENS2:CURR:NPLC? -> +5.00000000E+000
:SENS2:REM? -> 1
:SENS2:CURR:PROT 1.000000e-07
:SENS2:CURR:PROT? -> +1.00000000E-007
:OUTP2? -> 0
:SOUR2:FUNC:MODE VOLT;:SOUR2:VOLT 0.000000e+00;:SENS2:CURR:PROT 1.000000e-07;:OUTP2 ON
:SYST:ERR? -> +0,"No error"
:OUTP2? -> 1
:OUTP2:ON:AUTO? -> 0
:SOUR2:FUNC:MODE? -> VOLT
:SENS2:CURR:RANG:AUTO? -> 1
:SOUR2:VOLT:RANG:AUTO? -> 0
:SENS2:CURR:NPLC? -> +5.00000000E+000
:SENS2:REM? -> 1
:SENS2:CURR:PROT? -> +1.00000000E-007
:SOUR2:VOLT -2.000000e+00
:SOUR2:VOLT? -> -2.00000000E+000
:OUTP2? -> 1
:MEAS? (@2) -> -2.000000E+00,-1.470096E-08,+0.000000E+00
:SENS2:CURR:RANG? -> +1.00000000E-007
:OUTP2 OFF
:OUTP2? -> 0
"""


@pytest.mark.parametrize(
    ("driver", "identity", "channel", "transcript"),
    [
        (Keithley2400, K2400, 1, K2400_ALL),
        (Keithley2450, "KEITHLEY INSTRUMENTS,MODEL 2450,04412345,1.7.12b", 1, K2450_ALL),
        (Keithley2600, K2602, 2, K2600_ALL),
        (KeysightB2900, "Agilent Technologies,B2902A,MY51140001,2.0.1225.1717", 2, B2900_ALL),
    ],
    ids=["2400", "2450", "2600", "B2900"],
)
def test_a_source_measures_one_point(driver, identity, channel, transcript):
    wiring = Wiring(four_wire=True, channel=channel)
    with conversation(driver, identity, transcript, wiring=wiring) as smu:
        assert one_point(smu) == (
            -2.0,
            -1.470096e-08,
            PointFlag(0),
            pytest.approx(1e-6 if driver is Keithley2400 else 1e-7),
        )
        smu.confirm_off()


@pytest.mark.parametrize(
    ("driver", "model", "volts", "amperes", "transcript", "current_range"),
    [
        (Keithley2450, "2460", 2.0, 1e-6, K2460_ALL, 1e-6),
        (Keithley2450, "2461", 2.0, 1e-7, K2450_ALL, 1e-6),
        (Keithley2450, "2470", 2.0, 1e-7, K2470_ALL, 1e-7),
        (Keithley6487, "6487", 20.0, 2e-3, K6487_ALL, 2e-8),
        (Keithley6517B, "6517B", 20.0, 2e-3, K6517B_ALL, 2e-8),
    ],
    ids=["2460", "2461", "2470", "6487", "6517B"],
)
def test_each_keithley_keeps_to_its_own_limits(
    driver, model, volts, amperes, transcript, current_range
):
    identity = f"KEITHLEY INSTRUMENTS INC.,MODEL {model},1234567,A13"
    wiring = Wiring(four_wire=driver is Keithley2450)
    with conversation(driver, identity, transcript, wiring=wiring) as smu:
        reading = one_point(smu, SourceSettings("voltage", volts, amperes, nplc=5))
        assert reading == (-2.0, -1.470096e-08, PointFlag(0), pytest.approx(current_range))
        smu.confirm_off()


@pytest.mark.parametrize(
    ("reply", "current", "flags"),
    [
        ("-1.2E+00,-9.99E-08,+2.151800E+04", -9.99e-8, PointFlag.COMPLIANCE),
        ("-1.2E+00,-1.05E-08,+8.704600E+04", -1.05e-8, PointFlag.COMPLIANCE),
        ("-2.0E+00,+9.900000E+37,+2.151100E+04", math.nan, PointFlag.OVERFLOW),
        ("-2.0E+00,-9.900000E+37,+2.151100E+04", math.nan, PointFlag.OVERFLOW),
        ("-2.0E+00,+9.910000E+37,+2.151100E+04", math.nan, PointFlag.OVERFLOW),
    ],
)
def test_compliance_and_each_overflow_code_are_flagged(reply, current, flags):
    transcript = f"{K2400_SETUP}:READ? -> {reply}\n:SENS:CURR:RANG? -> 1.05E-06"
    with conversation(Keithley2400, K2400, transcript, wiring=Wiring(four_wire=True)) as smu:
        assert one_point(smu)[1:3] == (pytest.approx(current, nan_ok=True), flags)
