"""Peers that need a process of their own: glmnet and susieR in R, and adelie on NumPy 1.

A worker is given a folder and the shape of X, and prints a line when ready. The folder has X by column as raw
doubles; if X is sparse, these are its nonzeros, and `rows` and `starts` have 32-bit integers. Each line of
input names a task, a family and an l1_ratio. It then reads y and alphas from the folder, writes the alpha,
intercept and coefficients of each point to `points`, and prints the seconds that the solver alone took. The
task "within_k" is a path on those alphas at a tolerance of 1e-k.

For "cox", y has the time and the event of each row in turn, and ties are Breslow's. glmnet also takes
"cox-strata", where the stratum follows them, and "start-stop", where the start comes first. For
"multinomial", y codes the classes from 0, and a point has all their intercepts and then each one's
coefficients. adelie fits a group lasso if the folder has `groups`, the first column of each as 32-bit
integers.
"""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, Protocol

import numpy as np

from bench._harness import Timing
from varsel._typing import Floats, Indices, Matrix

ADELIE_ENVIRONMENT = Path(__file__).parents[1] / ".venv-adelie"
ADELIE_PYTHON = ADELIE_ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
R_ENVIRONMENT = Path(__file__).parents[1] / ".venv-r"
_WORKERS = Path(__file__).parent / "workers"
_OWN_R = str(R_ENVIRONMENT / "bin" / "Rscript")  # without it, the one on the PATH
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_COMMANDS = {
    "glmnet": [_OWN_R, str(_WORKERS / "glmnet.R")],
    "susieR": ["Rscript", str(_WORKERS / "susie.R")],
    "adelie": [str(ADELIE_PYTHON), str(_WORKERS / "adelie_paths.py")],
}
_PROBES = {
    "glmnet": [_OWN_R, "-e", "cat(format(packageVersion('glmnet')))"],
    "susieR": ["Rscript", "-e", "cat(format(packageVersion('susieR')))"],
    "bigsnpr": [_OWN_R, "-e", "cat(format(packageVersion('bigsnpr')))"],
    "adelie": [str(ADELIE_PYTHON), "-c", "import adelie; print(adelie.__version__)"],
}


class PeerPath(NamedTuple):
    alphas: Floats
    coefs: Floats
    intercepts: Floats


class Worker(Protocol):
    def __call__(
        self, task: str, y: Floats, alphas: Floats, family: str = "gaussian", l1_ratio: float = 1
    ) -> Timing: ...


def version(peer: str) -> str | None:
    """None if the peer is not set up."""
    if not shutil.which((command := _at_hand(_PROBES[peer]))[0]):
        return None
    probe = subprocess.run(command, capture_output=True, text=True)
    return probe.stdout.strip() if probe.returncode == 0 else None


def find_external(*peers: str) -> list[str]:
    versions = {peer: version(peer) for peer in peers}
    for peer, found in versions.items():
        print(f"{peer} {found}" if found else f"Skipping {peer}: not set up (make peers)")
    if is_outdated("glmnet", versions.get("glmnet")):
        print("The manual's figures are beside glmnet 5, which is faster than this one (make peers)")
    return [peer for peer in peers if versions[peer]]


def is_outdated(peer: str, found: str | None) -> bool:
    return peer == "glmnet" and found is not None and int(found.partition(".")[0]) < 5


@contextmanager
def start_worker(peer: str, X: Matrix, group_starts: Indices | None = None) -> Iterator[Worker]:
    """A function that runs a task. Its result is a PeerPath."""
    with TemporaryDirectory() as folder:
        if isinstance(X, np.ndarray):
            arrays = {"X": np.ascontiguousarray(X.T)}
        else:
            arrays = {"X": X.data, "rows": X.indices.astype(np.int32), "starts": X.indptr.astype(np.int32)}
        if group_starts is not None:
            arrays["groups"] = group_starts.astype(np.int32)
        for name, values in arrays.items():
            values.tofile(Path(folder, name))
        pipe, command = subprocess.PIPE, [*_at_hand(_COMMANDS[peer]), folder, *map(str, X.shape)]
        with subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, env=os.environ | _ONE_THREAD
        ) as process:

            def answer() -> str:
                if not (line := process.stdout and process.stdout.readline()):
                    raise SystemExit(f"{peer} stopped; its own message is above")
                return line

            def run(
                task: str, y: Floats, alphas: Floats, family: str = "gaussian", l1_ratio: float = 1
            ) -> Timing:
                y.tofile(Path(folder, "y"))
                alphas.tofile(Path(folder, "alphas"))
                print(task, family, l1_ratio, file=process.stdin, flush=True)
                seconds = float(answer())
                n_outputs = int(y.max()) + 1 if family == "multinomial" else 1
                return Timing(seconds, _read_path(Path(folder, "points"), X.shape[1], n_outputs))

            try:
                answer()
                yield run
            finally:
                process.kill()


def run_script(name: str, *arguments: object) -> str:
    """What an R script of the workers' folder prints."""
    command = [*_at_hand([_OWN_R, str(_WORKERS / name)]), *map(str, arguments)]
    return subprocess.check_output(command, text=True, env=os.environ | _ONE_THREAD)


def _at_hand(command: list[str]) -> list[str]:
    return ["Rscript", *command[1:]] if command[0] == _OWN_R and not shutil.which(_OWN_R) else command


def _read_path(file: Path, n_features: int, n_outputs: int) -> PeerPath:
    points = np.fromfile(file).reshape(-1, 1 + n_outputs * (1 + n_features))
    alphas, intercepts, coefs = points[:, 0], points[:, 1 : 1 + n_outputs], points[:, 1 + n_outputs :]
    if n_outputs == 1:
        return PeerPath(alphas, coefs, intercepts[:, 0])
    return PeerPath(alphas, coefs.reshape(-1, n_outputs, n_features), intercepts)
