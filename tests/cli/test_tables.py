import random
from dataclasses import replace

import click
import pytest

import ivtlab
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.cli.fit_table import PrintedFitTable, fit_lines
from ivtlab.cli.tables import aligned


@pytest.fixture
def fit(write_curves, tmp_path):
    return ivtlab.fit(*ivtlab.read(write_curves(tmp_path, [300]) / "300K.csv"))


def test_doubt_about_rs_marks_rs_and_not_the_curve(fit):
    unseen = (FitCode.SERIES_RESISTANCE_UNSEEN("Unseen."),)
    fit = replace(fit, status="warning", doubtful=("series_resistance",), messages=unseen)
    *cells, status = click.unstyle(PrintedFitTable("auto").row(fit)).split()
    assert [cell.endswith("?") for cell in cells] == [False, False, False, False, True]
    assert status == "ok"
    doubted = replace(fit, doubtful=tuple(fit.parameters))
    assert click.unstyle(PrintedFitTable("auto").row(doubted)).endswith("warning [1]")


@pytest.mark.parametrize("methods", [["auto"], ["mikhelashvili"], ["auto", "mikhelashvili"]])
def test_long_names_stay_whole_within_80_columns(fit, methods):
    names = [f"{letter}{'_wafer' * 20}.csv" for letter in "ab"]
    fits = [replace(fit, source=name, method=method) for name in names for method in methods]
    lines = fit_lines(fits, sources=True)
    assert max(map(len, lines)) <= 80
    text = "".join("".join(lines).split())
    assert all(name in text for name in names)
    assert ("mikhelashvili" in text) == ("mikhelashvili" in methods)


def test_any_table_fits_80_columns_and_loses_no_character():
    draw = random.Random(1)

    def cell():
        return " ".join("x" * draw.choice([1, 5, 12, 90]) for _ in range(draw.randrange(4)))

    for _ in range(100):
        count = draw.randint(1, 9)
        head, *rows = table = [[cell() for _ in range(count)] for _ in range(3)]
        lines = aligned(head, rows, indent=2)
        assert max(map(len, lines)) <= 80
        assert "".join(lines).count("x") == str(table).count("x")


def test_a_wide_letter_takes_two_columns():
    assert aligned(("name", "n"), [("金金金", "1"), ("abc", "2")])[1:] == ["金金金  1", "abc     2"]


def test_a_shortened_name_keeps_its_brackets_whole(fit):
    fits = [replace(fit, source=f"diode_seven.csv [{kelvin} K]") for kelvin in (200, 300)]
    assert "...[200 K]" in "\n".join(fit_lines(fits, sources=True))
