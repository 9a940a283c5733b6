"""The loop of the iterative solvers: down the penalties in short strides, each from the last two fits."""
from varsel._core.designs.points cimport Points
from varsel._core.paths.solver cimport PathSolver
from varsel._core.support.limits cimport LONGEST_STRIDE


cdef class StridingSolver(PathSolver):
    """Of a loss + alpha (l1_ratio L1 + (1 - l1_ratio) ridge_scale L2), for the subclass's two penalties."""

    @property
    def status(self):
        return "inaccurate" if self.failed else "complete"

    cdef int prepare(self) except -1 nogil:
        """Before each grid."""
        return 0

    cdef int advance(self, double alpha) except -1 nogil:
        """Move to the solution at `alpha`, or set `failed`."""
        with gil:
            raise TypeError("a subclass supplies the solver")

    cdef int store(self, double alpha, Points out) except -1 nogil:
        with gil:
            raise TypeError("a subclass supplies its fit")

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        cdef Py_ssize_t i
        self.prepare()
        for i in range(count):
            while self.alpha > alphas[i] and not self.failed:
                self._stride_to(max(alphas[i], LONGEST_STRIDE * self.alpha if self.l1_ratio else 0))
            if self.failed:
                break
            self.store(alphas[i], out)
        return 0

    cdef int _stride_to(self, double alpha) except -1 nogil:
        cdef double last = self.alpha
        self.stride, self.onward = alpha / last, (last - alpha) / (self._earlier_alpha - last)
        if not 0 < self.onward < 4:
            self.onward = 0
        self.advance(alpha)
        self._earlier_alpha, self.onward = last, 0
        return 0

    cdef void aim(self, double alpha) noexcept nogil:
        """Set the violation allowed. A ridge's alpha is not in the units of y, so it bounds that more."""
        self.alpha, self.allowed = alpha, self.tol * alpha * (
            self.l1_ratio or min(1, self.largest_score / (alpha + self.design.n_columns)))

    cdef double ridge_level(self) noexcept nogil:
        return self.alpha * (1 - self.l1_ratio) * self.ridge_scale
