"""When tuning may stop, and what it picks. It stops once the least error is behind it, or all is fitted."""
from libc.math cimport INFINITY, fabs, fmax, sqrt

from varsel._core.support.memory cimport Arena
from varsel._core.tuning.leftover cimport ABSENT, PRESENT, UNTESTED, Unexplained

cdef double TIE = 1e-10
cdef double FLAT = 1e-4  # a fall of this share of the error, over two blocks, is none
cdef double STEEP = 0.6  # a fall to this share of it
cdef double UNKNOWN_SPREAD = 0.1  # of the error, where a loss gives no standard error
cdef int LOOKS_EVERY = 4  # blocks; a look at the training rows costs a pass over X
cdef int USUAL_BLOCKS = 16  # few walks that still fall go further, unless there is no noise

cdef double INTERPOLATED = 1e-2  # the share of the null deviance that is left on the training rows
cdef double SATURATED = 0.85  # variables for each row
# The largest correlation with the residual at which nothing is left to fit. Nearly equal columns can hide a
# large effect behind a small one, so the first needs a sign that they do not.
cdef double SPENT = 1e-3, SPENT_FOR_CERTAIN = 1e-7

# For the early signs.
cdef int FOLDS_TO_PAIR = 5
cdef double PAIRED_ERRORS = 2  # standard errors of a difference, by which it is clear
cdef double LARGE_MODEL = 200  # variables
cdef double GROWN = 1.3, SWOLLEN = 2.5  # times the size of the best model
cdef int PATIENCE = 4  # blocks


cdef inline Py_ssize_t place_of_least(const double* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, best = 0
    for i in range(count):
        if values[i] < values[best]:
            best = i
    return best


cdef class Walk(Arena):
    """Judges the curve block by block. Two blocks halve the penalty.

    A flat curve may be the end of the path, or a plateau between a huge effect and small ones. The fit of one
    monitored fold tells which: on a plateau, its residual still correlates with some column.

    On large data the fits past the minimum are the dearest. So if it `is_hasty`, early signs that the minimum
    is behind will do. If it `is_wide`, a block costs more than a look.
    """

    def __init__(self, int n_required, bint is_hasty, bint is_wide, bint can_separate, double exact_deviance):
        self.n_required, self.is_hasty, self.is_wide = n_required, is_hasty, is_wide
        self.can_separate, self.exact_deviance = can_separate, exact_deviance
        self.restart()

    @property
    def blocks_needed(self):
        return self.needed()

    def note(self, const double[:, ::1] table, int width, int size):
        """As `take`."""
        cdef Scores scores = Scores(&table[0, 0], table.shape[0], table.shape[1], table.shape[1])
        return Ending(self.take(scores, width, size))

    def judge(self, Unexplained left):
        """As `conclude`."""
        return Ending(self.conclude(left))

    cdef void restart(self) noexcept nogil:
        self.base_low = self.least = self.margin = INFINITY
        self.n_blocks = self.n_above = self._size = self._best_size = self._n_paired_above = 0

    cdef int needed(self) noexcept nogil:
        """About the fewest blocks after which the walk could stop. Larger rounds keep each fold in cache."""
        if self.n_blocks < max(3, self.n_required - 4) or self.lows[2] < STEEP * self.lows[0]:
            return 6
        if self.n_above or self._n_paired_above or self._size >= LARGE_MODEL:
            return 1
        return 3 if self.lows[2] == self.least else 2

    cdef Ending take(self, Scores scores, int width, int size) except? FAILED nogil:
        """The next block, in which `width` candidates are equally deep. `size` is that of the monitored
        fold's last fit, and is read only if it `is_hasty`."""
        cdef const double* errors = scores.values
        cdef const double* spreads = scores.values + scores.ld
        cdef Py_ssize_t i, best = place_of_least(errors, scores.count)
        cdef double low = errors[best], base_before = self.base_low
        cdef bint is_rising, is_above = True
        if low < self.least:
            self.least = low
            self.margin = spreads[best] if spreads[best] == spreads[best] else UNKNOWN_SPREAD * fabs(low)
        self.lows[0], self.lows[1], self.lows[2] = self.lows[1], self.lows[2], low
        self.n_blocks += 1
        if errors[scores.count - 1] == INFINITY:
            return FAILED
        if self.is_hasty:
            self._note_signs(scores, best, size)
        self.base_low = INFINITY
        for i in range(scores.count):
            # A heavy tail can make one candidate lucky, so each must be worse by its own standard error too.
            is_above &= errors[i] - fmax(spreads[i], self.margin) > self.least
            if i % width == 0:
                self.base_low = min(self.base_low, errors[i])
        self.n_above = self.n_above + 1 if is_above else 0
        if self.n_blocks < 3:
            return GO_ON
        is_rising = self.lows[1] <= low and base_before <= self.base_low
        self.is_clear = self.n_blocks >= self.n_required and self.n_above >= 2 and is_rising
        self.is_likely = self.n_blocks >= self.n_required and self.is_hasty and self._suggests_behind(
            is_rising, self.lows[0] <= low)
        # Near the end of a path, what is left to gain is about what the last halving gained.
        self.is_settled = self.lows[0] - low <= low - self.least + FLAT * fabs(self.least)
        self.may_be_spent = (self.is_wide or self.n_blocks % LOOKS_EVERY == 0) and (
            self.is_settled or self.n_blocks >= USUAL_BLOCKS)
        return LOOK if self.is_clear or self.is_likely or self.may_be_spent else GO_ON

    cdef Ending conclude(self, Unexplained left) noexcept nogil:
        """After a block that asked for a look."""
        # Not if a small model leaves less correlation than noise has: nearly equal columns may hide more.
        cdef bint signs_hold = left.signal == ABSENT or left.score > 0.5 or left.fullness > 0.5
        # A curve may rise before it falls: columns that matter only together enter after the noise.
        cdef bint is_more = left.stands_out or left.signal == PRESENT
        if (self.is_clear or self.is_likely and signs_hold) and not is_more:
            return BEHIND
        return self._exhaustion(left) if self.may_be_spent else GO_ON

    cdef int _note_signs(self, Scores scores, Py_ssize_t best, int size) except -1 nogil:
        cdef Py_ssize_t i, fold, n_folds = scores.n_rows - 3
        cdef const double* by_fold = scores.values + 3 * scores.ld
        cdef double margin, gap, total, squares
        cdef bint is_above = True
        self._best_by_fold = <double*>self.fit(self._best_by_fold, n_folds * sizeof(double))
        self._size, self._n_since_best = size, self._n_since_best + 1
        if scores.values[best] == self.least:
            self._best_size, self._n_since_best = size, 0
            for fold in range(n_folds):
                self._best_by_fold[fold] = by_fold[best + fold * scores.ld]
        for i in range(scores.count):
            margin, total, squares = scores.values[i + scores.ld], 0, 0
            if n_folds >= FOLDS_TO_PAIR and self.least > 0:
                # Most of a standard error is shared by all candidates, as they meet the same rows.
                for fold in range(n_folds):
                    gap = (by_fold[i + fold * scores.ld] - self._best_by_fold[fold]) / self.least
                    total, squares = total + gap, squares + gap * gap
                gap = sqrt(max(squares - total * total / n_folds, 0) / (n_folds - 1) / n_folds) * self.least
                margin = min(margin, PAIRED_ERRORS * gap)
            is_above &= scores.values[i] - margin > self.least
        self._n_paired_above = self._n_paired_above + 1 if is_above else 0
        return 0

    cdef bint _suggests_behind(self, bint is_rising, bint has_risen) noexcept nogil:
        if self._size < GROWN * self._best_size:  # then this is no overfit, and may be a plateau
            return False
        # A model that has grown this much is as far from the best as a halving usually takes it.
        cdef bint is_swollen = self._size >= max(SWOLLEN * self._best_size, LARGE_MODEL)
        return (is_rising and self._n_paired_above >= 2 - is_swollen) or (
            has_risen and self._n_since_best >= PATIENCE)

    cdef Ending _exhaustion(self, Unexplained left) noexcept nogil:
        cdef bint is_full = left.fullness >= SATURATED  # as many variables as rows fit anything exactly
        cdef bint hides_nothing = left.has_all if left.signal == UNTESTED else left.signal == ABSENT
        if left.deviance <= self.exact_deviance:
            return SEPARATED if self.can_separate else LEVEL if is_full else EXACT
        if not self.is_settled:
            return GO_ON
        if left.deviance <= INTERPOLATED and (self.can_separate or is_full):
            return SEPARATED if self.can_separate else LEVEL
        return LEVEL if left.correlation <= (SPENT if hides_nothing else SPENT_FOR_CERTAIN) else GO_ON


def simplest_of_best(const double[::1] errors, const double[::1] standard_errors=None):
    """As `first_as_good`."""
    if standard_errors is None:
        return first_as_good(&errors[0], NULL, errors.shape[0])
    return first_as_good(&errors[0], &standard_errors[0], errors.shape[0])


cdef Py_ssize_t first_as_good(const double* errors, const double* standard_errors,
                              Py_ssize_t count) except -1 nogil:
    """The first candidate that equals the best, up to rounding or, if they are given, its standard error."""
    cdef Py_ssize_t first = 0, best = place_of_least(errors, count)
    # Errors of perfect fits are all rounding, which only the error of the simplest fit gives a scale to.
    cdef double slack = TIE * fabs(errors[best]) + TIE * TIE * fabs(errors[0])
    if errors[best] == INFINITY:
        raise ArithmeticError("no candidate could be fitted on every split")
    if standard_errors:
        if standard_errors[best] != standard_errors[best]:
            raise ValueError("rule='1se' on one split needs a loss that returns a value for each row, which "
                             "Cox's deviance does not")
        slack += standard_errors[best]
    while first < best and not errors[first] <= errors[best] + slack:
        first += 1
    return first
