"""Peers that need a process of their own: glmnet in R, and adelie on NumPy 1.

A worker is given a folder with X (by column), y and alphas as raw doubles, and prints a line when ready.
For each task named on its input it writes a file of that name, with alpha and the coefficients of each point,
and prints the seconds that the solver alone took.
"""

import os
import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

import numpy as np

from bench._harness import Timing
from varsel._typing import Floats

ADELIE_ENVIRONMENT = Path(__file__).parents[1] / ".venv-adelie"
ADELIE_PYTHON = ADELIE_ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_WORKERS = Path(__file__).parent / "workers"
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_COMMANDS = {
    "glmnet": ["Rscript", str(_WORKERS / "glmnet.R")],
    "adelie": [str(ADELIE_PYTHON), str(_WORKERS / "adelie_paths.py")],
}
_PROBES = {
    "glmnet": ["Rscript", "-e", "cat(format(packageVersion('glmnet')))"],
    "adelie": [str(ADELIE_PYTHON), "-c", "import adelie; print(adelie.__version__)"],
}

Worker: TypeAlias = Callable[[str], Timing]


def version(peer: str) -> str | None:
    """None if the peer is not set up."""
    if not shutil.which(_PROBES[peer][0]):
        return None
    probe = subprocess.run(_PROBES[peer], capture_output=True, text=True)
    return probe.stdout.strip() if probe.returncode == 0 else None


def find_external(*peers: str) -> list[str]:
    versions = {peer: version(peer) for peer in peers}
    for peer, found in versions.items():
        print(f"{peer} {found}" if found else f"Skipping {peer}: not set up (make peers)")
    return [peer for peer in peers if versions[peer]]


@contextmanager
def start_worker(peer: str, X: Floats, y: Floats, alphas: Floats) -> Iterator[Worker]:
    """A function that runs a task. Its result is the alphas and the coefficients."""
    with TemporaryDirectory() as folder:
        for name, values in {"X": X.T, "y": y, "alphas": alphas}.items():
            values.tofile(Path(folder, name))
        pipe, command = subprocess.PIPE, [*_COMMANDS[peer], folder]
        with subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, env=os.environ | _ONE_THREAD
        ) as process:

            def answer() -> str:
                if not (line := process.stdout and process.stdout.readline()):
                    raise SystemExit(f"{peer} stopped; its own message is above")
                return line

            def run(task: str) -> Timing:
                print(task, file=process.stdin, flush=True)
                seconds = float(answer())
                points = np.fromfile(Path(folder, task)).reshape(-1, X.shape[1] + 1)
                return Timing(seconds, (points[:, 0], points[:, 1:]))

            try:
                answer()
                yield run
            finally:
                process.kill()
