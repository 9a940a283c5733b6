"""The least-squares paths of solver="auto", which change their method as the support grows."""
from libc.string cimport memcpy

import numpy as np

from varsel._core.descent.descent cimport Descent
from varsel._core.designs.points cimport Points
from varsel._core.lars.homotopy cimport Homotopy
from varsel._core.losses.loss cimport Loss
from varsel._core.newton.quasi_newton cimport QuasiNewton
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.solver cimport PathSolver
from varsel._core.support.status cimport MAX_FEATURES

cdef int SMALL_SUPPORT = 32  # for these, an exact factor costs less than a second step


cdef class NewtonDescent(Descent):
    """Tries quasi-Newton steps first, and descends where they do not suit or do not get there."""
    cdef readonly QuasiNewton newton
    cdef bint _is_current  # whether the loss is at the fit

    cdef int solve(self, double alpha) except -1 nogil:
        cdef double earlier = self.alpha
        if self.n_support <= SMALL_SUPPORT or not self.design.suits_gram(self.support, self.n_support):
            self._is_current = False
            return Descent.solve(self, alpha)
        self.design.consider_gram()
        if self.newton is None:
            with gil:
                self.newton = QuasiNewton(Loss(self.design), self.positive)
            self.correlations = <double*>memcpy(self.newton.loss.correlations, self.correlations,
                                                self.design.n_columns * sizeof(double))
        if not self._is_current:
            self.newton.loss.move_to(self.support, self.n_support, self.coefs)
            self.newton.loss.estimated, self.newton.working_set.has_history = self.estimated, False
        self.aim(alpha)
        self._is_current = self.newton.solve(self)
        if self._is_current:
            self.estimated = self.newton.loss.estimated
            return 0
        self.alpha = earlier
        self.recorrelate()
        return Descent.solve(self, alpha)


cdef class HybridSolver(PathSolver):
    """The lasso homotopy, which pays for every knot, until it has `largest_support` columns."""
    cdef NullFit start
    cdef Homotopy homotopy
    cdef readonly NewtonDescent descent
    cdef double tol

    def __init__(self, NullFit start, double tol, int largest_support):
        self.start, self.design, self.tol, self.homotopy = start, start.design, tol, Homotopy(start)
        self.homotopy.max_features = start.factor.size + largest_support

    @property
    def status(self):
        if self.descent is not None:
            return self.descent.status
        return "complete" if self.homotopy.state == MAX_FEATURES else self.homotopy.status

    def entry_order(self):
        early = self.homotopy.entry_order()
        if self.descent is None:
            return early
        late = self.descent.entry_order()
        return np.concatenate([early, late[~np.isin(late, early)]])

    def checkpoint(self):
        if self.descent is not None:
            return self.descent.checkpoint()
        return self.homotopy.knots.checkpoint() if self.status == "complete" else None

    def resume(self, checkpoint):
        self.descent = NewtonDescent(self.start, 1, self.tol)
        self.descent.resume(checkpoint)

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        cdef Py_ssize_t done = 0
        if self.descent is None:
            done = -out.count
            self.homotopy.follow_grid(alphas, count, out)
            done += out.count
            if done == count or self.homotopy.state != MAX_FEATURES:
                return 0
            with gil:
                self.resume(self.homotopy.knots.checkpoint())
        return self.descent.follow_grid(alphas + done, count - done, out)
