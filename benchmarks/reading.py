"""Reading files: does the cost grow in proportion, and how does it compare with NumPy's reader?"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

import ivtlab
from ivtlab.formats.reading import limits
from ivtlab.formats.writing.export import point_rows, point_sheets, write_csv, write_workbook

GROWTH = 8


def cpu_time(action: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def peak_memory(path: Path) -> int:
    """Of Python and NumPy [bytes]."""
    tracemalloc.start()
    ivtlab.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def sweep(points: int) -> ivtlab.Curve:
    voltage = np.linspace(0, 0.8, points)
    return ivtlab.Curve(voltage, 1e-12 * np.expm1(voltage / 0.04), 300, branch="forward")


def plain(path: Path, points: int) -> None:
    curve = sweep(points)
    np.savetxt(path, np.c_[curve.voltage, curve.current], "%.6e", ",", header="V,I", comments="")


def long_table(path: Path, points: int) -> None:
    write_csv(point_rows([(number, sweep(100)) for number in range(points // 100)]), path)


def workbook(path: Path, points: int) -> None:
    write_workbook(point_sheets([(number, sweep(100)) for number in range(points // 100)]), path)


def refuse(path: Path) -> None:
    with suppress(ivtlab.IvtlabError):
        ivtlab.read(path)
        raise AssertionError(f"{path} was read")


def measure() -> list[tuple[str, float, str]]:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        for name, write, points in (
            ("workbook", workbook, 2_000),
            ("long table", long_table, 5_000),
            ("plain CSV", plain, 50_000),
        ):
            write(small, points)
            write(large, GROWTH * points)
            seconds = cpu_time(lambda: ivtlab.read(large))
            slower = seconds / cpu_time(lambda: ivtlab.read(small)) / GROWTH
            larger = peak_memory(large) / peak_memory(small) / GROWTH
            figures.append((f"{name}: time a point, at {GROWTH} times the size", slower, "<= 1.5"))
            figures.append(
                (f"{name}: memory a point, at {GROWTH} times the size", larger, "<= 1.5")
            )
        peer = cpu_time(lambda: np.genfromtxt(large, delimiter=",", skip_header=1))
        figures.append(("plain CSV: time over numpy.genfromtxt's", seconds / peer, "<= 2"))
        with small.open("wb") as file:
            file.truncate(limits.FILE_BYTES + 1)
        quick = cpu_time(lambda: refuse(small)) / seconds
        figures.append(("refusing a file past the limit, over reading that CSV", quick, "<= 0.1"))
        large.write_bytes(b"V,I\n" + b"0.5,1e-9\n" * (limits.POINTS + 1))
        quick = cpu_time(lambda: refuse(large)) / (seconds * limits.POINTS / (GROWTH * points))
        figures.append(("refusing one point too many, over reading so many", quick, "<= 0.1"))
    return figures
