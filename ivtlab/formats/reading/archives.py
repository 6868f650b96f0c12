"""Read the files in a zip archive, in memory. `data.zip/a/b.csv` is the path of one of them."""

import re
import zipfile
from functools import lru_cache
from pathlib import Path

from ivtlab.core.errors import FormatError
from ivtlab.formats.reading import limits
from ivtlab.formats.reading.decoding import InputFile

_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_NAME_IN_UTF8, _ENCRYPTED = 0x800, 0x1
# These two unpack in bounded steps. The others can fill the memory from a single read.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def members(archive: Path) -> list[Path] | None:
    """The paths of the files in an archive; None if it is a workbook or any other file."""
    listing = _listing(archive)
    return None if listing is None else list(listing)


def archive_of(path: Path) -> Path | None:
    """The archive that a path leads into, if it does."""
    return None if path.exists() else next((p for p in path.parents if p.is_file()), None)


def read_member(archive: Path, path: Path) -> bytes:
    member = (_listing(archive) or {}).get(path)
    if member is None:
        raise FileNotFoundError
    limits.check_limit(member.file_size, limits.FILE_BYTES, "bytes")
    if member.flag_bits & _ENCRYPTED or member.compress_type not in _METHODS:
        raise FormatError("It has a password or an unusual compression: unpack the archive first.")
    try:
        with zipfile.ZipFile(archive) as opened, opened.open(member) as file:
            return file.read(member.file_size + 1)
    except Exception as error:  # zipfile and zlib raise many kinds for damaged bytes
        raise FormatError(f"The archive is damaged ({str(error)[:80]}): copy it again.") from None


def _listing(archive: Path) -> dict[Path, zipfile.ZipInfo] | None:
    try:
        if not archive.is_file():
            return None
        status = archive.stat()
        return _read_listing(archive, archive.resolve(), status.st_size, status.st_mtime_ns)
    except FormatError as error:
        raise FormatError(f"{archive}: ", *error.words) from None
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return None  # reading it as a file will say what is wrong


@lru_cache(maxsize=4)
def _read_listing(
    archive: Path, place: Path, size: int, changed: int
) -> dict[Path, zipfile.ZipInfo] | None:
    """The last three arguments tell the cache when the archive is another."""
    with archive.open("rb") as file:
        if file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06") or size > limits.FILE_BYTES:
            return None
        with zipfile.ZipFile(file) as opened:
            entries = [entry for entry in opened.infolist() if not entry.is_dir()]
    if any(entry.filename in _WORKBOOK_PARTS for entry in entries):
        return None
    limits.check_limit(len(entries), limits.ARCHIVED_FILES, "files")
    unpacked = sum(entry.file_size for entry in entries)
    limits.check_limit(unpacked, limits.UNPACKED_BYTES, "bytes when unpacked")
    listing = {}
    for entry, name in zip(entries, _names(entries), strict=True):
        parts = [part.replace(":", "_") for part in re.split(r"[/\\]", name) if part.strip(".")]
        if parts and "__MACOSX" not in parts:
            if archive.joinpath(*parts) in listing:
                raise FormatError(f"It holds two files called {name!r}: unpack it first.")
            listing[archive.joinpath(*parts)] = entry
    return listing


def _names(entries: list[zipfile.ZipInfo]) -> list[str]:
    """Windows writes names in its own code page, and does not say which."""
    raw = {
        e: e.filename.encode("cp437", "replace") for e in entries if not e.flag_bits & _NAME_IN_UTF8
    }
    encoding = InputFile(b"\n".join(raw.values())).encoding
    return [raw[e].decode(encoding, "replace") if e in raw else e.filename for e in entries]
