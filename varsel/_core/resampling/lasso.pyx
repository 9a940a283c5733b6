"""The lasso of dense data, tuned by cross-validation on one resample after another, without the GIL.

The error of a penalty is the mean of the folds' errors e_k, weighted by their shares w_k of the rows. Its
standard error is the root of sum_k w_k (e_k - mean)^2 / (folds - 1).
"""
from cpython.ref cimport PyObject
from libc.math cimport sqrt
from libc.string cimport memcpy

import numpy as np

from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.design cimport Design
from varsel._core.designs.fold cimport FoldDesign
from varsel._core.designs.points cimport Points
from varsel._core.lars.homotopy cimport Homotopy
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.solver cimport PathSolver
from varsel._core.support.blas cimport norm
from varsel._core.support.memory cimport Arena
from varsel._core.tuning.leftover cimport Leftover
from varsel._core.tuning.walk cimport FAILED, GO_ON, LOOK, Ending, Scores, Walk, first_as_good


cdef class Path:
    """A design and its solver. They outlive a resample, as making them anew would hold the GIL."""
    cdef Design design
    cdef NullFit start
    cdef PathSolver solver
    cdef Points fits  # of the last round
    cdef object solver_for

    def __init__(self, Design design, penalty_factor, solver_for):
        self.design, self.fits = design, Points(design)
        self.start = NullFit(design, penalty_factor, True, False)
        self.solver_for, self.solver = solver_for, None if solver_for else Homotopy(self.start)

    cdef int restart(self, const double* penalty_factor) except -1 nogil:
        self.start.restart(penalty_factor, True)
        if self.solver_for is None:
            return (<Homotopy>self.solver).begin(self.start, 0)
        with gil:
            self.solver = self.solver_for(self.start)
        return 0

    cdef int follow(self, const double* alphas, Py_ssize_t count) except -1 nogil:
        """Returns whether it fitted all."""
        self.fits.count = 0
        self.solver.follow_grid(alphas, count, self.fits)
        return self.fits.count == count


ctypedef struct Fold:
    PyObject* by_subtraction  # paths, made when first needed
    PyObject* from_data
    PyObject* path  # the one in use
    Py_ssize_t* rows  # the held-out ones
    Py_ssize_t count
    double weight  # of those rows


cdef class TunedLasso(Arena):
    """It tries these `fractions` of alpha_max: in blocks until the walk ends, or all if there is no walk.

    `solver_for` makes a solver from a NullFit; None means the homotopy.
    """
    cdef const double[:, :] X
    cdef const double[::1] y, row_weights, penalty_factor, fractions
    cdef Py_ssize_t block_size
    cdef bint one_standard_error
    cdef object solver_for
    cdef Walk walk
    cdef Leftover leftover
    cdef DenseDesign whole
    cdef Path path
    cdef list paths  # keeps alive what the folds point to
    cdef Fold* folds
    cdef int n_folds
    cdef bint _has_looked

    # By row of X.
    cdef double* weights
    cdef double* _training_weights
    cdef double* _residual
    cdef Py_ssize_t* _rows

    # By candidate.
    cdef Py_ssize_t count
    cdef double* alphas
    cdef double* errors
    cdef double* standard_errors
    cdef double* _table  # of the last round, as `Scores`
    cdef double* _products

    def __init__(self, const double[:, :] X, const double[::1] y, const double[::1] weights,
                 const double[::1] penalty_factor, int n_folds, const double[::1] fractions,
                 Py_ssize_t block_size, Walk walk, bint one_standard_error, solver_for):
        cdef Py_ssize_t n = X.shape[0], size = fractions.shape[0]
        self.X, self.y, self.row_weights, self.penalty_factor = X, y, weights, penalty_factor
        self.fractions, self.block_size, self.walk, self.solver_for = fractions, block_size, walk, solver_for
        self.one_standard_error, self.n_folds, self.paths = one_standard_error, n_folds, []
        self.folds = <Fold*>self.ints(n_folds * sizeof(Fold) // sizeof(int))
        self.weights, self._training_weights = self.doubles(n), self.doubles(n)
        self._residual, self.alphas = self.doubles(n), self.doubles(size)
        self._rows, self._products = <Py_ssize_t*>self.doubles(n), self.doubles(X.shape[1])
        self.errors, self.standard_errors = self.doubles(size), self.doubles(size)
        self.whole, self.leftover = self._new_design(), Leftover(n, penalty_factor, False, False)
        self.path = Path(self.whole, penalty_factor, solver_for)

    def select(self, const Py_ssize_t[:, ::1] counts, const Py_ssize_t[:, ::1] orders,
               const Py_ssize_t[::1] shares_gram):
        """For each resample: whether it was fitted, whether each column was chosen, and the errors if there
        is no walk.

        It takes each row `counts` times. Its distinct rows are dealt to the folds in turn, by their `orders`.
        It is not fitted if they are too few, if there is no path, or if any fit failed.
        """
        cdef Py_ssize_t i, r, size = counts.shape[0]
        arrays = (np.zeros(size, np.uint8), np.zeros((size, self.X.shape[1]), np.uint8),
                  np.empty((size, self.fractions.shape[0] if self.walk is None else 0)))
        cdef unsigned char[::1] is_fitted = arrays[0]
        cdef unsigned char[:, ::1] is_chosen = arrays[1]
        cdef double[:, ::1] errors = arrays[2]
        with nogil:
            for r in range(size):
                for i in range(counts.shape[1]):
                    self.weights[i] = self.row_weights[i] * counts[r, i]
                self.whole.weigh(self.weights)
                self.path.restart(&self.penalty_factor[0])
                if self.whole.n_rows > self.n_folds and self.path.start.alpha_max > 0:
                    is_fitted[r] = self._tune(&orders[r, 0], shares_gram[r])
                for i in range(self.path.fits.collect(0, is_fitted[r])):
                    is_chosen[r, self.path.fits.used[i]] = True
                for i in range(errors.shape[1]):
                    errors[r, i] = self.errors[i]
        return arrays

    cdef DenseDesign _new_design(self):
        cdef DenseDesign design = DenseDesign.__new__(DenseDesign)
        design.bind(self.X, self.y, 2 * self.X.shape[0] // 3, True, False)  # about the distinct rows
        return design

    cdef PyObject* _new_path(self, bint subtracts) except NULL with gil:
        path = Path(FoldDesign(self.whole) if subtracts else self._new_design(), self.penalty_factor,
                    self.solver_for)
        self.paths.append(path)
        return <PyObject*>path

    cdef int _tune(self, const Py_ssize_t* order, bint shares_gram) except -1 nogil:
        """Returns whether `path.fits` has the chosen fit."""
        cdef Py_ssize_t i, k, n_rows = self.whole.n_rows, size = self.fractions.shape[0]
        cdef Py_ssize_t* rows = self._rows
        if shares_gram:
            self.whole.complete_gram()
        for k in range(self.n_folds):
            self.folds[k].rows, self.folds[k].count = rows, (n_rows - k - 1) // self.n_folds + 1
            for i in range(self.folds[k].count):
                rows[i] = self.whole.rows[order[k + i * self.n_folds]]
            rows += self.folds[k].count
            self._set_up(self.folds + k, shares_gram)
        for i in range(size):
            self.alphas[i] = self.path.start.alpha_max * self.fractions[i]
        self.count = 0
        # The first of the smallest folds is monitored.
        if not (self._score(size) if self.walk is None else self._walk(self.folds + n_rows % self.n_folds)):
            return False
        i = first_as_good(self.errors, self.standard_errors if self.one_standard_error else NULL, self.count)
        return self.path.follow(self.alphas + i, 1)

    cdef int _set_up(self, Fold* fold, bint shares_gram) except -1 nogil:
        if shares_gram and not fold.by_subtraction:
            fold.by_subtraction = self._new_path(True)
        fold.path = fold.by_subtraction
        if not (shares_gram and (<FoldDesign>(<Path>fold.path).design).leave_out(fold.rows, fold.count)):
            if not fold.from_data:
                fold.from_data = self._new_path(False)
            fold.path = fold.from_data
            (<DenseDesign>(<Path>fold.path).design).weigh(self._weights_without(fold))
        return (<Path>fold.path).restart(&self.penalty_factor[0])

    cdef const double* _weights_without(self, Fold* fold) noexcept nogil:
        cdef Py_ssize_t i
        memcpy(self._training_weights, self.weights, self.X.shape[0] * sizeof(double))
        for i in range(fold.count):
            self._training_weights[fold.rows[i]] = 0
        return self._training_weights

    cdef int _walk(self, Fold* monitored) except -1 nogil:
        """Returns whether it came to an end."""
        cdef Py_ssize_t first, width, size = self.fractions.shape[0], block = self.block_size
        cdef PyObject* fits = <PyObject*>(<Path>monitored.path).fits
        cdef Ending ending
        self.walk.restart()
        self._has_looked = False
        while self.count < size:
            width = min(self.walk.needed() * block, size - self.count)
            if not self._score(width):
                break
            self.count, first = self.count - width, 0
            while first < width:
                self.count += block
                (<Points>fits).densify(first + block - 1, first + block)
                ending = self.walk.take(Scores(self._table + first, 3 + self.n_folds, block, width), 1,
                                        (<Points>fits).n_used)
                if ending == LOOK:
                    ending = <Ending>self._look(<Points>fits, self._weights_without(monitored))
                if ending != GO_ON:
                    return ending != FAILED
                first += block
        return False

    cdef int _score(self, Py_ssize_t width) except -1 nogil:
        """The next so many penalties. Returns whether all folds fitted them."""
        cdef Py_ssize_t i, k
        cdef double mean, squares, total = 0
        cdef double* by_fold
        cdef Fold* fold
        self._table = <double*>self.fit(self._table, sizeof(double) * width * (3 + self.n_folds))
        by_fold = self._table + 3 * width
        for k in range(self.n_folds):
            fold = self.folds + k
            if not (<Path>fold.path).follow(self.alphas + self.count, width):
                return False
            fold.weight = (<Path>fold.path).fits.score(self.X, &self.y[0], self.weights, fold.rows,
                                                       fold.count, by_fold + k * width, self._table + width)
            total += fold.weight
        for i in range(width):
            mean = squares = 0
            for k in range(self.n_folds):
                mean += self.folds[k].weight / total * by_fold[i + k * width]
            for k in range(self.n_folds if mean else 0):
                squares += self.folds[k].weight / total * (by_fold[i + k * width] / mean - 1) ** 2
            self.errors[self.count] = self._table[i] = mean
            self._table[i + width] = mean * sqrt(squares / (self.n_folds - 1))
            self.standard_errors[self.count] = self._table[i + width]
            self.count += 1
        return True

    cdef int _look(self, Points fits, const double* training) except -1 nogil:
        """The ending, from what the last densified fit leaves over. It spoils that fit."""
        cdef Py_ssize_t i, j, n = self.whole.n_rows
        cdef double size, kept = 0, level = fits.design.y_mean - self.whole.y_mean
        if not self._has_looked:
            self._has_looked = True
            self.leftover.restart(fits.design.n_rows)
            if self.leftover.can_test:
                self.leftover.take_scales(self.whole)
            else:
                self.leftover.take_scales(fits.design)
        for i in range(fits.n_used):
            j = fits.used[i]
            level += fits.dense[i] * ((self.whole.means[j] - fits.design.means[j]) / fits.design.scales[j])
            fits.dense[i] *= self.whole.scales[j] / fits.design.scales[j]
        self.whole.residuals(fits.used, fits.n_used, fits.dense, 1, self._residual)
        for i in range(n):
            if training[self.whole.rows[i]]:
                self._residual[i] -= level * self.whole.root_weights[i]
                kept += self.whole.weights[i]
            else:
                self._residual[i] = 0
        size = norm(n, self._residual) / sqrt(kept)
        self.whole.correlate(self._residual, 1, self._products)
        for j in range(self.whole.n_columns):
            self._products[j] = self._products[j] / (size or 1) * self.whole.scales[j] / kept
        size = size / fits.design.y_norm if fits.design.y_norm else 0
        return self.walk.conclude(self.leftover.describe(self._products, 1, size * size, fits.n_used))
