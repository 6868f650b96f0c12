"""C–V results in words and rows, which the terminal, the report and the GUI share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ivtlab.analysis.capacitance.codes import CVCode
from ivtlab.analysis.capacitance.result import HEADLINE, CVResult
from ivtlab.core.chart import spread
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.core.formatting import Notation, listed, marked, number, temperature_list
from ivtlab.core.messages import Message
from ivtlab.core.units import counted, format_quantity
from ivtlab.report.wording import DOUBT_KEY, ReportTable, capitalised, shortened, stated

WITHHELD = "withheld"

_HEADS = {"doping": "doping ({})", "built_in_voltage": "Vbi (V)", "barrier_height": "barrier (eV)"}
_SYMBOLS = HEADLINE | {"barrier_height": "φ"}
_CAUSES = {
    "range": "fit range",
    "stray": "stray capacitance",
    "model": "model of the junction",
    "temperature": "thermometer",
}
_TITLES = {
    CVCode.FREEZE_OUT.code: "freeze-out",
    CVCode.NOISY_CAPACITANCE.code: "noise",
    CVCode.PUNCH_THROUGH.code: "punch-through",
    CVCode.STRAY_MATTERS.code: "stray capacitance",
    CVCode.TOO_FEW_CV_POINTS.code: "too few points",
}
_CONDITION = re.compile(r"[\d.]+ (K|[kMG]?Hz)")
_SEVERITIES = ("error", "warning", "note")


@dataclass(frozen=True)
class CVRemark:
    """One kind of message, with all the results that have it."""

    results: list[CVResult]
    messages: list[Message]
    """Each result's own."""

    @property
    def code(self) -> str:
        return self.messages[0].code

    @property
    def grave(self) -> bool:
        return self.messages[0].severity != "note"

    @property
    def title(self) -> str:
        """What it is about, in a word or two."""
        return _TITLES.get(self.code) or self.code.replace("_", " ")

    def text(self, among: Sequence[CVResult], by_file: bool = False) -> str:
        """The first message, called an example if the others have other figures.

        Only `by_file` does it hold a file's name, which a page would typeset.
        """
        if len(set(self.messages)) == 1:
            return self.messages[0]
        first = self.results[0]
        name = first.source * by_file or "one sweep"
        place = which([first], among, counting=False) or f"in {name}"
        return f"{self.messages[0].removesuffix('.')} ({place}, for example)."

    def placed(self, among: Sequence[CVResult]) -> str:
        """The `text`, and the sweeps that it concerns."""
        place = which(self.results, among)
        return self.text(among) + f" This holds {place}." * bool(place)


def remarks(results: Sequence[CVResult]) -> list[CVRemark]:
    """Each kind of message once, the gravest first."""
    found: dict[tuple[str, int], CVRemark] = {}
    for result in results:
        codes: list[str] = []
        for message in result.messages:
            # A second message of one code says something else, and must not be lost in the first.
            remark = found.setdefault((message.code, codes.count(message.code)), CVRemark([], []))
            remark.results.append(result)
            remark.messages.append(message)
            codes.append(message.code)
    return sorted(found.values(), key=lambda each: _SEVERITIES.index(each.messages[0].severity))


def which(some: Sequence[CVResult], among: Sequence[CVResult], counting: bool = True) -> str:
    """Name some of the sweeps, as in "at 123 and 133 K", without any text of the user's.

    Where neither the temperatures nor the frequencies single them out, they are counted.
    """
    if len(some) == len(among):
        return "in every sweep" * (len(among) > 1)
    kelvins, hertz = {_kelvin(each) for each in some}, {each.frequency or 0 for each in some}
    temperatures = temperature_list(sorted(kelvins))
    frequencies = listed([format_quantity(each, "Hz") for each in sorted(hertz)])
    for words, by_kelvin, by_hertz in (
        (temperatures, True, False),
        (frequencies, False, True),
        (f"{temperatures}, {frequencies}", True, True),
    ):
        named = sum(
            (not by_kelvin or _kelvin(each) in kelvins - {0})
            and (not by_hertz or each.frequency in hertz - {0})
            for each in among
        )
        if named == len(some) and not ((by_kelvin and 0 in kelvins) or (by_hertz and 0 in hertz)):
            return f"at {words}"
    return f"in {len(some)} of the {counted(len(among), 'sweep')}" * counting


def _kelvin(result: CVResult) -> int:
    return round(result.temperature or 0)


def cv_columns(results: Sequence[CVResult], notation: Notation) -> dict[str, list[str]]:
    """The cells of each result under their heads. Of the empty columns, only the doping's stays."""
    sources = [_source(each) for each in results]
    # Names that differ only in the temperature say nothing that its column does not.
    stems = {it.replace(str(_kelvin(each)), "") for it, each in zip(sources, results, strict=True)}
    names = shortened(sources) if len(stems) > 1 else {}
    frequencies = [_frequency(each) for each in results]
    columns = {
        "source": [names.get(source, "-") for source in sources],
        "T (K)": [f"{each.temperature:.1f}" if each.temperature else "-" for each in results],
        "f": frequencies if len(set(frequencies)) > 1 or len(results) == 1 else [],
    }
    unit = "cm⁻³" if notation == "typeset" else "cm-3"
    for name, head in _HEADS.items():
        columns[head.format(unit)] = [_cell(each, name, notation) for each in results]
    doping = _HEADS["doping"].format(unit)
    return {head: cells for head, cells in columns.items() if set(cells) - {"-"} or head == doping}


def cv_table(results: Sequence[CVResult]) -> ReportTable:
    """A row for each sweep, for a page."""
    shown = spread(results)
    columns = cv_columns(shown, "typeset")
    columns["fit range (V)"] = [fit_range(each).replace("-", "−") or "-" for each in shown]
    columns["status"] = [each.status for each in shown]
    note = f"{DOUBT_KEY} " * in_doubt(shown)
    note += f"{len(shown)} of the {len(results)} sweeps are listed." * (len(shown) < len(results))
    heads = [head if head == "f" else capitalised(head) for head in columns]
    rows = list(zip(*columns.values(), strict=True))
    return ReportTable(rows, heads, verbatim=True, note=note.strip())


def fit_range(result: CVResult) -> str:
    """Such as "-5 to 0" [V]; empty if there is none."""
    window = result.window
    return f"{window.v_min:z.4g} to {window.v_max:z.4g}" if window else ""


def in_doubt(results: Sequence[CVResult]) -> bool:
    """Whether any cell of theirs is marked."""
    return any(_cell(each, name, "plain").endswith("?") for each in results for name in _HEADS)


def sweep_name(result: CVResult) -> str:
    """Its source, temperature and frequency, as far as they are known."""
    kelvin = f"{result.temperature:.1f} K" if result.temperature else ""
    return ", ".join(filter(None, (_source(result), kelvin, _frequency(result).strip("-"))))


def _source(result: CVResult) -> str:
    """Without the temperature and the frequency by which a file's sweeps are told apart."""
    file, bracket, part = result.source.rpartition(" [")
    if bracket and not _CONDITION.sub("", part).strip(" ,]"):
        return file
    return result.source


def _frequency(result: CVResult) -> str:
    return format_quantity(result.frequency, "Hz") if result.frequency else "-"


def _cell(result: CVResult, name: str, notation: Notation) -> str:
    if not (item := result.parameters.get(name)):
        return WITHHELD if name in result.doubtful else "-"
    return marked(number(item.value, item.stderr, notation), name in result.doubtful)


def cv_values(result: CVResult) -> list[str]:
    """Such as "N = (1.00 ± 0.04) × 10¹⁶ cm⁻³", for each parameter that is given or withheld."""
    return [
        stated(symbol, result.parameters[name], name in result.doubtful)
        if name in result.parameters
        else f"{symbol} {WITHHELD}"
        for name, symbol in _SYMBOLS.items()
        if name in (*result.parameters, *result.doubtful)
    ]


def error_causes(results: Sequence[CVResult]) -> dict[str, str]:
    """All that adds to any of their errors, each with its name in words."""
    parts = (each for result in results for each in result.errors.values())
    return {cause: _CAUSES.get(cause, cause) for each in parts for cause in each}


def example_sweep(results: Sequence[CVResult]) -> CVResult:
    """The one to quote: with the most values beyond doubt, and nearest to room temperature."""

    def rank(result: CVResult) -> tuple[int, int, float]:
        certain = len(result.parameters.keys() - result.doubtful)
        return -certain, -len(result.parameters), abs((result.temperature or 0) - ROOM_TEMPERATURE)

    return min(results, key=rank)
