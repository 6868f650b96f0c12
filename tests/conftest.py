import compileall
import gc
import os
import pickle
import pkgutil
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from filelock import FileLock

import ivtlab
from ivtlab.cli import main
from tests import remembering
from tests.released import examples

ROOT = Path(__file__).resolve().parents[1]

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["MPLBACKEND"] = "agg"
# For the test processes that start after this: they fill the cores, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # So would those of ngspice.
# glibc would hand each large array's memory back to the system, and have it cleared anew.
os.environ.setdefault("MALLOC_TOP_PAD_", str(2**26))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ["PYTHONPATH"] = f"{ROOT}{os.pathsep}{ROOT / 'tests' / 'startup'}"
os.environ["IVTLAB_NOTIFY"] = ""  # The tests must not notify whoever runs them.
# Nor may they load that person's drivers.
os.environ["IVTLAB_DRIVERS"] = ""
_CONFIGURATION = tempfile.TemporaryDirectory()
os.environ["XDG_CONFIG_HOME"] = os.environ["WIN_PD_OVERRIDE_LOCAL_APPDATA"] = _CONFIGURATION.name

KERNEL_FREE = "tests/procedures/run/test_faults.py"
"""Long tests that fit nothing. One worker starts with them while another compiles the kernels."""
FIRST = (KERNEL_FREE, "tests/gui/")
"""Idle workers take tests from the end. So the GUI's stay with one, which starts its processes."""


def seed_hypothesis():
    # Not at the top: pytest rewrites this package, and keeps that only once it may write bytecode.
    from hypothesis import HealthCheck, settings

    # Seeded and quick; no deadline, because a first call may compile.
    settings.register_profile(
        "ivtlab",
        derandomize=True,
        deadline=None,
        max_examples=100,
        database=None,
        suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
    )
    settings.load_profile("ivtlab")


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    # Under PYTHONDONTWRITEBYTECODE, each process would compile the package and the tests anew.
    sys.dont_write_bytecode = False
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(ROOT / "ivtlab", quiet=2)
    # What is imported lives to the end, and the collector would scan it over and over.
    gc.disable()
    # PySide would read the source of every module that is imported, for features that none uses.
    if feature := sys.modules.get("shibokensupport.feature"):
        feature._mod_uses_pyside = lambda module: False
    seed_hypothesis()


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(each) for each in FIRST])


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop():
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()


def pytest_sessionfinish():
    gc.freeze()


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory, worker_id):
    """A temporary folder that all the workers share."""
    base = tmp_path_factory.getbasetemp()
    return base if worker_id == "master" else base.parent


@pytest.fixture(scope="session")
def kernels(common_folder):
    """One worker compiles the kernels of a usual fit. The others wait, and then load them."""
    current = np.geomspace(1e-9, 1e-2, 60)
    with FileLock(common_folder / "kernels.lock"):
        ivtlab.fit(ivtlab.Curve(0.03 * np.log1p(current / 1e-10) + 10 * current, current, 300.0))


@pytest.fixture(scope="module", autouse=True)
def compile_once(request, worker_id):
    if worker_id != "master" and request.node.nodeid != KERNEL_FREE:
        request.getfixturevalue("kernels")


@pytest.fixture(scope="module", autouse=True)
def quick_databases(request):
    """Only the storage's tests, and other processes, build each database and wait for the disk."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.nodeid.startswith("tests/storage/"):
            patch.setattr("ivtlab.storage.connection.SYNCHRONOUS", "OFF")
            patch.setattr("ivtlab.storage.connection.migrate", remembering.copy_or_migrate)
        yield


def absent(reason):
    if os.environ.get("IVTLAB_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def outside(name):
    folder = ROOT.parent / "shared" / name
    return folder if folder.is_dir() else absent(f"the outside test files are not at {folder}")


@pytest.fixture(scope="session")
def data():
    """The folder of other people's measurements, which is not part of the project."""
    return outside("data")


@pytest.fixture(scope="session")
def cases():
    """Inputs with known right values, from a generator that shares no code with ivtlab."""
    return outside("cases")


@pytest.fixture(scope="session")
def program():
    """Find a program such as ngspice, or skip."""
    return lambda name: shutil.which(name) or absent(f"{name} is not installed")


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process. An exception that reaches the user fails the test."""

    def invoke(*arguments, status=0, input=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def write_curves():
    """Write a folder with one file for each temperature, of a barrier on 0.01 cm² of n-Si."""

    def write(folder, temperatures, barrier=0.8, ideality=1.05):
        folder.mkdir(exist_ok=True)
        for kelvin in temperatures:
            thermal, current = 8.617333262e-5 * kelvin, np.geomspace(1e-8, 1e-2, 50)
            saturation = 1.12 * kelvin**2 * np.exp(-barrier / thermal)
            voltage = ideality * thermal * np.log1p(current / saturation) + 5 * current
            current *= np.random.default_rng(kelvin).normal(1, 0.003, len(current))
            table, header = np.column_stack([voltage, current]), "Voltage (V),Current (A)"
            np.savetxt(folder / f"{kelvin}K.csv", table, delimiter=",", header=header, comments="")
        return folder

    return write


@pytest.fixture
def undrawn(monkeypatch):
    """Skip a report's drawing, which takes most of its time, where a test is about its contents."""
    monkeypatch.setattr("ivtlab.report.html.render", lambda _, kinds, __: dict.fromkeys(kinds, b""))


@pytest.fixture
def analysed_once(common_folder, monkeypatch):
    """Reuse the analysis of a family that another test has made of the very same input."""
    folder = common_folder / "remembered"
    for name in remembering.DEAR:
        monkeypatch.setattr(name, remembering.remembered(pkgutil.resolve_name(name), folder))


@pytest.fixture(scope="session")
def demo(common_folder):
    """One finished `ivtlab demo`: its process, with `.folder`. Tests only read the folder."""
    folder, saved = common_folder / "demo", common_folder / "demo.pickle"
    command = [sys.executable, "-m", "ivtlab", "demo", "--out", str(folder)]
    with FileLock(common_folder / "demo.lock"):
        if not saved.exists():
            ran = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
            saved.write_bytes(pickle.dumps(ran))
    process = pickle.loads(saved.read_bytes())
    assert process.returncode == 0, process.stderr
    process.folder = folder
    return process


@pytest.fixture
def demo_database(demo, tmp_path):
    """A copy of the demo's database, free to be changed."""
    return Path(shutil.copy(demo.folder / "demo.db", tmp_path))


@pytest.fixture
def run_examples(cli, request, undrawn, analysed_once, tmp_path, monkeypatch):
    """Run a page's examples in a copy of the demo's folder."""
    import matplotlib.pyplot as plt

    def run(blocks, page):
        demo = request.getfixturevalue("demo")
        monkeypatch.chdir(shutil.copytree(demo.folder, tmp_path / "ivtlab-demo"))
        examples.run(blocks, page, cli)

    yield run
    plt.close("all")


@pytest.fixture(scope="session", autouse=True)
def no_real_search():
    """A real VISA library broadcasts on the network to list its instruments."""

    def refuse(*arguments):
        pytest.fail("a test searched for instruments with a real VISA library")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pyvisa_py.highlevel.PyVisaLibrary.list_resources", refuse)
        patch.setattr("pyvisa.ctwrapper.highlevel.IVIVisaLibrary.list_resources", refuse)
        yield
