"""Scores sets under a likelihood, from the fall z in deviance over the dispersion, on k dimensions.

    minus half the BIC = (z - k log n) / 2
    log Bayes factor = (z g / (1 + g) - k log(1 + g)) / 2,    g = max(z / k - 1, 1)

A set, each set with one member fewer, and the best moves are fitted exactly. The other moves are judged from
their exact scores X'r and the Hessian X'X times the mean IRLS weight, scaled to give each member its exact
worth.
"""
from libc.math cimport INFINITY, log1p
from libc.string cimport memset

from varsel._core.judge.fits cimport Fits
from varsel._core.subsets.moves cimport Move, Moves
from varsel._core.subsets.score cimport Score
from varsel._core.subsets.subset cimport Subset

cdef double SLACK = 3  # of a score: an estimate this close to the best move is checked
cdef int MOST_CHECKED = 8  # swaps from one set, and as many additions
cdef int FEW_VARIABLES = 20  # up to which chains check every move that they list


cdef class LikelihoodScore(Score):
    """`unit` times a fall in mean loss is z. `price` is log n for the BIC, and None for the Bayes factor.

    `make_fits(subset)` gives fits for one search, with a loss of their own.
    """
    cdef object make_fits
    cdef double unit, price
    cdef int n_contrasts  # the dimensions of one column

    def __init__(self, const double[::1] priors, int max_rank, double unit, price, int n_outputs, make_fits):
        Score.__init__(self, priors, max_rank, 1, 1)
        self.unit, self.price, self.make_fits = unit, -1 if price is None else price, make_fits
        self.n_contrasts = max(n_outputs - 1, 1)

    def own_moves(self, Subset subset):
        return LikelihoodMoves(subset, self)

    cdef double of(self, int size, int rank, double fall) noexcept nogil:
        cdef double g, z = self.unit * fall, k = rank * self.n_contrasts
        if size > self.max_size or rank > self.max_rank:
            return -INFINITY
        if self.price >= 0:
            return self._priors[size] + (z - k * self.price) / 2
        g = max(z / max(k, 1) - 1, 1)
        return self._priors[size] + (z * g / (1 + g) - k * log1p(g)) / 2

    cdef double shrinkage(self, int rank, double fall) noexcept nogil:
        return 1 - 1 / max(self.unit * fall / max(rank * self.n_contrasts, 1), 2)


cdef class LikelihoodMoves(Moves):
    cdef Fits fits
    cdef double fall  # the subset's
    cdef double* scores  # by output and column: X'r
    cdef double* coefs  # by output and place in the subset's factor, times the mean IRLS weight
    cdef double* fitted
    cdef double per_gain  # the fall in loss for a unit of squared error

    # By variable.
    cdef double* gains
    cdef double* additions  # the gains with no member dropped
    cdef int* ranks
    cdef int* listed
    cdef double* errors

    # By move.
    cdef int* move_ranks  # 0 once it has been checked

    def __init__(self, Subset subset, LikelihoodScore score):
        cdef Py_ssize_t p = subset.pool.design.n_columns
        Moves.__init__(self, subset, score)
        self.fits, self.fitted = score.make_fits(subset), self.doubles(subset.pool.design.n_rows)
        self.scores = self.doubles(p * self.fits.loss.n_outputs)
        self.coefs = self.doubles(p * self.fits.loss.n_outputs)
        self.gains, self.additions, self.errors = self.doubles(p), self.doubles(p), self.doubles(p + 1)
        self.ranks, self.listed = self.ints(p), self.ints(p + 1)

    cdef int list(self, double margin, bint swaps) except -1 nogil:
        cdef Py_ssize_t i, slot, count = 0, size = self.subset.size
        cdef int n_variables = self.subset.pool.n_variables
        cdef int member, variable
        cdef double own, fall, shared, estimate
        self.fall = self.fits.of_subset(self.subset)
        self.current = self.score.of(size, self.subset.rank, self.fall) + self.subset.log_odds
        self.best_swap = self.best_addition = self.best_deletion = Move(-1, -1, -INFINITY)
        self._linearise()
        self._estimate(-1, self.additions)
        for slot in range(size + 1):
            member = self.subset.members[slot] if slot < size else -1
            own = self._estimate(member, self.gains) if swaps or member < 0 else self.deletion.without(member)
            fall = self.fall if member < 0 else self.fits.of_move(self.subset, member, -1)
            self.vacant[slot] = self.deletion.log_odds + self.score.of(self.deletion.size, self.deletion.rank,
                                                                       fall)
            self._reserve(count + n_variables)
            for i in range(n_variables if swaps or member < 0 else 0):
                variable = self.subset.pool.variables[i]
                if not self.ranks[variable]:
                    continue
                # Only the part of a gain that stands in for the member is scaled.
                shared = min(max(self.gains[variable] - self.additions[variable], 0), own)
                estimate = fall + self.gains[variable] - shared + (
                    shared / own * max(self.fall - fall, 0) if shared else 0)
                self.variables[count], self.move_ranks[count] = variable, self.ranks[variable]
                self.values[count] = self._score_of(member, variable, self.ranks[variable], estimate)
                count += self.values[count] > self.current - margin - SLACK
            self.starts[slot + 1] = count
        self._check(0, size, margin > 1 and n_variables <= FEW_VARIABLES)
        self._check(size, size + 1, margin > 1 and n_variables <= FEW_VARIABLES)
        for slot in range(size + 1):
            self.note_slot(slot)
        return self.subset.pool.design.tick(40.0 * (size * swaps + 1) * self.subset.pool.design.n_columns)

    cdef int _reserve(self, Py_ssize_t room) except -1 nogil:
        self.variables = <int*>self.fit(self.variables, (room + 1) * sizeof(int))
        self.move_ranks = <int*>self.fit(self.move_ranks, (room + 1) * sizeof(int))
        self.values = <double*>self.fit(self.values, (room + 1) * sizeof(double))
        return 0

    cdef double _score_of(self, int dropped, int added, int rank, double fall) noexcept nogil:
        cdef const double* odds = self.subset.pool.log_odds
        cdef double log_odds = self.subset.log_odds + odds[added] - (odds[dropped] if dropped >= 0 else 0)
        return log_odds + self.score.of(self.subset.size + (dropped < 0), rank, fall)

    cdef int _linearise(self) except -1 nogil:
        """At the subset's fit."""
        cdef Py_ssize_t i, output, k = self.fits.loss.n_outputs
        cdef Py_ssize_t n = self.fits.loss.design.n_rows, p = self.fits.loss.design.n_columns
        cdef double weight = self.fits.loss.mean_irls_weight
        self.per_gain = 0.5 / weight
        for output in range(k):
            self.fits.loss.design.correlate(self.fits.loss.residuals + output * n, 1,
                                            self.scores + output * p)
            for i in range(self.fits.count):
                self.errors[i] = weight * self.fits.coefs[i * k + output]
            self.fits.loss.design.combine(self.fits.columns, self.fits.count, self.errors, self.fitted)
            self.fits.loss.design.dots(self.subset.factor.columns, self.subset.factor.size, self.fitted,
                                       self.coefs + output * p)
            self.subset.factor.solve(self.coefs + output * p)
        return 0

    cdef double _estimate(self, int member, double* gains) except? -1 nogil:
        """Set what each variable would gain in its place, and the rank then; 0 if it cannot enter.

        Returns the member's own gain. Least squares gives them, with our scores in place of the subset's.
        """
        cdef Py_ssize_t i, output, p = self.subset.pool.design.n_columns
        cdef double* correlations = self.subset.correlations
        cdef double* coefs = self.subset.coefs
        cdef double rss, own = 0, subset_rss = self.subset.rss
        cdef int group, rank
        memset(gains, 0, p * sizeof(double))
        memset(self.ranks, 0, p * sizeof(int))
        try:
            for output in range(self.fits.loss.n_outputs):
                self.subset.correlations = self.scores + output * p
                self.subset.coefs = self.coefs + output * p
                self.subset.rss = 0
                self.deletion.without(member)
                own += self.per_gain * self.deletion.rss
                for i in range(self.deletion.list_singles(INFINITY, self.listed, self.errors)):
                    if self.errors[i] < INFINITY:
                        gains[self.listed[i]] += self.per_gain * (self.deletion.rss - self.errors[i])
                        self.ranks[self.listed[i]] = self.deletion.rank + 1
                for i in range(self.subset.pool.n_groups):
                    group = self.subset.pool.groups[i]
                    rss = INFINITY if self.subset.is_member[group] else self.deletion.with_group(group, &rank)
                    if rss < INFINITY:
                        gains[group] += self.per_gain * (self.deletion.rss - rss)
                        self.ranks[group] = rank
        finally:
            self.subset.correlations, self.subset.coefs, self.subset.rss = correlations, coefs, subset_rss
        return own

    cdef int _check(self, Py_ssize_t first, Py_ssize_t stop, bint checks_all) except -1 nogil:
        """In these slots, replace the highest estimates by exact scores, and leave none above the best."""
        cdef Py_ssize_t i, top, slot, n_checked = 0
        cdef double best = -INFINITY
        cdef int member
        while checks_all or n_checked < MOST_CHECKED:
            top, slot = -1, first
            for i in range(self.starts[first], self.starts[stop]):
                if self.move_ranks[i] and (top < 0 or self.values[i] > self.values[top] + 1e-9):
                    top = i
            if top < 0 or (self.values[top] < best - SLACK and not checks_all):
                break
            while top >= self.starts[slot + 1]:
                slot += 1
            member = self.subset.members[slot] if slot < self.subset.size else -1
            self.values[top] = self._score_of(member, self.variables[top], self.move_ranks[top],
                                              self.fits.of_move(self.subset, member, self.variables[top]))
            self.move_ranks[top], best, n_checked = 0, max(best, self.values[top]), n_checked + 1
        for i in range(self.starts[first], self.starts[stop]):
            if self.move_ranks[i]:
                self.values[i] = min(self.values[i], best - 1e-6)
        return 0

    cdef double count_fit(self, double weight, double* coefs) except -1 nogil:
        cdef Py_ssize_t i, place, k = self.fits.loss.n_outputs
        cdef double share = weight * self.score.shrinkage(self.subset.rank, self.fall)
        for i in range(self.subset.pool.design.n_columns * k):
            coefs[i] += share * self.fits.own_coefs[i]
        for i in range(self.fits.forced.shape[0] * k):  # those are not shrunk
            place = self.fits.forced[i // k] * k + i % k
            coefs[place] += (weight - share) * self.fits.own_coefs[place]
        return 0
