"""Any ordinary way of writing a curve reads back; any damage gives the curve or a clear error."""

import io
import random
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ivtlab.core.errors import FormatError

NAMES = [("V", "I"), ("Voltage", "Current"), ("U", "Strom"), ("电压", "电流"), ("Vd", "Id")]
HEADINGS = ["{} ({})", "{}[{}]", "{}/{}", "{}_{}", "{} in {}", "row"]
UNITS = {"V": 1, "mV": 1e-3, "A": 1, "mA": 1e-3, "µA": 1e-6, "nA": 1e-9}
ABOVE = ["", "Diode 7", "# sweep 3 of 12", "Points: 21", "Operator;A, B", "-----", "NPLC\t1"]
BELOW = ["", "End of data", "# done in 12.5 s"]


@st.composite
def written_curves(draw):
    """A file's bytes, and the voltages, currents and temperature that it holds."""

    def pick(choices):
        return draw(st.sampled_from(choices))

    voltage = np.linspace(pick([-1, 0, 0.1]), pick([0.6, 0.8]), draw(st.integers(6, 40)))
    voltage = pick([1, -1]) * voltage[:: pick([1, -1])]
    current = 10.0 ** draw(st.integers(-14, -9)) * np.expm1(voltage / pick([0.04, 0.07]))
    delimiter, comma = pick([",", ";", "\t", "  ", " "]), draw(st.booleans())
    units = pick(["V", "mV"]), pick(["A", "mA", "µA", "nA"])
    number, heading, order = pick(["{!r}", "{:.9e}", "{:+.8E}"]), pick(HEADINGS), pick([1, -1])
    quoted = draw(st.booleans()) or (comma and delimiter == ",")

    def line(cells):
        return delimiter.join(f'"{cell}"' if quoted else cell for cell in list(cells)[::order])

    names = pick(NAMES)
    lines = [*draw(st.lists(st.sampled_from(ABOVE), max_size=3)), "T = 215.5 K"]
    if heading == "row":
        lines += [line(names), line(units)]
    else:
        lines.append(line(map(heading.format, names, units)))
    for point in zip(voltage.tolist(), current.tolist(), strict=True):
        cells = (number.format(value / UNITS[u]) for value, u in zip(point, units, strict=True))
        lines.append(line(cell.replace(".", "," if comma else ".") for cell in cells))
    lines += draw(st.lists(st.sampled_from(BELOW), max_size=2))
    encoding = pick(["utf-8", "utf-8-sig", "utf-16", "gb18030" if names[0] == "电压" else "cp1252"])
    text = pick(["\n", "\r\n", "\r"]).join(lines)
    return (
        text.replace("µ", "μ" if encoding == "gb18030" else "µ").encode(encoding),
        voltage,
        current,
    )


@settings(max_examples=300)
@given(written_curves())
def test_round_trip(load, case):
    content, voltage, current = case
    file = load(content)
    (curve,) = file.curves
    np.testing.assert_allclose(curve.voltage, voltage, rtol=1e-7)
    np.testing.assert_allclose(curve.current, current, rtol=1e-7)
    assert (curve.temperature, file.warnings) == (215.5, ())


@pytest.mark.parametrize("form", ["{v:.3f},{i:.4e}", "{i:+.6E}\t{v:+.6E}", "{v:.2f} {i:.14f}"])
def test_a_file_cut_anywhere_gives_only_true_points(load, diode, form):
    text = ("I\tV\n" if "\t" in form else "V,I\n") + diode.rows(form)
    (whole,) = load(text).curves
    for end in range(len(text)):
        try:
            (curve,) = load(text[:end]).curves
        except FormatError:
            assert end < len(text) / 4
            continue
        assert len(curve) >= text[:end].count("\n") - 1
        if len(curve) > 5:  # fewer rows show no pattern to hold the last against
            assert curve.voltage.tolist() == whole.voltage[: len(curve)].tolist()
            assert curve.current.tolist() == whole.current[: len(curve)].tolist()


def mutated(content, generator):
    pieces = [
        b"",
        b"\n",
        b",",
        b"\t",
        b'"',
        b"\0",
        b"\xff",
        b"x",
        b" ",
        b"#",
        b";",
        b"nan",
        b"e999",
    ]
    at = generator.randrange(len(content))
    return content[:at] + generator.choice(pieces) + content[at + generator.choice([0, 1, 1, 5]) :]


def test_one_mutation_harms_at_most_the_lines_that_it_touches(load, diode):
    content = ("T = 300 K\nVoltage (V),Current (A)\n" + diode.rows("{v:.2f},{i:.4e}")).encode()
    truth = set(zip(diode.voltage, diode.current, strict=True))
    generator, read = random.Random(1), 0
    for _ in range(600):
        damaged = mutated(content, generator)
        try:
            curves = load(damaged).curves
        except FormatError:
            continue
        read += 1
        points = {point for c in curves for point in zip(c.voltage, c.current, strict=True)}
        assert len(curves) == 1, damaged
        # A line break within a line may leave two that each look whole.
        assert len(points - truth) <= 1 + (damaged.count(b"\n") > content.count(b"\n")), damaged
        assert len(truth - points) <= 2, damaged
    assert read > 500


def test_a_damaged_workbook_gives_the_curve_or_an_error(load, diode):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("V", "I"), *zip(diode.voltage, diode.current, strict=True)]:
        book.active.append(row)
    book.save(file)
    generator, refused = random.Random(2), 0
    for _ in range(60):
        try:
            diode.check(load(mutated(file.getvalue(), generator)).curves[0])
        except FormatError:
            refused += 1
    assert refused > 30


@given(st.lists(st.sampled_from([*'VIT,;\t\n\n\n "-.e0159#K(', "mA", "300K", "nan", "0.5,1\n"])))
def test_any_text_gives_curves_or_an_error(load, pieces):
    try:
        curves = load("".join(pieces)).curves
    except FormatError as error:
        assert "\n" not in str(error)
    else:
        assert all(np.isfinite(curve.current).all() and len(curve) for curve in curves)


def test_a_damaged_cv_file_gives_sweeps_or_an_error(load, junction):
    rows = "".join(junction.rows("{v},{f:g},{cs:.4e},{rs:.1f}", f) for f in (1e4, 1e6))
    content = ("T = 300 K, Cs-Rs\nV,f (Hz),C (F),R (Ohm)\n" + rows).encode()
    generator, read = random.Random(3), 0
    for _ in range(150):
        with suppress(FormatError):
            sweeps = load(mutated(content, generator), cv=True).sweeps
            read += 1
            assert all(len(it) and np.isfinite(it.capacitance).all() for it in sweeps)
    assert read > 120
