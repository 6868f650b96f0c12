"""Run one of ivtlab's modules in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path
from typing import IO


def start_detached(
    module: str, arguments: list[str], errors: IO[bytes] | int, stdin: int = subprocess.DEVNULL
) -> "subprocess.Popen[bytes]":
    """Start a module outside the terminal's process group, so that Ctrl-C spares it."""
    # -P keeps a user's own numpy.py or random.py in the working folder out of the process.
    search_path = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", "")]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=stdin,
        stdout=subprocess.DEVNULL,
        stderr=errors,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, search_path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
