"""What VISA, the relaxed lasso and double Dantzig share: a base path over alpha, and a branch from any of its
points on which the shrinkage is relaxed."""
from libc.string cimport memset

import numpy as np

from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.support.memory cimport Arena, copy_indices_out
from varsel._core.support.status cimport SATURATED, status_name


cdef class Relaxation(Arena):
    """`knots` is the last branch, with the level alpha (reach - relax). Branches come in decreasing alpha."""

    def __init__(self, Design design, Points base, Points knots, double alpha_max, double reach):
        self.design, self.base, self.knots = design, base, knots
        self.alpha_max, self.reach, self.last_relax = alpha_max, reach, reach
        self.roles = self.ints(design.n_columns)

    @property
    def status(self):
        return status_name(self.state)

    def sets(self):
        """The primary and the secondary columns of the last branch."""
        roles = copy_indices_out(self.roles, self.design.n_columns)
        return np.flatnonzero(roles == PRIMARY), np.flatnonzero(roles == SECONDARY)

    def expect(self, double alpha_min):
        """Say that branches down to this alpha will follow, so that the base path gets there in one run."""
        with nogil:
            self.prepare(alpha_min)

    def branch(self, double alpha):
        self.last_relax, self.is_scored = self.reach, False
        with nogil:
            self.begin_branch(alpha)
            self.run_branch()

    def fit_at(self, double relax):
        """The fit on the last branch; no point if that ended too early."""
        cdef Points out = Points(self.design)
        self.read(relax, out)
        return out

    def run_grid(self, const double[::1] alphas, const double[::1] relaxes, Points out):
        """Append to `out` the fit at each rising relax for each alpha in turn, up to the first that fails."""
        cdef Py_ssize_t i, j, count = 0, width = relaxes.shape[0]
        self.last_relax, self.is_scored = relaxes[width - 1], True
        with nogil:
            for i in range(alphas.shape[0]):
                self.begin_branch(alphas[i])
                self.run_branch()
                for j in range(width):
                    count += self.read(relaxes[j], out)
                if count < (i + 1) * width:
                    break

    cdef int prepare(self, double alpha_min) except -1 nogil:
        return 0

    cdef int begin_branch(self, double alpha) except -1 nogil:
        self.alpha, self.knots.count = alpha, 0
        memset(self.roles, 0, self.design.n_columns * sizeof(int))
        return 0

    cdef int run_branch(self) except -1 nogil:
        """Fill `knots`, `roles` and `state` for the present alpha."""
        with gil:
            raise TypeError("a subclass supplies the branch")

    cdef double last_level(self) noexcept nogil:
        return self.alpha * (self.reach - self.last_relax)

    cdef int read(self, double relax, Points out) except -1 nogil:
        """Append the fit at `relax`, and return whether the branch has one."""
        cdef double level = self.alpha * (self.reach - relax)
        if self.state == SATURATED:
            level = max(level, self.knots.levels[self.knots.count - 1])
        if not self.knots.reaches(level):
            return False
        self.knots.interpolate(level, out)
        return True
