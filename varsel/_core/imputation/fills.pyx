"""Expected values for the gaps of new rows. With each column's regression x_j = sum_k b_jk x_k on others, the
gaps of a row solve those equations together. For normal data, that is their mean given the rest of the row.
"""
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

import numpy as np

from varsel._core.imputation.equation cimport Equation
from varsel._core.support.interrupt cimport check_interrupt

cdef int RIDGE_STEPS = 4
# Equations that were fitted apart may have no stable solution, so the sweeps and the values are bounded.
cdef int MOST_SWEEPS = 50
cdef double SETTLED = 1e-9, FARTHEST = 6


def regressions(const double[::1, :] table, const double[::1] weights, const int[::1] spans,
                const int[::1] starts, const int[::1] predictors):
    """A variable has the columns from its span, and the predictors from its start, up to the next one's.

    Returns the coefficients of each of those columns in turn.
    """
    widths, counts = np.diff(starts), np.diff(spans)
    cdef double[::1] out = np.empty(widths.astype(np.intp) @ counts)
    cdef Equation equation = Equation(table, widths.max(), counts.max())
    cdef Py_ssize_t i, filled = 0
    cdef int variable, _step, k, d
    cdef double ridge
    with nogil:
        for i in range(table.shape[0]):
            equation.roots[i] = sqrt(weights[i])
        for variable in range(spans.shape[0] - 1):
            k, d, ridge = starts[variable + 1] - starts[variable], spans[variable + 1] - spans[variable], 1
            if k and d:
                equation.load(&predictors[starts[variable]], k, spans[variable], d)
                for _step in range(RIDGE_STEPS):
                    ridge = equation.solve(ridge, k, 0)
                memcpy(&out[filled], equation.coefs, k * d * sizeof(double))
                filled += k * d
    return out.base


def fill(double[:, ::1] rows, const unsigned char[:, ::1] is_gap, const int[::1] spans, const int[::1] starts,
         const int[::1] predictors, const double[::1] coefs):
    """By Gauss and Seidel's sweeps, in place. `is_gap` is rows x variables."""
    cdef Py_ssize_t[::1] places = np.r_[0, np.cumsum(np.diff(starts).astype(np.intp) * np.diff(spans))]
    cdef Py_ssize_t row, place
    cdef int _sweep, variable, i, j
    cdef double value, change
    with nogil:
        for row in range(rows.shape[0]):
            for _sweep in range(MOST_SWEEPS):
                change = 0
                for variable in range(is_gap.shape[1]):
                    place = places[variable]
                    for j in range(spans[variable], spans[variable + 1] if is_gap[row, variable] else 0):
                        value = 0
                        for i in range(starts[variable], starts[variable + 1]):
                            value += coefs[place] * rows[row, predictors[i]]
                            place += 1
                        value = min(max(value, -FARTHEST), FARTHEST)
                        change, rows[row, j] = max(change, fabs(value - rows[row, j])), value
                if change < SETTLED:
                    break
            if row % 16 == 0:
                check_interrupt()
