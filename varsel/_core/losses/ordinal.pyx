"""The proportional-odds loss, P(y <= k) = F(cut_k - e), for the logistic function F with the slope f.

A row's class lies between b = cut_{y-1} - e and a = cut_y - e, so its chance is F(a) F(-b) (1 - exp(b - a)).

    loss = -log of that,    residual = F(b) - F(-a),    IRLS weight = f(a) + f(b)

The cuts are the nuisance parameters. They have a mean of 0, and the intercept is the shift that they share.
The IRLS weights hold their gaps fixed, and so bound the Hessian from above; `curve` has it exactly.
"""
from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p, sqrt
from libc.string cimport memset

from varsel._core.designs.design cimport Design
from varsel._core.losses.likelihood cimport LEAST_IRLS_WEIGHT, SETTLED, Likelihood
from varsel._core.support.blas cimport axpy, largest_size
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.vectors cimport exponentials, logarithms


cdef dispatched tails(Py_ssize_t n, double* above, double* below, double* upper_slopes, double* lower_slopes,
                      double* chances) noexcept nogil:
    """From exp(-a) and exp(b), to F(-a) and F(b) in their places, f(a), f(b) and F(a) F(-b)."""
    cdef Py_ssize_t i
    cdef double rest
    for i in range(n):
        rest = chances[i] = 1 / (1 + above[i])
        above[i] *= rest
        upper_slopes[i] = above[i] * rest
    for i in range(n):  # apart, as so many arrays would keep one loop scalar
        rest = 1 / (1 + below[i])
        below[i] *= rest
        lower_slopes[i], chances[i] = below[i] * rest, chances[i] * rest + 1e-300


cdef class OrdinalLoss(Likelihood):
    """`y` has each row's class, from 0. One that the rows lack gets no room between its cuts."""
    cdef int n_cuts
    cdef double _gap_loss  # the part that has only the gaps between the cuts
    cdef int* codes  # by row: its place among the classes that occur
    cdef int* places  # by class: how many of those are not above it

    # By row.
    cdef double* upper_slopes
    cdef double* lower_slopes
    cdef double* chances

    # By class that occurs. Class k lies between cuts k - 1 and k, and index -1 is valid.
    cdef double* shares
    cdef double* cuts
    cdef double* step
    cdef double* pivots  # of the cuts' tridiagonal Hessian
    cdef double* gap_curvatures  # the curvature of its loss in its gap
    cdef double* powers

    def __init__(self, Design design, const double[::1] y, const double[::1] offset, int n_classes):
        cdef int i, k, n = design.n_rows
        cdef double below = 0
        Likelihood.__init__(self, design, y, offset, True)
        self.has_irls_hessian = False
        self._arguments, self.size = (y, offset, n_classes), 1
        self.n_nuisance, self.nuisance = n_classes - 1, self.doubles(n_classes)
        self.codes, self.places = self.ints(n), self.ints(n_classes)
        self.upper_slopes, self.lower_slopes, self.chances = self.doubles(n), self.doubles(n), self.doubles(n)
        self.shares, self.cuts, self.step = self._by_class(), self._by_class(), self._by_class()
        self.pivots, self.gap_curvatures, self.powers = self._by_class(), self._by_class(), self._by_class()
        for i in range(n):
            self.places[<int>y[i]] = 1
        for k in range(1, n_classes):
            self.places[k] += self.places[k - 1]
        self.n_cuts = self.places[n_classes - 1] - 1
        for i in range(n):
            self.codes[i] = self.places[<int>y[i]] - 1
            self.shares[self.codes[i]] += self.root_weights[i] * self.root_weights[i]
        for k in range(self.n_cuts, 0, -1):
            self.step[k - 1] = self.step[k] + self.shares[k]
        for k in range(self.n_cuts):
            below += self.shares[k]
            self.cuts[k] = log(below / self.step[k])
        (self.cuts - 1)[0], self.cuts[self.n_cuts] = -INFINITY, INFINITY

    cdef double* _by_class(self) except NULL:
        return self.doubles(self.n_nuisance + 2) + 1

    cdef void _fit(self) noexcept nogil:
        """Newton's method on the cuts, in steps that are short enough to trust, and that close no gap."""
        cdef int i, k, _step, n = self.design.n_rows
        cdef double size, squeeze, mean = 0
        exponentials(n, self._linear, self.intercept, self._powers)
        for _step in range(1000):
            self._set_rows()
            self._solve()
            size, squeeze = largest_size(self.n_cuts, self.step), 0
            for k in range(1, self.n_cuts):
                squeeze = max(squeeze, (self.step[k - 1] - self.step[k]) / (self.cuts[k] - self.cuts[k - 1]))
            axpy(self.n_cuts, 1 / max(1, size, 2 * squeeze), self.step, self.cuts)
            if not max(size, squeeze) > SETTLED:
                break
        for i in range(n):
            k = self.codes[i]
            self.residuals[i] += self.upper_slopes[i] * self.step[k] + self.lower_slopes[i] * self.step[k - 1]
            self.residuals[i] *= self.root_weights[i]
            self.irls_weights[i] = self.upper_slopes[i] + self.lower_slopes[i] + LEAST_IRLS_WEIGHT
        self._average_irls_weights()
        for k in range(self.n_cuts):
            mean += self.cuts[k] / self.n_cuts
        for k in range(self.n_cuts):
            self.cuts[k] -= mean
        self.intercept -= mean
        for k in range(self.n_nuisance):
            self.nuisance[k] = self.cuts[self.places[k] - 1]

    cdef void _set_rows(self) noexcept nogil:
        """Also factor the cuts' Hessian, and put minus their gradient in `step`."""
        cdef int i, k, n = self.design.n_rows
        cdef double weight, slope, left = 0
        cdef double* above = self.irls_weights
        cdef double* below = self.residuals
        for k in range(-1, self.n_cuts + 1):
            self.powers[k], self.step[k], self.pivots[k] = exp(-self.cuts[k]), 0, 0
        for i in range(n):
            above[i] = min(self._powers[i] * self.powers[self.codes[i]], 1e300)
            below[i] = min(1 / (self._powers[i] * self.powers[self.codes[i] - 1]), 1e300)
        tails(n, above, below, self.upper_slopes, self.lower_slopes, self.chances)
        for i in range(n):
            k, weight = self.codes[i], self.root_weights[i] * self.root_weights[i]
            self.step[k] += weight * above[i]
            self.step[k - 1] -= weight * below[i]
            self.pivots[k] += weight * self.upper_slopes[i]
            self.pivots[k - 1] += weight * self.lower_slopes[i]
            below[i] -= above[i]
        self._gap_loss = 0
        for k in range(1, self.n_cuts):
            slope = 1 / expm1(self.cuts[k] - self.cuts[k - 1])
            self._gap_loss += self.shares[k] * log1p(slope)
            self.step[k] += self.shares[k] * slope
            self.step[k - 1] -= self.shares[k] * slope
            self.gap_curvatures[k] = self.shares[k] * slope * (1 + slope)
        for k in range(self.n_cuts):  # in this form no pivot cancels
            left = self.pivots[k] + LEAST_IRLS_WEIGHT + (
                self.gap_curvatures[k] * left / self.pivots[k - 1] if k else 0)
            self.pivots[k] = left + self.gap_curvatures[k + 1]

    cdef void _solve(self) noexcept nogil:
        """Divide `step` by the cuts' Hessian."""
        cdef int k
        (self.step - 1)[0] = self.step[self.n_cuts] = 0
        for k in range(1, self.n_cuts):
            self.step[k] += self.gap_curvatures[k] / self.pivots[k - 1] * self.step[k - 1]
        for k in range(self.n_cuts - 1, -1, -1):
            self.step[k] = (self.step[k] + self.gap_curvatures[k + 1] * self.step[k + 1]) / self.pivots[k]

    cdef void curve(self, double* vector) noexcept nogil:
        cdef int i, k
        memset(self.step - 1, 0, (self.n_cuts + 2) * sizeof(double))
        for i in range(self.design.n_rows):
            self.step[self.codes[i]] += self.root_weights[i] * vector[i] * self.upper_slopes[i]
            self.step[self.codes[i] - 1] += self.root_weights[i] * vector[i] * self.lower_slopes[i]
        self._solve()
        for i in range(self.design.n_rows):
            k = self.codes[i]
            vector[i] = self.irls_weights[i] * vector[i] - self.root_weights[i] * (
                self.upper_slopes[i] * self.step[k] + self.lower_slopes[i] * self.step[k - 1])

    cdef double value(self, double* rounding) noexcept nogil:
        """The rows were set before the cuts' last step, which changes the loss by less than rounding."""
        cdef int i, n = self.design.n_rows
        cdef double total = 0
        for i in range(n):
            self._before[i] = self.chances[i]
        logarithms(n, self._before)
        for i in range(n):
            total -= self.root_weights[i] * self.root_weights[i] * self._before[i]
        rounding[0] = 1e-14 * sqrt(n) * (1 + total)
        return total + self._gap_loss

    cdef double skew(self, int row) noexcept nogil:
        cdef double linear = self._linear[row] + self.intercept
        cdef int k = self.codes[row]
        return (self.upper_slopes[row] * (1 - 2 / (1 + exp(self.cuts[k] - linear)))
                + self.lower_slopes[row] * (1 - 2 / (1 + exp(self.cuts[k - 1] - linear))))

    cdef double depth(self, int row) noexcept nogil:
        cdef double linear = self._linear[row] + self.intercept
        return min(fabs(self.cuts[self.codes[row]] - linear), fabs(self.cuts[self.codes[row] - 1] - linear))
