"""How far a chain goes by the quadratic model between two exact tests, from how often those fail.

On many rows a test is costly, and the model is good. While tests hardly ever fail, most steps then go without
one. That is the chain's only approximation.
"""
from libc.math cimport M_PI, exp

cdef double AIM = 0.25  # the share of runs, and of leaps, that should be undone
cdef double NEGLIGIBLE = 0.02  # of runs; a leap moves all coefficients, and may fail three times as often
cdef double MOST_STEPS_UNTESTED = 64
cdef double EVALUATIONS_PER_TEST = 5
cdef double MOVE_COST = 3000  # in products


cdef inline double failures(Rate rate) noexcept nogil:
    return rate.failed / rate.tried if rate.tried else 0


cdef class Pace:
    def __init__(self):
        self.run_length, self.n_exact_moves, self.angle, self.steps_per_test = 8, 1, 0.8, 1

    cdef bint trusts_model(self) noexcept nogil:
        return failures(self.runs) <= NEGLIGIBLE and failures(self.leaps) <= 3 * NEGLIGIBLE

    cdef void adapt(self, Py_ssize_t n_steps, int moves_per_step, double evaluation_cost) noexcept nogil:
        cdef double undone = failures(self.runs)
        self.steps_per_test = 1
        if self.trusts_model() and self.angle == M_PI / 2 and n_steps >= 12:
            self.steps_per_test = min(EVALUATIONS_PER_TEST * evaluation_cost / (MOVE_COST * moves_per_step),
                                      MOST_STEPS_UNTESTED, n_steps / 4.0)
        if self.leaps.tried:
            self.angle = min(self.angle * exp(1.5 * (AIM - failures(self.leaps))), M_PI / 2)
        if self.runs.tried:
            self.run_length = max(min(self.run_length * exp(3 * (AIM - undone)), moves_per_step), 1)
        self.n_exact_moves = min(moves_per_step * undone ** 2 / (2 * AIM * self.run_length) + 0.25,
                                 moves_per_step)
        self.runs = Rate(self.runs.failed / 4, self.runs.tried / 4)
        self.leaps = Rate(self.leaps.failed / 4, self.leaps.tried / 4)
