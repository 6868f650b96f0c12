"""Decode a file's bytes, in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Iterator
from functools import cached_property

from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.labels import NATIVE_WORDS, fold

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "utf-8 cp1252 gbk cp932 cp949 cp950 cp1251 cp1250 cp1253 cp1254 cp850 mac-roman cp866 koi8-r"
)
_HEADING_WORDS = re.compile(
    "|".join(NATIVE_WORDS) + r"|(?<!\w)μ[am](?![^\0-\x7f])|°[ck]|[cm]m2"
    r"|temperature|tension|intensite|napiecie|\b(?:мк|[мнп])[ав]\b|[,(\[] ?[вк]\b"
)
# What ordinary words look like in a code page: accents beside plain letters, one case after the
# first letter, and the frequent half of a set of ideographs. Of equally good ones, the first wins.
_COMMON_WORDS = {
    "cp1252": rb"(?<![\x80-\xff])(?:(?<=[A-Za-z])[\xc0-\xff]{1,2}|[\xc0-\xff](?=[a-z]{2}))"
    rb"(?![\x80-\xff])",
    "cp1251": rb"(?<![\x80-\xff])[\xa8\xb2\xc0-\xff][\xb3\xb8\xba\xbf\xe0-\xff]*(?![\x80-\xff])",
    "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,9}(?: (?:[\xb0-\xc8][\xa1-\xfe])+)+",
    "gbk": rb"(?:[\xa1\xa3\xb0-\xd7][\xa1-\xfe])+",
    "cp932": rb"(?:[\x81-\x83\x88-\x98][\x40-\xfc]){2,}",
    "cp950": rb"(?:[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]){2,}",
}
# UTF-8 that another program once read as Latin-1, and marks that show nothing.
_REPAIRS = {"Âµ": "µ", "Î¼": "µ", "Â°": "°", "Â²": "²", "ï»¿": "", "\ufeff": "", "\u200b": ""}


class NoTable(FormatError):
    """A file or sheet that holds nothing like a measurement."""


class OtherKind(FormatError):
    """A C–V file that is read as I–V, or the reverse."""


class Unswept(OtherKind):
    """A capacitance at one voltage only, as that of the cables is, or a spectrum."""


class InputFile:
    """A file's bytes, decoded when a reader first asks for its text."""

    def __init__(self, content: bytes) -> None:
        self.content = content

    @cached_property
    def encoding(self) -> str:
        return _encoding(self.content)

    @property
    def encoding_warning(self) -> str:
        """What to tell the user if the encoding had to be guessed; otherwise empty."""
        if self.encoding.startswith("utf"):
            return ""
        line = next((line for line in lines_of(self.text) if not line.isascii()), "")
        return (
            f"The file is not in UTF-8, so its encoding was guessed as {self.encoding}. "
            f"If {line.strip()[:60]!r} is not what you wrote, save the file as UTF-8."
        )

    @cached_property
    def text(self) -> str:
        """With every line end as a line feed."""
        text = self.content.decode(self.encoding, errors="replace").rstrip("\0\x1a")
        if len(re.findall("[\0-\x08\x0e-\x19]", text[:4096])) > 0.02 * len(text[:4096]) + 2:
            raise NoTable("It is neither text nor a workbook: export it as CSV from its program.")
        if not text.isascii():
            for wrong, right in _REPAIRS.items():
                text = text.replace(wrong, right)
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str) -> Iterator[str]:
    """The lines, without holding all of them at once."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 65536)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Digits are the same in all code pages, so choose the one in which headings make sense.

    Statistics alone cannot tell on the dozen letters of a header.
    """
    sample = b"\n".join(line for line in content[:65536].splitlines() if not line.isascii())

    def known_words(name: str) -> int:
        return len(_HEADING_WORDS.findall(fold(sample.decode(name, errors="replace"))))

    best = max(_CODE_PAGES.split(), key=known_words)
    if not sample:
        return best
    likeliest = max(_COMMON_WORDS, key=lambda name: _share_in_words(sample, name))
    in_words = _share_in_words(sample, likeliest) > 0.8
    # Any two bytes of another script may look like µA in these two.
    by_chance = (
        in_words and best in ("cp850", "mac-roman") and re.search(rb"[\x80-\xff]{6}", sample)
    )
    if known_words(best) > known_words("ascii") and not by_chance:
        return best
    if in_words:
        return likeliest
    from charset_normalizer import from_bytes

    # Too few letters look like anything, and a no-break space must not swallow the next digit.
    enough = len(re.findall(rb"[\x80-\xff]{4}", sample)) > 0
    guess = from_bytes(sample, cp_isolation=_CODE_PAGES.split()).best() if enough else None
    return guess.encoding if guess else "cp1252"


def _share_in_words(sample: bytes, code_page: str) -> float:
    """The share of the bytes beyond ASCII that form ordinary words in a code page."""
    words = b"".join(re.findall(_COMMON_WORDS[code_page], sample))
    return sum(byte > 127 for byte in words) / sum(byte > 127 for byte in sample)
