"""Lets Ctrl-C stop a kernel in the main thread, and an event stop one in a worker."""
import threading
from concurrent.futures import CancelledError

from cpython.exc cimport PyErr_CheckSignals

_worker = threading.local()


def cancel_on(event):
    """From now on, kernels in this thread raise CancelledError once `event` is set. Returns the last one."""
    earlier, _worker.cancelled = getattr(_worker, "cancelled", None), event
    return earlier


cdef int check_interrupt() except -1 nogil:
    with gil:
        PyErr_CheckSignals()
        event = getattr(_worker, "cancelled", None)
        if event is not None and event.is_set():
            raise CancelledError
    return 0
