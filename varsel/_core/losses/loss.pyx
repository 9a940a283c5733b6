"""What the solvers see of a smooth loss L(f) of the fitted values f = Xb. This base is |y - f|^2 / 2.

The residuals are -dL/df. Intercepts and any nuisance parameters are always at their optimum for f.
"""
from libc.math cimport sqrt

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.memory cimport Arena, copy_out


cdef class Loss(Arena):
    def __init__(self, Design design):
        self.design, self.size, self.precision = design, design.y_norm, 2e-14
        self.intercept, self.mean_irls_weight = design.y_mean, 1
        self.residuals = self.doubles(0 if design.has_only_gram else design.n_rows)
        self.correlations = self.doubles(design.n_columns)
        self.n_outputs, self.intercepts = 1, &self.intercept

    def take_fit(self, const double[::1] fitted):
        """As `set_fit`."""
        self.set_fit(&fitted[0])

    def mean_loss(self):
        cdef double rounding
        return self.value(&rounding)

    def dispersion(self):
        return self.pearson()

    def weighted_residuals(self):
        """Outputs x rows, times the root weights."""
        cdef Py_ssize_t n = self.design.n_rows
        return copy_out(self.residuals, self.n_outputs * n).reshape(-1, n)

    def row_irls_weights(self):
        return copy_out(self.irls_weights, self.design.n_rows)

    def fitted_intercepts(self):
        """For centred columns."""
        return copy_out(self.intercepts, self.n_outputs)

    def fitted_nuisance(self):
        return copy_out(self.nuisance, self.n_nuisance)

    cdef bint suits_gram(self) noexcept nogil:
        """Whether X'X is at hand and serves, so that the rows are not touched."""
        return self.irls_weights == NULL and self.design.complete

    cdef int move_to(self, const int* columns, int count, const double* coefs) except -1 nogil:
        """Evaluate the fit with these coefficients, by column. Its correlations are asked for apart."""
        cdef const double* values = self.pack(columns, count, coefs)
        self.has_all = self.suits_gram()
        if self.has_all:
            return self.design.correlations(columns, count, values, 1, self.correlations)
        if self.design.n_columns <= self.design.n_rows:
            self.design.flops_without_gram += 18.0 * self.design.n_rows * (
                count + (self.design.n_columns if self.design.screen is None else count))
        return self.design.residuals(columns, count, values, 1, self.residuals)

    cdef double move_by(self, double* change) noexcept nogil:
        """Add `change`, which it spoils, to the fitted values.

        Returns the most by which the change of loss can exceed what the slopes at both ends average to.
        """
        axpy(self.design.n_rows, -1, change, self.residuals)
        return 0

    cdef void set_fit(self, const double* fitted) noexcept nogil:
        """Evaluate these combinations of the columns, one for each output."""
        cdef int i
        for i in range(self.design.n_rows):
            self.residuals[i] = self.design.y[i] - fitted[i]
        self.has_all = False

    cdef double value(self, double* rounding) noexcept nogil:
        """The loss at the last fit, and a bound on its rounding."""
        cdef double squares = dot(self.design.n_rows, self.residuals, self.residuals)
        rounding[0] = 1e-14 * sqrt(squares) * self.size
        return squares / 2

    cdef double pearson(self) noexcept nogil:
        """Pearson's mean square at the last fit, if the family's dispersion is estimated."""
        return 1

    cdef void curve(self, double* vector) noexcept nogil:
        """Multiply a change of fit by the exact Hessian, the intercepts moving with it."""

    cdef bint curve_single(self, float* vector, Py_ssize_t ld) noexcept nogil:
        """As `curve`, on outputs that lie `ld` apart. Returns whether single precision would do."""
        return False

    cdef int correlate_some(self, const int* columns, int count, double* out) except -1 nogil:
        """The exact correlations of these columns with the residuals."""
        cdef int i
        if not (self.has_all or self.design.is_sparse or self.design.screen is not None):
            self.design.correlate(self.residuals, 1, self.correlations)  # the others are wanted next
            self.has_all = True
        if not self.has_all:
            return self.design.dots(columns, count, self.residuals, out)
        for i in range(count):
            out[i] = self.correlations[columns[i]]
        return 0

    cdef int correlate_near(self, double level, const double* weights, const double* coefs,
                            const int* skipped) except -1 nogil:
        """Set `correlations`, as `Design.correlate_near` does."""
        self.estimated = not self.has_all and self.design.correlate_near(
            self.residuals, level, weights, coefs, skipped, self.correlations)
        return 0

    cdef const double* pack(self, const int* columns, int count, const double* coefs) except NULL nogil:
        cdef int i
        self._packed = <double*>self.fit(self._packed, count * sizeof(double))
        for i in range(count):
            self._packed[i] = coefs[columns[i]]
        return self._packed
