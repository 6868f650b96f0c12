"""The table of dangers and upsets."""

import pickle
from pathlib import Path

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.troubles import Fault, Trouble, trouble_of


def test_the_manual_has_the_table():
    manual = (Path(__file__).parents[2] / "docs" / "measuring.md").read_text(encoding="utf-8")
    rows = "".join(f"| {each.sign} | {each.response.value} |\n" for each in Trouble)
    assert f"|---|---|\n{rows}\n" in manual, rows


def test_an_error_that_names_no_row_is_a_danger():
    for error in (InstrumentError("Odd."), Fault("Odd."), ZeroDivisionError()):
        assert trouble_of(error).is_danger


def test_a_fault_keeps_its_row_between_processes():
    fault = pickle.loads(pickle.dumps(Fault("No answer.", trouble=Trouble.LINK_DOWN)))
    assert (str(fault), trouble_of(fault)) == ("No answer.", Trouble.LINK_DOWN)
