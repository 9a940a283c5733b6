"""Decides which columns the next steps may move: the support, and those about to reach their bounds.

A member costs a column of the Hessian, and a missed column costs several more steps. So correlations are
extrapolated from the last two fits, with a margin of the size of their usual change.
"""
from libc.math cimport INFINITY, fabs, sqrt

from varsel._core.losses.loss cimport Loss
from varsel._core.newton.hessian cimport Hessian
from varsel._core.paths.copies cimport copy_sign, costs_no_less
from varsel._core.paths.iterative cimport IterativeSolver
from varsel._core.support.memory cimport Arena
from varsel._core.support.ordering cimport pick_largest

cdef double MARGIN = 0.7  # of the root mean square change


cdef class WorkingSet(Arena):
    def __init__(self, Loss loss):
        cdef int p = loss.design.n_columns
        self.loss = loss
        self.earlier, self._priorities, self._scratch = self.doubles(p), self.doubles(p), self.doubles(p)
        self.joining, self.leaving = self.ints(p), self.ints(p)
        self._twins, self._near = self.ints(p), self.ints(p)

    cdef int review(self, IterativeSolver fit, Hessian hessian, bint looks_ahead) except -1 nogil:
        """With `looks_ahead`, the correlations are still those of the last penalty."""
        cdef int i, j, count = 0, n_picked
        cdef const double* correlations = self.loss.correlations
        cdef const double* weights = fit.weights
        cdef double size, margin = 0, level = fit.level()
        cdef double onward = fit.onward if looks_ahead and self.has_history else 0
        cdef double stride = fit.stride if looks_ahead else 1
        cdef double least = level * min(stride * stride * stride, 0.999)
        for j in range(self.loss.design.n_columns):
            size = correlations[j] + onward * (correlations[j] - self.earlier[j])
            size = size if fit.positive else fabs(size)
            if size >= least * weights[j] and fit.coefs[j] == 0:
                self._near[count], self._priorities[count] = j, size / (level * weights[j] + 1e-300)
                count += 1
        for i in range(count if onward else 0):
            j = self._near[i]
            if weights[j] > 0:
                margin += (self._priorities[i] - fabs(correlations[j]) * stride / (level * weights[j])) ** 2
        margin = MARGIN * sqrt(margin / max(count, 1)) if onward else (1 - stride) / 4
        margin += 1e-4
        self.n_leaving = 0
        for i in range(hessian.size if looks_ahead else 0):
            j = hessian.columns[i]
            size = correlations[j] + onward * (correlations[j] - self.earlier[j])
            if fit.coefs[j] == 0 == fit.earlier[j] and fabs(size) < (1 - 1.5 * margin) * level * weights[j]:
                self.leaving[self.n_leaving] = i
                self.n_leaving += 1
        if self.n_leaving <= hessian.size // 64:  # any removal takes a pass over the factor
            self.n_leaving = 0
        for i in range(count):
            j = self._near[i]
            if (self._priorities[i] < 1 - margin or hessian.places[j]
                    or (self._twins[j] and hessian.places[self._twins[j] - 1])):
                self._priorities[i] = -1
            else:
                self._priorities[i] = min(self._priorities[i], 1e30)
        self.n_joining = 0
        for i in range(fit.n_support):
            if not hessian.places[fit.support[i]]:
                self.joining[self.n_joining] = fit.support[i]
                self.n_joining += 1
        n_picked = pick_largest(self._priorities, count, 16 + fit.n_support // 2 if fit.l1_ratio else count,
                                self._scratch, self.joining + self.n_joining)
        for i in range(self.n_joining, self.n_joining + n_picked):
            self.joining[i] = self._near[self.joining[i]]
        self.n_joining += n_picked
        return 0

    cdef int has_twin(self, IterativeSolver fit, Hessian hessian, int column) except -1 nogil:
        """Whether a member is a copy that fits all that this column could. Steps would share between them."""
        cdef int i, j
        cdef double own = fabs(self.loss.design.xty[column])
        cdef double score = fabs(self.loss.correlations[column])
        if fit.l1_ratio < 1 or fit.coefs[column] != 0:
            return False
        for i in range(hessian.size):
            j = hessian.columns[i]
            if (fabs(fabs(self.loss.design.xty[j]) - own) <= 1e-10 * self.loss.design.y_norm
                    and fabs(fabs(self.loss.correlations[j]) - score) <= 1e-3 * score
                    and fit.weights[column] < INFINITY and costs_no_less(fit.weights[column], fit.weights[j])
                    and copy_sign(self.loss.design, column, j, fit.positive)):
                self._twins[column] = j + 1
                return True
        return False
