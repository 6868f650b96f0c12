"""What an installation gets, and what it loads."""

import os
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import ivtlab

ROOT = Path(__file__).resolve().parents[1]


def python(code, **options):
    process = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, **options
    )
    assert process.returncode == 0, process.stderr
    return process


def test_the_public_api():
    assert set(ivtlab.__all__) == {
        *("Curve", "Device", "FitResult", "IVTProcedure", "IvtlabError"),
        *("fit", "fit_many", "fit_surface", "read"),
        *("analyze", "compare", "open_run", "plot_fit"),
        *("CVSweep", "fit_cv", "read_cv"),
        *("SourceMeter", "Stage"),
        *("find_instruments", "measure", "sweep"),
    }
    assert all(callable(getattr(ivtlab, name)) for name in ivtlab.__all__)


def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    files = [path for path in (ROOT / "ivtlab").rglob("*") if "__pycache__" not in path.parts]
    expected = {path.relative_to(ROOT).as_posix() for path in files if path.is_file()}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("ivtlab/")} == expected


def test_help_loads_no_heavy_library():
    code = "import sys; from ivtlab.cli import main; main(['--help'], standalone_mode=False)"
    assert python(code + "; print('numpy' in sys.modules)").stdout.endswith("False\n")


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_kernels_are_cached_where_the_installation_cannot_be_written(tmp_path):
    """A file in the way of the folder stops even root."""
    package = tmp_path / "installed" / "ivtlab"
    for name in ("", "analysis", "analysis/model"):
        (package / name).mkdir(parents=True)
        (package / name / "__init__.py").touch()
    for name in ("kernel.py", "kernel_cache.py", "model/exponential.py"):
        (package / "analysis" / name).write_bytes((ROOT / "ivtlab/analysis" / name).read_bytes())
    (package / "analysis" / "model" / "__pycache__").touch()
    code = "from ivtlab.analysis.model.exponential import rough_log; rough_log(2.0)"

    def compiles(cache):
        environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
        environment["XDG_CACHE_HOME"] = str(cache)
        return "Compiling" in python(code, cwd=package.parent, env=environment).stderr

    assert [compiles(tmp_path / "cache"), compiles(tmp_path / "cache")] == [True, False]
    assert compiles(package / "__init__.py" / "nowhere")


def test_no_two_public_classes_have_one_name():
    names = Counter(
        name
        for path in (ROOT / "ivtlab").rglob("*.py")
        for name in re.findall(r"^class ([A-Z]\w*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    )
    assert "Curve" in names
    assert [name for name, count in names.items() if count > 1] == []
