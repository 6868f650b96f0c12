"""Results as the rich text that Qt's text views show. Every text is escaped."""

from collections.abc import Sequence
from html import escape

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.temperature.physics import Physics
from ivtlab.core.formatting import UNDETERMINED, quantity
from ivtlab.core.markup import table_markup
from ivtlab.gui import theme
from ivtlab.report import wording
from ivtlab.report.wording import ReportTable

MOST_NAMED = 2
"""Further candidates in a headline. The summary names them all."""

_SYMBOLS = {
    "ideality": "n",
    "barrier_height": "barrier",
    "series_resistance": "Rs",
    "differential_resistance": "dV/dI",
}


def fitted_values(fit: FitResult, in_figure: bool = False) -> list[str]:
    """The main values of a fit as plain text, such as "n = 1.05 ± 0.01".

    A figure has no key to the mark of doubt, so there it is said in words.
    """
    found, lines = {**fit.derived, **fit.parameters}, []
    for name, symbol in _SYMBOLS.items():
        if name not in found:
            continue
        text = wording.marked(f"{symbol} = {quantity(found[name])}", name in fit.doubtful)
        if name == "series_resistance" and (limit := wording.resistance_limit(fit)):
            text = f"{symbol} < {limit.value:.3g} Ω"
        text = text.replace(f"= {UNDETERMINED}", UNDETERMINED)
        lines.append(text.replace("?", " (in doubt)") if in_figure else text)
    return lines


def heading(text: str) -> str:
    return f'<div style="margin-top: 10px"><b>{escape(text)}</b></div>'


def remarks(messages: Sequence[str], plain: str = theme.MUTED) -> str:
    """A line for each message: a warning in its own colour, and the rest in the `plain` one."""

    def line(message: str) -> str:
        colour = theme.CAUTION if getattr(message, "severity", "") == "warning" else plain
        return f'<div style="color: {colour}; margin-top: 2px">{escape(message)}</div>'

    return "".join(map(line, messages))


def conclusion_html(found: Mechanisms, brief: bool = False, restriction: str = "") -> str:
    """The headline, the summary and the details; in `brief`, smaller and without the details."""
    size = "medium" if brief else "large"
    top, parts = wording.headline(found), []
    if top.mechanism:
        few = len(top.others) <= MOST_NAMED
        title = ", or ".join([top.mechanism, *top.others]) if few else "Several mechanisms fit"
        parts.append(f'<div style="font-size: {size}"><b>{escape(title)}</b></div>')
    if top.value:
        parts.append(
            f'<div style="font-size: {size}; margin-bottom: 4px">{escape(top.label)}: '
            f'<b style="color: {theme.BLUE}">{escape(top.value)}</b>, {escape(top.interval)}</div>'
        )
    if restriction:
        parts.append(remarks([f"{wording.capitalised(restriction)}."], theme.CAUTION))
    parts.append(remarks(found.conclusion.messages, theme.INK))
    return "".join(parts) + remarks(() if brief else found.conclusion.details)


def findings_html(physics: Physics) -> str:
    """Each finding with its messages, and then the analyses that do not apply."""
    parts = [remarks(physics.messages)]
    for analysis, finding in physics.applicable():
        parts.append(heading(analysis.heading))
        for words, parameter in analysis.labelled(finding):
            value = quantity(parameter).replace(" ", "\N{NO-BREAK SPACE}")
            parts.append(f"<div>{escape(f'{words}: {value}')}</div>")
        parts.append(remarks(finding.messages))
    unused = [
        f"{'; '.join(each.title for each in analyses)}: {reason}"
        for reason, analyses in physics.not_applicable().items()
    ]
    return "".join([*parts, heading("Not applicable"), remarks(unused)])


def table_html(table: ReportTable) -> str:
    return heading(table.title) + table_markup(table.rows, table.head, "padding: 2px 12px 2px 0")
