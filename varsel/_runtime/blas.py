"""Holds BLAS to a number of threads, and never gives it more than it had."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from varsel._runtime.machine import usable_cores


class _SharedLimit:
    """Most builds have one limit for the whole process. While calls overlap, the lowest request holds."""

    def __init__(self) -> None:
        self.lock = threading.RLock()  # a signal handler may fork or fit while its thread holds it
        self.requests: dict[object, tuple[int, int]] = {}  # each running call's limit and thread
        self.outside: dict[Any, int] = {}  # by library: the limit that others gave it
        self.ours: dict[Any, int] = {}  # by library: the limit at which we left it

    def apply(self) -> None:
        for library in _libraries()[0]:
            found = library.get_num_threads()
            if found != self.ours.get(library):
                self.outside[library] = found
            wanted = min([self.outside[library], *(limit for limit, _ in self.requests.values())])
            self.ours[library] = found if wanted == found else _set_limit(library, wanted)
        if not self.requests:
            self.ours.clear()

    def forget_other_threads(self) -> None:
        """In the child of a fork they are gone, and would never give their limits back."""
        try:
            if self.requests:
                survivor = threading.get_ident()
                self.requests = {call: held for call, held in self.requests.items() if held[1] == survivor}
                self.apply()
        finally:
            self.lock = threading.RLock()


_shared = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _shared.lock.acquire(),
        after_in_parent=lambda: _shared.lock.release(),
        after_in_child=_shared.forget_other_threads,
    )


@contextmanager
def blas_threads(limit: int) -> Iterator[None]:
    """Limit BLAS within the block. The last of overlapping calls to finish restores what the first found."""
    limit = limit if limit == 1 else min(limit, usable_cores())
    call, lowered = object(), {}
    try:
        with _shared.lock:
            _shared.requests[call] = limit, threading.get_ident()
            _shared.apply()
        for library in _libraries()[1]:
            if (found := library.get_num_threads()) > limit:
                lowered[library] = found
                library.set_num_threads(limit)
        yield
    finally:
        with _shared.lock:
            _shared.requests.pop(call, None)
            _shared.apply()
        for library, found in lowered.items():
            library.set_num_threads(found)


@cache
def _libraries() -> tuple[list[Any], list[Any]]:
    """BLAS libraries with a process-wide limit, and with one per thread. Finding them is slow."""
    shared: list[Any] = []
    per_thread: list[Any] = []
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        kind = library.internal_api
        is_local = kind == "mkl" or (kind == "openblas" and library.threading_layer == "openmp")
        (per_thread if is_local else shared).append(library)
    return shared, per_thread


def _set_limit(library: Any, limit: int) -> int:
    """Returns the limit that then holds."""
    library.set_num_threads(limit)
    # threadpoolctl ignores all other threads until the one that set an OpenBLAS limit lets go.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()
    return int(library.get_num_threads())
