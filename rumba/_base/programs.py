"""Other programs, run so that a deadline or an interrupt ends them, and nothing is printed."""

import os
import signal
import subprocess
import time
from pathlib import Path

from .clock import Deadline

LOOK_EVERY = 0.01  # seconds


def run(command: list[str], folder: str, deadline: Deadline) -> bool:
    """Run a program in a folder, and say whether it succeeded. It finds its sibling programs."""
    path = os.pathsep.join([str(Path(command[0]).parent), os.environ.get("PATH", "")])
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(
        command,
        stdin=nowhere,
        stdout=nowhere,
        stderr=nowhere,
        cwd=folder,
        env=os.environ | {"PATH": path},
        start_new_session=True,
    ) as process:
        try:
            while process.poll() is None:
                deadline.check()
                time.sleep(LOOK_EVERY)
        finally:
            if process.poll() is None and os.name == "posix":
                os.killpg(process.pid, signal.SIGKILL)  # it may be a script that started others
            process.kill()
    return process.returncode == 0
