"""Run ivtlab from a fresh clone, with nothing but Python.

python bootstrap.py demo     make .venv, install, run `ivtlab demo` (or any other command)
python bootstrap.py test     the same, then run the test suite
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install the checkout, unless it is installed with today's dependencies already."""
    fingerprint = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint:
        return
    print("Installing ivtlab into .venv; the first time takes a few minutes.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see pip's message above.")
    stamp.write_text(fingerprint)


def run(arguments: list[str], folder: Path | None = None) -> int:
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        # Become the command, so that signals reach its safe shutdown directly.
        os.chdir(folder or Path.cwd())
        os.execv(command[0], command)
    child = subprocess.Popen(command, cwd=folder)
    # The console gives Ctrl-C to the child too, which must be left to shut down.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return child.wait()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"ivtlab needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if not arguments:
        sys.exit(__doc__)
    if arguments[0] == "test":
        install("[test]")
        # A third process uses the time that the others spend waiting for a window or a socket.
        return run(["pytest", "--numprocesses=3", "--dist=worksteal", *arguments[1:]], ROOT)
    install("")
    return run(["ivtlab", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
