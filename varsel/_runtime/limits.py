"""Refuses, before the work starts, a job that cannot fit the machine or BLAS."""

from varsel._core.support.limits import MAX_BLAS_SIZE, NARROW_COLUMNS, SHORT_ROWS
from varsel._runtime.machine import usable_memory

_ALWAYS_FITS = 2**26
_BYTES_PER_COLUMN = 320  # the solvers' vectors
_BYTES_PER_ROW = 64


def require_memory(n_bytes: float, purpose: str, cure: str = "") -> None:
    if n_bytes > _ALWAYS_FITS and n_bytes > (usable := usable_memory()):
        raise MemoryError(
            f"{purpose} needs about {n_bytes / 2**30:,.1f} GiB of memory, "
            f"and this machine has {usable / 2**30:,.1f} GiB for it{cure and '; '}{cure}"
        )


def require_room_for(name: str, shape: tuple[int, ...], copies: int = 1, n_stored: int | None = None) -> None:
    """Check that `copies` working copies of a matrix fit. Unless it is dense, it has `n_stored` entries."""
    n, p = shape
    if max(n, p) > MAX_BLAS_SIZE:
        raise ValueError(f"{name} is {n:,} x {p:,}, past the 32-bit sizes that BLAS takes")
    per_entry = 10.0 if n <= SHORT_ROWS and p > NARROW_COLUMNS else 8.0  # a dense copy, and its screen
    stored = per_entry * n * p if n_stored in (None, n * p) else 12.0 * (n_stored or 0)
    each = stored + _BYTES_PER_COLUMN * p + _BYTES_PER_ROW * n
    threads = f" on {copies} threads (n_jobs)" if copies > 1 else ""
    require_memory(copies * each, f"working on {name} of {n:,} x {p:,}{threads}")
