"""Measures the share of a fit that threads cannot divide, by sampling one thread's state on a timer."""

import ctypes
import shlex
import shutil
import signal
import subprocess
import sysconfig
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from varsel._runtime import workers
from varsel._runtime.threads import run_tasks

_SOURCE = Path(__file__).parent / "workers" / "gil_sampler.c"
_INTERVAL = 1e-3 / 1.7  # seconds; no multiple of the system's tick


class Sampler:
    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library
        self._counts = (ctypes.c_long * 4).in_dll(library, "counts")
        self._in_task = ctypes.c_int.in_dll(library, "in_task")

    def serial_share(self, job: Callable[[], Any], seconds: float) -> float:
        """Of the time of a job on one thread: that with the GIL held, or outside the tasks of its workers."""

        def marked(*arguments: Any) -> Any:
            self._in_task.value = 1
            try:
                return run_tasks(*arguments)
            finally:
                self._in_task.value = 0

        job()
        self._counts[:], deadline = [0] * 4, time.perf_counter() + seconds
        earlier = signal.getsignal(signal.SIGALRM)
        self._library.install(ctypes.pythonapi.PyGILState_Check)
        signal.setitimer(signal.ITIMER_REAL, _INTERVAL, _INTERVAL)
        try:
            with patch.object(workers, "run_tasks", marked):
                while time.perf_counter() < deadline or not sum(self._counts):
                    job()
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, earlier)
        return float(1 - self._counts[2] / sum(self._counts))


def make_sampler() -> Sampler | None:
    """None, with a message, where there is no C compiler or no interval timer."""
    compiler = shlex.split(sysconfig.get_config_var("CC") or "cc")
    if not (hasattr(signal, "setitimer") and shutil.which(compiler[0])):
        print("Skipping the serial share: it needs a C compiler, and Linux or macOS")
        return None
    with TemporaryDirectory() as folder:
        library = str(Path(folder, "gil_sampler.so"))
        subprocess.run([*compiler, "-O1", "-shared", "-fPIC", str(_SOURCE), "-o", library], check=True)
        return Sampler(ctypes.CDLL(library))
