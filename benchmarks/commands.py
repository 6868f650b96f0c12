"""The commands as processes: how soon they start, and how `analyze` grows with a run."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ivtlab.analysis.curve.synthetic import Noise, SyntheticDiode
from ivtlab.storage.store import Store

NOISE, DIODE = Noise(3e-4, 0.01), SyntheticDiode()
IVTLAB = ("-m", "ivtlab")
PLATINUM = Path(__file__).resolve().parents[2] / "shared" / "data" / "sic-pt-schottky"


def _run(*arguments: object, watch: bool = False, **variables: str) -> tuple[float, float]:
    """Seconds that Python takes with these arguments and, if watched, its peak memory in MB."""
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(
        [sys.executable, *map(str, arguments)], env=os.environ | variables, **quiet
    )
    while watch and process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    assert process.communicate() and process.returncode == 0, arguments
    return time.perf_counter() - start, peak / 1e6


def _start_ratio(command: tuple[object, ...], imports: str) -> float:
    times = [(_run(*IVTLAB, *command)[0], _run("-c", f"import {imports}")[0]) for _ in range(6)]
    ours, peer = np.min(times, axis=0)
    return float(ours / peer)


def _first_fit(file: Path) -> float:
    """The best of two fits that each start with an empty cache, over the imports alone."""
    caches = (str(file.with_name(f"cache {number}")) for number in range(2))
    ours = min(_run(*IVTLAB, "fit", file, NUMBA_CACHE_DIR=cache)[0] for cache in caches)
    return ours / min(_run("-c", "import numba, scipy.optimize")[0] for _ in range(4))


def _platinum(folder: Path) -> list[tuple[str, float, str]]:
    """The best of four analyses and reports of the measured Pt/SiC diode, if it is present."""
    if not PLATINUM.is_dir():
        return []
    device, times = ("--area", "1.2566e-3cm2", "--material", "n-4H-SiC"), []
    for number in range(4):
        path = folder / f"platinum {number}.db"
        _run(*IVTLAB, "import", PLATINUM, "--db", path, *device)
        report = ("report", path, "--force")
        commands = (report, ("analyze", path), report)
        peer = _run("-c", "import numba, scipy.optimize")[0]
        times.append((peer, *(_run(*IVTLAB, *command)[0] for command in commands)))
    peer, *ours = np.min(times, axis=0)
    fresh, analysis, stored = (float(each / peer) for each in ours)
    return [
        ("analyze, Pt/SiC: times the import of numba and SciPy", analysis, "<= 5"),
        ("report, Pt/SiC, once analysed: times that import", stored, "<= 5"),
        ("report, Pt/SiC, just imported: times that import", fresh, "<= 5"),
    ]


def _analyze(path: Path, count: int) -> tuple[float, float]:
    random = np.random.default_rng(0)
    with Store(path, "create") as store, store.transaction():
        run = store.runs.create("imported", "wafer", DIODE.device)
        for kelvin in np.linspace(130, 330, count):
            store.curves.add(run, DIODE.curve(kelvin, NOISE, random), "forward")
    return _run(*IVTLAB, "analyze", path, "--json", watch=True)


def measure() -> list[tuple[str, float, str]]:
    with tempfile.TemporaryDirectory() as name:
        folder, curve = Path(name), DIODE.curve(300.0, NOISE, np.random.default_rng(0))
        table = np.column_stack([curve.voltage, curve.current])
        np.savetxt(folder / "300K.csv", table, delimiter=",", header="V (V),I (A)", comments="")
        helping = _start_ratio(("--help",), "numpy")
        fitting = _start_ratio(("fit", folder / "300K.csv"), "numba, scipy.optimize")
        first = _first_fit(folder / "300K.csv")
        platinum = _platinum(folder)
        _, (few, _), (many, memory) = (_analyze(folder / f"{n}.db", n) for n in (20, 1_000, 10_000))
    return [
        ("ivtlab --help: times the import of NumPy", helping, "<= 2"),
        ("ivtlab fit of one file: times the import of numba and SciPy", fitting, "<= 2"),
        ("the same with an empty cache", first, "<= 20"),
        *platinum,
        ("analyze, 10,000 curves: times its time for 1,000", many / few, "<= 12"),
        ("analyze, 10,000 curves: peak memory in MB", memory, "<= 500"),
    ]
