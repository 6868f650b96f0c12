"""The exact conversation of each controller: what is sent, not that hardware accepts it."""

import re

import pytest

from ivtlab.instruments.controllers.controller import TemperatureController
from ivtlab.instruments.controllers.driving import Loop
from ivtlab.instruments.controllers.lakeshore_models import LakeShore325, LakeShore336, LakeShore340
from ivtlab.instruments.controllers.mercury import MercuryITC
from tests.instruments.transcripts import conversation

LAKE_SHORE = """
RDGST? B -> 000
KRDG? B -> {kelvin}
HTRST?{heater} -> 0
HTR?{heater} -> +012.5
RANGE?{heater} -> 2
RAMP {loop},0,1.0
RAMP? {loop} -> 0,+001.0
SETP {loop},295.120
RAMPST? {loop} -> 0
SETP? {loop} -> {kelvin}
RAMP {loop},1,2.5
RAMP? {loop} -> 1,+002.5
SETP {loop},150.000
RAMPST? {loop} -> 1
SETP? {loop} -> +295.10
RANGE {output}0
RANGE?{heater} -> 0
"""
CURVE = "INCRV? B -> 02\nCRVHDR? 2 -> DT-670         ,Standard  ,2,+500.000,1"
L336_ALL = f"""
OUTMODE? 2 -> 1,2,0
TLIMIT? B -> +0450.0
TLIMIT? A -> +0000.0
TLIMIT? C -> +0000.0
TLIMIT? D -> +0000.0
HTRSET? 2 -> 2,2,+0.000,1
INTYPE? B -> 1,0,0,0,1
{CURVE}
RANGE? 2 -> 2
""" + LAKE_SHORE.format(loop=2, heater=" 2", output="2,", kelvin="+295.120")
L335_ALL = re.sub(r"TLIMIT\? [CD].*\n", "", L336_ALL).replace("2,2,+0.000,1", "0,2,2,+0.000,1")
L331_ALL = f"""
CSET? 1 -> B,1,0,1
CMODE? 1 -> 1
{CURVE}
RANGE? -> 2
""" + LAKE_SHORE.format(loop=1, heater="", output="", kelvin="+295.12")
L340_ALL = f"""
CSET? 1 -> B,1,1,0
CMODE? 1 -> 1
CLIMIT? 1 -> +400.000E+0,+000.0,+000.0,3,4
CDISP? 1 -> 1,25,2,0
{CURVE}
RANGE? -> 2
""" + LAKE_SHORE.format(loop=1, heater="", output="", kelvin="+295.120E+0")
L350_ALL = L336_ALL.replace("1,0,0,0,1", "3,1,4,1,1,0")
L325_ALL = f"""
CSET? 1 -> B,1,0,2
CMODE? 1 -> 1
TLIMIT? A -> +0000.0
TLIMIT? B -> +0450.0
{CURVE}
RANGE? 1 -> 2
""" + LAKE_SHORE.format(loop=1, heater=" 1", output="1,", kelvin="+295.12")

ITC = "IDN:OXFORD INSTRUMENTS:MERCURY ITC:123456:2.6.04.000"
MERCURY_ALL = f"""
READ:SYS:CAT -> STAT:SYS:CAT:DEV:MB1.T1:TEMP:DEV:MB0.H1:HTR:DEV:DB6.T1:TEMP
READ:@LOOP:HTR -> STAT:@LOOP:HTR:MB0.H1
READ:@CAL:HOTL -> STAT:@CAL:HOTL:500.0000K
READ:@LOOP:ENAB -> STAT:@LOOP:ENAB:OFF
READ:@SIG:TEMP -> STAT:@SIG:TEMP:295120.0mK
READ:@LOOP:HSET -> STAT:@LOOP:HSET:12.5000
READ:@LOOP:ENAB -> STAT:@LOOP:ENAB:OFF
READ:DEV:MB0.H1:HTR:SIG:POWR -> STAT:DEV:MB0.H1:HTR:SIG:POWR:2.5000W
SET:@LOOP:RENA:OFF -> STAT:SET:@LOOP:RENA:OFF:VALID
READ:@LOOP:RENA -> STAT:@LOOP:RENA:OFF
SET:@LOOP:TSET:295.1200 -> STAT:SET:@LOOP:TSET:295.1200:VALID
READ:@LOOP:TSET -> STAT:@LOOP:TSET:295.1200K
SET:@LOOP:ENAB:ON -> STAT:SET:@LOOP:ENAB:ON:VALID
READ:@LOOP:ENAB -> STAT:@LOOP:ENAB:ON
SET:@LOOP:RSET:2.5000 -> STAT:SET:@LOOP:RSET:2.5000:VALID
READ:@LOOP:RSET -> STAT:@LOOP:RSET:2.5000K/m
SET:@LOOP:RENA:ON -> STAT:SET:@LOOP:RENA:ON:VALID
READ:@LOOP:RENA -> STAT:@LOOP:RENA:ON
SET:@LOOP:TSET:150.0000 -> STAT:SET:@LOOP:TSET:150.0000:VALID
READ:@LOOP:TSET -> STAT:@LOOP:TSET:295.1000K
SET:@LOOP:ENAB:OFF
SET:@LOOP:HSET:0
*IDN? -> STAT:SET:@LOOP:ENAB:OFF:VALID
 -> STAT:SET:@LOOP:HSET:0:VALID
 -> {ITC}
READ:@LOOP:ENAB -> STAT:@LOOP:ENAB:OFF
READ:@LOOP:HSET -> STAT:@LOOP:HSET:0.0000
""".replace("@", "DEV:DB6.T1:TEMP:")


@pytest.mark.parametrize(
    ("driver", "identity", "loop", "transcript"),
    [
        (LakeShore340, "LSCI,MODEL331S,333123,032301", Loop(), L331_ALL),
        (LakeShore336, "LSCI,MODEL335,LSA13QN/#######,1.2", Loop(2), L335_ALL),
        (LakeShore336, "LSCI,MODEL336,LSA2251/#######,2.9", Loop(2), L336_ALL),
        (LakeShore340, "LSCI,MODEL340,342233,061407", Loop(), L340_ALL),
        (LakeShore325, "LSCI,MODEL325,1234567,1.5/1.1", Loop(), L325_ALL),
        (LakeShore340, "LSCI,MODEL332,123456,020301", Loop(), L331_ALL),
        (LakeShore336, "LSCI,MODEL350,LSA1234/#######,1.5", Loop(2), L350_ALL),
        (MercuryITC, ITC, Loop(board="DB6.T1"), MERCURY_ALL),
    ],
    ids=["331", "335", "336", "340", "325", "332", "350", "Mercury"],
)
def test_a_controller_ramps_and_switches_off(driver, identity, loop, transcript):
    with conversation(driver, identity, transcript, loop=loop) as connected:
        controller = TemperatureController(connected)
        controller.inspect()
        controller.set_temperature(150.0, 2.5)
        controller.confirm_heater_off()
