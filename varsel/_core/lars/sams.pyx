"""SAMS for a grid of thresholds: Fu and Fan, "Stable Adaptive Model Selection".

The least-squares fit of a set of columns and the inner path that starts from it do not depend on the
threshold. Each is computed once, and shared by all thresholds that come to that set.
"""
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport SKIP, Cholesky
from varsel._core.lars.homotopy cimport Homotopy
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.limits cimport CHEAP_GRAM_COLUMNS
from varsel._core.support.memory cimport Arena, copy_indices_out
from varsel._core.support.status cimport INACCURATE, MAX_COEF, Status

cdef double LEAST_PIVOT = 1e-8  # a column with less of its variance outside the span is passed over
cdef double TIE = 1e-12
cdef int PROJECTED_TOGETHER = 512


# On one segment of an inner path, a coefficient that grows past every earlier one.
ctypedef struct Record:
    int segment, column
    double start, end

ctypedef struct Model:
    uint64_t key
    Py_ssize_t first_record, stop_record
    double reach  # the records settle every threshold up to this
    int visited_by  # the last run that came to this model


cdef class InnerPath(Homotopy):
    """Least angle regression that ends once a coefficient reaches `threshold`."""
    cdef double threshold
    cdef int* ignored  # by column: its coefficient ends nothing

    cdef Status limit_reached(self) noexcept nogil:
        cdef int i
        cdef const int* columns = self.active.factor.columns
        for i in range(self.active.factor.size):
            if fabs(self.active.coefs[i]) >= self.threshold and not self.ignored[columns[i]]:
                return MAX_COEF
        return Homotopy.limit_reached(self)


cdef class Sams(Arena):
    """`fits` holds the least-squares fit of every set met, with its columns in ascending order."""
    cdef readonly Points fits
    cdef readonly double tau_max
    cdef bint inaccurate
    cdef Design design
    cdef NullFit inner_start
    cdef InnerPath path
    cdef Cholesky factor
    cdef bint rescaled, restart, stop_at_member
    cdef double* weights
    cdef Model* models
    cdef Record* records
    cdef Py_ssize_t n_records
    cdef int* log  # for each round, the column proposed and the model it led to
    cdef int n_logged, n_runs
    cdef int* columns
    cdef double* coefs
    cdef double* work

    def __init__(self, Design design, const double[::1] penalty_factor, str variant, bint stop_at_member,
                 Py_ssize_t max_steps):
        cdef int j, size = 0, p = design.n_columns
        self.design = design
        self.rescaled, self.restart = variant == "rescaled", variant == "restart"
        self.stop_at_member = stop_at_member
        self.inner_start = NullFit(design, penalty_factor, True, False)
        self.path = InnerPath(self.inner_start, False)
        self.path.only_rank()
        self.path.ignored = self.ints(p)
        self.path.max_steps, self.path.least_pivot = max_steps, LEAST_PIVOT
        self.factor = Cholesky(design)
        self.fits = Points(design)
        self.weights, self.coefs, self.columns = self.doubles(p), self.doubles(p), self.ints(p)
        memcpy(self.weights, self.inner_start.weights, p * sizeof(double))
        if self.restart:
            self.inner_start.shift = self.doubles(p)
        for j in range(p):
            if self.weights[j] == 0:
                self.columns[size] = j
                size += 1
            elif self.weights[j] < INFINITY and self.inner_start.alpha_max > 0:
                self.tau_max = max(self.tau_max, fabs(self.inner_start.correlations[j]))
        with nogil:
            self._model_of(size)

    @property
    def status(self):
        return "inaccurate" if self.inaccurate else "complete"

    def run(self, const double[::1] taus):
        """For each threshold, the columns proposed and the models they led to. Model 0 is the start.

        Larger thresholds should come first, as their inner paths serve the smaller ones.
        """
        cdef Py_ssize_t i
        cdef int* stops = self.ints(taus.shape[0] + 1)
        self.n_logged = 0
        with nogil:
            if taus.shape[0] > 8 and self.design.n_columns <= CHEAP_GRAM_COLUMNS:
                self.design.complete_gram()  # a grid takes dozens of paths, which repay it
            for i in range(taus.shape[0]):
                self._select(taus[i] * (1 - TIE))
                stops[i + 1] = self.n_logged
        rounds = copy_indices_out(self.log, 2 * self.n_logged).reshape(-1, 2)
        return [rounds[stops[i]:stops[i + 1]] for i in range(taus.shape[0])]

    cdef int _select(self, double tau) except -1 nogil:
        cdef int proposed, model = 0
        self.n_runs += 1
        while self.models[model].visited_by != self.n_runs:
            self.models[model].visited_by = self.n_runs
            if tau > self.models[model].reach:
                self._explore(model, tau)
            proposed = self._first_to_reach(model, tau)
            if proposed < 0 or self._holds(model, proposed):
                break
            model = self._pruned(self._extended(model, proposed), tau)
            self.log = <int*>self.fit(self.log, 2 * (self.n_logged + 1) * sizeof(int))
            self.log[2 * self.n_logged], self.log[2 * self.n_logged + 1] = proposed, model
            self.n_logged += 1
            if not self._holds(model, proposed):
                break
        return 0

    cdef bint _holds(self, int model, int column) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.fits.starts[model], self.fits.starts[model + 1]):
            if self.fits.columns[i] == column:
                return True
        return False

    cdef int _extended(self, int model, int column) except -1 nogil:
        """The model with one more column; the same model if the column depends on its members."""
        cdef int larger, position = self.fits.starts[model + 1] - self.fits.starts[model], size = position + 1
        memcpy(self.columns, self.fits.columns + self.fits.starts[model], position * sizeof(int))
        while position > 0 and self.columns[position - 1] > column:
            self.columns[position] = self.columns[position - 1]
            position -= 1
        self.columns[position] = column
        larger = self._model_of(size)
        return larger if self.fits.starts[larger + 1] - self.fits.starts[larger] == size else model

    cdef int _pruned(self, int model, double tau) except -1 nogil:
        """Remove all coefficients below the threshold and refit, until none is left."""
        cdef Py_ssize_t i, size
        while True:
            size = 0
            for i in range(self.fits.starts[model], self.fits.starts[model + 1]):
                if fabs(self.fits.values[i]) >= tau or self.weights[self.fits.columns[i]] == 0:
                    self.columns[size] = self.fits.columns[i]
                    size += 1
            if size == self.fits.starts[model + 1] - self.fits.starts[model]:
                return model
            model = self._model_of(size)

    cdef int _model_of(self, int size) except -1 nogil:
        """The index of the model on the first `size` of `columns`, fitting it if it is new."""
        cdef int i, model
        cdef uint64_t key = 0
        for i in range(size):
            key = (key + self.columns[i] + 1) * 1099511628211ULL
        for model in range(self.fits.count):
            if (self.models[model].key == key
                    and self.fits.starts[model + 1] - self.fits.starts[model] == size
                    and not memcmp(self.fits.columns + self.fits.starts[model], self.columns,
                                   size * sizeof(int))):
                return model
        model = self.fits.count
        self.factor.size = 0
        self.factor.extend(self.columns, size, SKIP)
        self.factor.least_squares(self.coefs)
        self.models = <Model*>self.fit(self.models, (model + 1) * sizeof(Model))
        self.models[model] = Model(key, 0, 0, 0, 0)
        self.fits.append(model, self.factor.columns, self.coefs, self.factor.size)
        return model

    cdef int _explore(self, int model, double tau) except -1 nogil:
        """Run the inner path from a model as far as `tau`, and keep its records."""
        cdef Py_ssize_t i, start = self.fits.starts[model], size = self.fits.starts[model + 1] - start
        cdef int j, p = self.design.n_columns
        cdef const int* members = self.fits.columns + start
        memcpy(self.inner_start.weights, self.weights, p * sizeof(double))
        memset(self.path.ignored, 0, p * sizeof(int))
        for i in range(size):
            self.path.ignored[members[i]] = not self.stop_at_member
        if self.restart:
            self.design.correlations(members, size, self.fits.values + start, 1, self.inner_start.shift)
            for j in range(p):
                self.inner_start.shift[j] = self.inner_start.shift[j] - self.design.xty[j]
        else:
            for i in range(size):
                self.inner_start.weights[members[i]] = 0  # held at zero correlation
        self.inner_start.fit_forced()
        if self.rescaled:
            self._weight_by_projected_norms()
            self.inner_start.find_alpha_max()
        self.path.begin(self.inner_start, 0)
        self.path.threshold = tau
        self.path.follow(0)
        self.inaccurate |= self.path.state == INACCURATE
        self.models[model].reach = tau if self.path.state == MAX_COEF else INFINITY
        self.models[model].first_record = self.n_records
        self._keep_records()
        self.models[model].stop_record = self.n_records
        return 0

    cdef int _weight_by_projected_norms(self) except -1 nogil:
        """Scaling a projected column back to unit norm is the same as weighting its bound by its norm."""
        cdef Py_ssize_t i, j, first = 0, count, size = self.inner_start.factor.size
        cdef double variance
        cdef double* weights = self.inner_start.weights
        self.work = <double*>self.fit(self.work, PROJECTED_TOGETHER * size * sizeof(double))
        while first < self.design.n_columns:
            count = min(self.design.n_columns - first, PROJECTED_TOGETHER)
            for j in range(count):
                self.columns[j] = first + j
            self.design.gram(self.columns, count, self.inner_start.factor.columns, size, self.work, count)
            self.inner_start.factor.forward_rows(self.work, count, count)
            for j in range(count):
                variance = 1
                for i in range(size):
                    variance -= self.work[j + i * count] ** 2
                if weights[first + j] > 0:
                    weights[first + j] *= sqrt(variance) if variance > LEAST_PIVOT else INFINITY
            first += count
        return 0

    cdef int _keep_records(self) except -1 nogil:
        """Only a coefficient that outgrows all earlier ones can be the first to reach any threshold."""
        cdef Py_ssize_t i
        cdef int j, knot, last = self.path.knots.count - 1
        cdef double end, largest = 0, to_beat
        cdef const Py_ssize_t* starts = self.path.knots.starts
        cdef const int* columns = self.path.knots.columns
        cdef const double* values = self.path.knots.values
        for i in range(starts[last], starts[last + 1]):
            self.coefs[columns[i]] = 0
        for knot in range(1, last + 1):
            to_beat = largest
            for i in range(starts[knot], starts[knot + 1]):
                j, end = columns[i], values[i]
                if fabs(end) > to_beat and not self.path.ignored[j]:
                    self.records = <Record*>self.fit(self.records, (self.n_records + 1) * sizeof(Record))
                    self.records[self.n_records] = Record(knot, j, self.coefs[j], end)
                    self.n_records += 1
                    largest = max(largest, fabs(end))
                self.coefs[j] = end
        return 0

    cdef int _first_to_reach(self, int model, double tau) noexcept nogil:
        """The column whose coefficient first reaches `tau` on the model's inner path, or -1."""
        cdef Py_ssize_t i
        cdef int column = -1, segment = 0
        cdef double share, earliest = INFINITY
        cdef Record record
        for i in range(self.models[model].first_record, self.models[model].stop_record):
            record = self.records[i]
            if column >= 0 and record.segment > segment:
                break
            if fabs(record.end) >= tau:
                share = (copysign(tau, record.end) - record.start) / (record.end - record.start)
                if share < earliest - TIE or (share <= earliest + TIE and record.column < column):
                    column, segment, earliest = record.column, record.segment, share
        return column
