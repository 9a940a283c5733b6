"""One run of solar by least angles on dense data: Xu and Fisher, "Solar: L0 solution path averaging for fast
and accurate variable selection in high-dimensional data".

On a subsample with m = min(rows, columns), the column that enters after s others scores 1 - s / m. The mean
scores are cut where least squares on the columns above the cut best predicts the held-out rows.
"""
from libc.string cimport memcpy

from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.factors.nested cimport fit_nested, order_above_cuts
from varsel._core.lars.entry_order cimport EntryOrder
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.memory cimport Arena, copy_indices_out
from varsel._core.tuning.walk cimport first_as_good


cdef class DenseSolar(Arena):
    """The training rows are `shuffled`, and are dealt to the subsamples' left-out folds in turn.

    Threads may `rank` different subsamples side by side. Each call releases the GIL once.
    """
    cdef const double[:, :] X
    cdef const double[::1] y, weights, penalty_factor, cuts
    cdef const Py_ssize_t[::1] shuffled, held_out
    cdef int n_subsamples
    cdef bint one_standard_error
    cdef double* training_weights
    cdef double* scores  # by subsample and column

    def __init__(self, const double[:, :] X, const double[::1] y, const double[::1] weights,
                 const double[::1] penalty_factor, const Py_ssize_t[::1] shuffled,
                 const Py_ssize_t[::1] held_out, int n_subsamples, const double[::1] cuts,
                 bint one_standard_error):
        cdef Py_ssize_t i
        self.X, self.y, self.weights, self.penalty_factor, self.cuts = X, y, weights, penalty_factor, cuts
        self.shuffled, self.held_out, self.n_subsamples = shuffled, held_out, n_subsamples
        self.one_standard_error, self.training_weights = one_standard_error, self.doubles(X.shape[0])
        self.scores = self.doubles(n_subsamples * X.shape[1])
        for i in range(shuffled.shape[0]):
            self.training_weights[shuffled[i]] = weights[shuffled[i]]

    def rank(self, int subsample):
        """Returns the status of its path."""
        cdef Py_ssize_t i, j, stage = 0, n = self.X.shape[0], p = self.X.shape[1]
        cdef Py_ssize_t n_left_out = (self.shuffled.shape[0] - subsample - 1) // self.n_subsamples + 1
        cdef double n_stages = min(self.shuffled.shape[0] - n_left_out, p)
        cdef double* scores = self.scores + subsample * p
        cdef double* weights
        cdef DenseDesign design = self._design(self.shuffled.shape[0] - n_left_out, False)
        cdef NullFit start = NullFit(design, self.penalty_factor, True, False)
        cdef EntryOrder order = EntryOrder(start)
        with nogil:
            weights = <double*>memcpy(design.doubles(n), self.training_weights, n * sizeof(double))
            for i in range(n_left_out):
                weights[self.shuffled[subsample + i * self.n_subsamples]] = 0
            design.weigh(weights)
            start.restart(&self.penalty_factor[0], True)
            order.run()
            for i in range(order.size):
                j = order.members[i]
                if self.penalty_factor[j] > 0:
                    scores[j] = max(1 - stage / n_stages, 0)
                    stage += 1
        return order.status

    def support(self):
        """Once all are ranked."""
        cdef Py_ssize_t j, subsample, count, p = self.X.shape[1]
        cdef DenseDesign design = self._design(self.shuffled.shape[0], True)
        cdef Cholesky factor = Cholesky(design)
        cdef Points fits = Points(design)
        cdef int* order = design.ints(p)
        cdef Py_ssize_t* sizes = <Py_ssize_t*>design.doubles(self.cuts.shape[0])
        cdef double* errors = design.doubles(2 * self.cuts.shape[0])
        with nogil:
            for j in range(p):
                for subsample in range(1, self.n_subsamples):
                    self.scores[j] += self.scores[j + subsample * p]
                self.scores[j] /= self.n_subsamples
            count = order_above_cuts(self.scores, self.penalty_factor, self.cuts, self.shuffled.shape[0],
                                     order, sizes, design)
            design.weigh(self.training_weights)
            fit_nested(factor, order, sizes, count, fits)
            fits.score(self.X, &self.y[0], &self.weights[0], &self.held_out[0], self.held_out.shape[0],
                       errors, errors + count)
            j = first_as_good(errors, errors + count if self.one_standard_error else NULL, count)
        return copy_indices_out(factor.columns, <Py_ssize_t>fits.levels[j])

    cdef DenseDesign _design(self, int n_rows, bint few_columns):
        cdef DenseDesign design = DenseDesign.__new__(DenseDesign)
        design.bind(self.X, self.y, n_rows, True, few_columns)
        return design
