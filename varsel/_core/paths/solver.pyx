"""What the solvers have in common: they walk down a grid of penalties, and can go on where they stopped."""
from cpython.ref cimport PyObject

import numpy as np

from varsel._core.designs.points cimport Points
from varsel._core.support.memory cimport Arena


cdef class PathSolver(Arena):
    def fit_grid(self, const double[::1] alphas, Points out=None):
        """The fits at these decreasing penalties, up to the first that fails.

        With an empty `out` of its own, a caller can watch them arrive.
        """
        if out is None:
            out = Points(self.design)
        with nogil:
            self.follow_grid(&alphas[0], alphas.shape[0], out)
        return out

    def checkpoint(self):
        """The little that a new solver on the same problem needs to `resume` here; None if it cannot."""

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        with gil:
            raise TypeError("a subclass supplies the fits")


def score_paths(list solvers, const double[::1] alphas, const double[:, :] X, const double[::1] y,
                const double[::1] weights, const Py_ssize_t[::1] rows, const Py_ssize_t[::1] starts):
    """Each solver's fits, and their `squared_errors` on rows[starts[i]:starts[i + 1]].

    On small data, taking the GIL between folds would keep threads from running side by side.
    """
    cdef Py_ssize_t i, count = len(solvers)
    cdef Arena space = Arena()
    cdef PyObject** pairs = <PyObject**>space.fit(NULL, 2 * count * sizeof(PyObject*))
    fits = [Points((<PathSolver?>path_solver).design) for path_solver in solvers]
    for i in range(count):
        pairs[2 * i], pairs[2 * i + 1] = <PyObject*>solvers[i], <PyObject*>fits[i]
    arrays = np.empty((count, alphas.shape[0])), np.empty((count, alphas.shape[0])), np.empty(count)
    cdef double[:, ::1] errors = arrays[0], standard_errors = arrays[1]
    cdef double[::1] totals = arrays[2]
    with nogil:
        for i in range(count):
            (<PathSolver>pairs[2 * i]).follow_grid(&alphas[0], alphas.shape[0], <Points>pairs[2 * i + 1])
            totals[i] = (<Points>pairs[2 * i + 1]).score(
                X, &y[0], &weights[0], &rows[starts[i]], starts[i + 1] - starts[i], &errors[i, 0],
                &standard_errors[i, 0])
    return (fits, *arrays)
