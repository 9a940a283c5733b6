from libc.math cimport exp
from libc.stdint cimport uint64_t

from varsel._core.support.random cimport exponential

ctypedef struct Rate:
    double failed, tried  # lately


cdef class Pace:
    cdef Rate runs, leaps
    cdef double run_length  # in moves
    cdef double n_exact_moves  # in a step
    cdef double angle  # of a Hamiltonian leap
    cdef double steps_per_test

    cdef bint trusts_model(self) noexcept nogil
    cdef void adapt(self, Py_ssize_t n_steps, int moves_per_step, double evaluation_cost) noexcept nogil


cdef inline bint passes(Rate* rate, double log_ratio, uint64_t* state) noexcept nogil:
    """The Metropolis test. NaN fails it."""
    rate.tried += 1
    rate.failed += 0 if log_ratio >= 0 else 1 - exp(log_ratio) if log_ratio < 0 else 1
    return log_ratio > -exponential(state)
