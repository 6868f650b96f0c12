"""Follow what each refusal proposes, as keywords and as flags, until the whole series is read."""

import re
import shlex
import warnings
from functools import partial

import numpy as np
import pytest

import ivtlab
from ivtlab.core.advice import Option, pieces
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.files import ReadOptions, read_all, read_with_temperature
from ivtlab.storage.store import Store

CELSIUS = [288.15, 303.15, 318.15]
FLAG = r"""--[a-z-]+[ =](?:"[^"]*"|[^\s,;]*[^\s,;.])"""


def first_proposal(words):
    """The options with a value, but for the alternatives after an "or" or in a later sentence."""
    chosen, skipping = {}, False
    for piece in pieces(words):
        if isinstance(piece, Option) and piece.typed and not skipping:
            chosen[piece.name] = piece.typed if piece.value is None else piece.value
        elif isinstance(piece, str) and chosen:
            if re.search(r"[.;] ", piece):
                break
            skipping = bool(re.search(r"\bor\b", piece)) or (skipping and "with" not in piece)
    return chosen


def by_keywords(path, options):
    for _ in range(3):
        found = read_all([path], partial(read_with_temperature, options=ReadOptions(**options)))
        if not found.errors:
            with warnings.catch_warnings(action="ignore"):
                return ivtlab.read(path, **options), options
        proposed = first_proposal(found.errors[0].words)
        assert proposed, found.errors[0]
        options = options | proposed
    raise found.errors[0]


def by_flags(cli, path, names, database):
    """Take the first flag of each of these options from the refusals."""
    flags = {}
    while len(flags) < len(names):
        arguments = shlex.split(" ".join(flags.values()))
        said = cli("import", path, "--db", database, *arguments, status=1).stderr.splitlines()[0]
        known = len(flags)
        for flag in re.findall(FLAG, said):
            if (name := re.match(r"--([a-z-]+)", flag)[1].replace("-", "_")) in names:
                flags.setdefault(name, flag)
        assert len(flags) > known, said
    cli("import", path, "--db", database, *shlex.split(" ".join(flags.values())))
    with Store(database) as store:
        records = [each for run in store.runs.all() for each in store.curves.complete(run.id)]
        return list(map(store.curves.load, records))


@pytest.fixture
def follow(cli, tmp_path):
    """The curves that a user gets who does as told, which are the same in both ways."""

    def curves_of(path):
        curves, options = by_keywords(path, {})
        assert options, "It was not refused."
        stored = by_flags(cli, path, options, tmp_path / "runs.db")
        assert [c.temperature for c in stored] == pytest.approx([c.temperature for c in curves])
        for one, other in zip(curves, stored, strict=True):
            assert np.array_equal([one.voltage, one.current], [other.voltage, other.current])
        return curves

    return curves_of


@pytest.fixture
def write(tmp_path):
    def files(texts):
        for number, (name, text) in enumerate(texts.items()):
            (tmp_path / "data" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "data" / name).write_text(text + "\n" * number, encoding="utf-8")
        return tmp_path / "data"

    return files


@pytest.mark.parametrize(
    ("header", "form", "count"),
    [
        ("V,I", "{i},{v}", 1),
        ("V (mV),I (mA)", "{ma},{mv}", 1),
        ("V,I,V,I", "{i},{v},{i},{v}", 2),
        ("V,300K,300K", "{i},{v},{v}", 2),
        ("V,I", "{n}.5,{v},{i}", 1),
        ("", "{n}.5,{v},{i}", 1),
        ("", "{i},{v},{n}.5", 1),
        ("alpha,beta", "{i},{v}", 1),
        ("V,Signal,Clock", "{v},{i},{n}.5", 1),
        ("Clock,Signal,I", "{n}.5,{v},{i}", 1),
        ("V,I1,I2", "{v},{i},{twice}", 1),
        ("Vg,Vd,I", "{n}.5,{v},{i}", 1),
        ("V,I", "{mv},{i}", 1),
        ("V,I (a.u.)", "{v},{ma}", 1),
        ("V,I", "{v},{ma}", 1),
        ("V,Current (V)", "{v},{ma}", 1),
        ("V,I (mA) 300K,300K", "{v},{ma},{ma}", 2),
        ("current in mA\ncurrent in uA\nV,I", "{v},{ma}", 1),
        ("V,I,T1 (K),T2 (K)", "{v},{i},300,95", 1),
    ],
)
def test_columns_and_units(follow, write, diode, header, form, count):
    curves = follow(write({"300K.csv": f"{header}\n{diode.rows(form)}"}))
    assert [curve.temperature for curve in curves] == [300] * count
    for curve in curves:
        diode.check(curve)


@pytest.mark.parametrize(
    ("form", "labels", "expected"),
    [
        ("iv_{}.csv", (80, 90, 100), [80, 90, 100]),
        ("diode-{}C.csv", (15, 30, 45), CELSIUS),
        ("diode{}C.csv", (-15, -5, "+30"), [303.15, 268.15, 258.15]),
        ("iv_{}K.csv", ("77_5", "80", "90_5"), [77.5, 80, 90.5]),
        ("from 295K to {}K.csv", (100, 150, 200), [100, 150, 200]),
        ("{}.csv", ("a_45_100", "b_47_150", "c_46_200"), [100, 150, 200]),
        ("Diode{}.csv", (15, 30, 45), CELSIUS),
        ("2024-03-0{}.csv", ("1 12 15", "2 14 30", "3 13 45"), CELSIUS),
    ],
)
def test_a_series_of_names(follow, write, diode, form, labels, expected):
    curves = follow(write({form.format(each): "V,I\n" + diode.rows() for each in labels}))
    assert sorted(curve.temperature for curve in curves) == pytest.approx(sorted(expected))


def test_a_current_that_is_too_large(follow, write, diode):
    rows = "".join(f"{v},{i * 1e9}\n" for v, i in zip(diode.voltage, diode.current, strict=True))
    diode.check(follow(write({"300K.csv": "V,I (A)\n" + rows}))[0])


def test_a_series_of_folders(follow, write, diode):
    folder = write({f"cold{n}/iv.csv": "V,I\n" + diode.rows() for n in (80, 90)})
    assert [curve.temperature for curve in follow(folder / "*/iv.csv")] == [80, 90]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("Chuck: {}", CELSIUS),
        ("Points: 19\nBath = {}", CELSIUS),
        ("Name,Peltier,Points\nValue,{},19", CELSIUS),
        ("Temperature A: {} C\nTemperature B: 90 C", CELSIUS),
    ],
)
def test_a_series_of_headers(follow, write, diode, form, expected):
    texts = {
        f"{name}.csv": f"{form.format(celsius)}\nV,I\n{diode.rows()}"
        for name, celsius in zip("abc", (15, 30, 45), strict=True)
    }
    assert [curve.temperature for curve in follow(write(texts))] == pytest.approx(expected)


@pytest.mark.parametrize("title", ["Bath {}", "Run {n}, level = {}", "{} degrees"])
@pytest.mark.parametrize(("once", "each"), [("", "V,I\n"), ("V,I\n", "")])
def test_blocks(follow, write, diode, title, once, each):
    blocks = (f"{title.format(15 * n, n=n)}\n{each}{diode.rows()}" for n in (1, 2, 3))
    curves = follow(write({"iv.csv": once + "\n".join(blocks)}))
    assert [curve.temperature for curve in curves] == pytest.approx(CELSIUS)


def test_one_sheet_without_a_temperature(load, diode, tmp_path):
    rows = [("V", "I"), *zip(diode.voltage, diode.current, strict=True)]
    load({"80K": rows, "warm": rows}, "iv.xlsx")
    with pytest.raises(FormatError) as refusal:
        read_with_temperature(tmp_path / "iv.xlsx", ReadOptions())
    assert first_proposal(refusal.value.words) == {"temperature": 300, "sheet": "warm"}


def test_a_wrong_pattern_or_key_is_told_a_right_one(write, diode):
    folder = write({f"x{n}.csv": f"Chuck: {n}\nV,I\n{diode.rows()}" for n in (80, 90)})
    for wrong in ({"name_pattern": "y{temperature}K"}, {"temperature_from": "Stage"}):
        with pytest.raises(FormatError) as refusal:
            ivtlab.read(folder, **wrong)
        curves = ivtlab.read(folder, **first_proposal(refusal.value.words))
        assert [curve.temperature for curve in curves] == [80, 90]


@pytest.mark.parametrize(
    ("name", "temperatures", "points"),
    [
        ("current-forced-wide.txt", [288.15, 308.15, 328.15, 348.15, 368.15], 45),
        ("blocks-degrees.txt", [303.15, 323.15, 343.15], 15),
        ("easyexpert-plain", [298.15, 348.15, 398.15], 32),
        ("two-numbers-in-name", CELSIUS * 2, 45),
        ("module-temperature-row.txt", [303.15, 323.15, 343.15, 363.15, 383.15], 91),
        ("ill-taken-for-current.csv", [270, 270, 295, 295, 320, 320], 22),
    ],
)
def test_cases(follow, cases, name, temperatures, points):
    curves = follow(cases / "layouts" / name)
    assert [curve.temperature for curve in curves] == pytest.approx(temperatures)
    assert {len(curve) for curve in curves} == {points}
