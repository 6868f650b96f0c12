"""The look of the figures, as Matplotlib's settings, and a user's style file laid over it."""

import logging
import re
from collections.abc import Mapping
from itertools import groupby
from os import PathLike
from typing import Any

import matplotlib
from matplotlib.font_manager import FontProperties, findfont

from ivtlab.core.errors import InputError
from ivtlab.core.paths import user_path

WIDTH, HEIGHT = 3.4, 2.75
"""One column of a journal [in]."""

_LETTERING: dict[str, Any] = {
    # STIX comes with Matplotlib, so a figure is the same on every computer.
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
}
_HOUSE: dict[str, Any] = {
    "figure.figsize": (WIDTH, HEIGHT),
    "font.size": 9,
    "axes.titley": 1.0,  # or every axis is laid out once more, to place a title that is not there
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-4, 5),
    "lines.linewidth": 0.8,
    "lines.markersize": 3.6,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "ivtlab",
    "savefig.dpi": 400,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
    "xtick.top": True,
    "ytick.right": True,
}
_LIKE_STIX = "'STIXGeneral', 'Times New Roman', 'Liberation Serif', Times, serif"
"""An SVG only names its font, and few computers have STIX installed. These are as wide."""

_GLYPH = re.compile(r'<tspan x="([^" ]*)" (y="[^"]*" style="[^"]*")>([^<]*)</tspan>\s*')
_GLYPHS = re.compile(f"(?:{_GLYPH.pattern})+")


def settings_with(style: Mapping[str, Any]) -> dict[Any, Any]:
    """Matplotlib's settings for a figure: the report's own, and over them those of a style."""
    size = style.get("font.size", _HOUSE["font.size"])
    sizes = {"axes.labelsize": size * 10 / 9, "legend.fontsize": size * 8 / 9}
    lettering = _LETTERING
    if family := _family(style):
        # Symbols follow the text's font.
        faces = {"rm": "", "it": ":italic", "bf": ":bold", "cal": ":italic"}
        name = FontProperties(fname=_font_file(style)).get_name().replace("-", r"\-")
        lettering = {f"mathtext.{key}": name + face for key, face in faces.items()}
        lettering |= {"font.family": family, "mathtext.fontset": "custom"}
    return {**_HOUSE, **sizes, **lettering, **style}


def _family(style: Mapping[str, Any]) -> list[str]:
    """The font family that a style chooses, also by only listing its fonts; empty if none."""
    listed = [kind for kind in ("sans-serif", "serif") if f"font.{kind}" in style]
    return list(style.get("font.family", listed[:1]))


def _font_file(style: Mapping[str, Any]) -> str:
    fonts = [each for kind in _family(style) for each in style.get(f"font.{kind}", [kind])]
    try:
        return findfont(FontProperties(family=fonts), fallback_to_default=False)
    except ValueError:
        raise InputError(
            f"The style's font, {' or '.join(fonts)}, is not installed: name another."
        ) from None


class _Complaints(logging.Filter):
    """Matplotlib only logs the lines of a style that it cannot use. This collects them."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            self.texts.append(record.getMessage().strip().splitlines()[0])
        return False


def read_style(file: str | PathLike[str]) -> dict[str, Any]:
    """The settings in a Matplotlib style file. A line that cannot be used is an error."""
    path, complaints, log = user_path(file), _Complaints(), logging.getLogger("matplotlib")
    if not path.is_file():
        raise InputError(f"The style {path} is not a file: name a Matplotlib style file.")
    log.addFilter(complaints)
    try:
        # As a Path, the name cannot be taken for a URL.
        style = dict(matplotlib.rc_params_from_file(path, use_default_template=False))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is not text in UTF-8"
        raise InputError(f"The style {path} cannot be read: {reason}.") from error
    finally:
        log.removeFilter(complaints)
    if complaints.texts:
        fault = re.sub(r" in file \w*\(?['\"]?.*?, line", " in line", complaints.texts[0], count=1)
        raise InputError(f"{path} is not a valid Matplotlib style. {fault:.200}")
    if not style:
        raise InputError(f"The style {path} sets nothing: give lines such as 'font.size: 8'.")
    # These choose the window system, which is not a figure's business.
    found = {
        str(key): value for key, value in style.items() if key not in ("backend", "interactive")
    }
    settings_with(found)
    return found


def editable(svg: bytes) -> bytes:
    """An SVG whose labels are words, in a font that its reader has.

    Matplotlib writes a label that has a symbol letter by letter, sorted by font.
    """

    def joined(label: re.Match[str]) -> str:
        glyphs = sorted(_GLYPH.findall(label[0]), key=lambda glyph: float(glyph[0]))
        words = ""
        for look, run in groupby(glyphs, key=lambda glyph: glyph[1]):
            places, _, letters = zip(*run, strict=True)
            words += f'<tspan x="{" ".join(places)}" {look}>{"".join(letters)}</tspan>'
        return words

    text = _GLYPHS.sub(joined, svg.decode())
    return re.sub("'STIXGeneral'(?=[;\"])", _LIKE_STIX, text).encode()
