"""The group lasso and its elastic net, along a path, for any loss.

Each penalty starts from a curve through the last fits, on the blocks that are or may soon be nonzero.
A point is accepted only after the optimality conditions have been checked on all blocks.
"""
from libc.string cimport memcpy, memmove, memset

import numpy as np

from varsel._core.blocks.active_gram import ActiveGram

from varsel._core.blocks.active_design cimport DenseActiveDesign, ActiveDesign
from varsel._core.blocks.blocks cimport Block, Blocks
from varsel._core.blocks.step cimport Stepper
from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.losses.loss cimport Loss
from varsel._core.paths.optimality cimport violation
from varsel._core.paths.strides cimport StridingSolver
from varsel._core.support.blas cimport dot, norm
from varsel._core.support.limits cimport CHEAP_GRAM_COLUMNS
from varsel._core.support.memory cimport copy_out
from varsel._core.support.narrow cimport FEW_VECTORS
from varsel._core.support.ordering cimport Ranked, sort_descending

cdef double SMALL_DESIGN = 1e6  # entries

ctypedef struct Track:  # of a coefficient
    double earlier  # one stride ago
    double line  # where the line through the two fits before this one put it
    double miss  # of the line before that


cdef class BlockLasso(StridingSolver):
    """Minimises the loss + alpha sum_g (l1_ratio w_g |b_g| + (1 - l1_ratio) ridge_scale v_g |b_g|^2 / 2)."""
    cdef readonly double alpha_max
    cdef Blocks blocks
    cdef Loss loss
    cdef Stepper stepper
    cdef ActiveDesign active
    cdef bint is_screened
    cdef Track* tracks
    cdef double* correlations

    # By block.
    cdef double* scores  # the norm of its correlations with the residuals
    cdef double* earlier_scores
    cdef int* is_member
    cdef int* has_entered
    cdef int* is_kept
    cdef Ranked* ranked
    cdef int* entry_list
    cdef int n_entered

    def __init__(self, Blocks blocks, Loss loss, double l1_ratio, double tol, double ridge_scale):
        cdef int b, count = blocks.n_blocks
        cdef double trace = 0
        self.blocks, self.loss, self.design = blocks, loss, loss.design
        self.active = active_design_for(loss, blocks, l1_ratio)
        self.is_screened = not isinstance(self.active, ActiveGram) and self.design.screen is not None and (
            loss.n_outputs <= FEW_VECTORS)
        self.l1_ratio, self.tol, self.ridge_scale = l1_ratio, tol, ridge_scale
        self.stepper = Stepper(self.active, blocks)
        self.correlations = self.doubles(<Py_ssize_t>self.design.n_columns * loss.n_outputs)
        self.scores, self.earlier_scores = self.doubles(count), self.doubles(count)
        self.is_member, self.has_entered, self.is_kept = self.ints(count), self.ints(count), self.ints(count)
        self.ranked, self.entry_list = <Ranked*>self.fit(NULL, count * sizeof(Ranked)), self.ints(count)
        with nogil:
            self.stepper.reserve()
            for b in range(count):
                if blocks.items[b].weight == 0:
                    self._join(b)
            self.stepper.evaluate()
            self.failed = not self.stepper.converge()
            self._measure()
            for b in range(0 if self.failed else count):
                if blocks.items[b].weight and self.scores[b] > 10 * self.stepper.floor:
                    self.largest_score = max(self.largest_score, self.scores[b] / blocks.items[b].weight)
                if blocks.items[b].weight:
                    trace += blocks.items[b].rank / blocks.items[b].ridge_weight
            self._note_newcomers()
        # No ridge empties the model. This one leaves at most 1% of the unpenalised fit.
        self.alpha_max = self.largest_score / l1_ratio if l1_ratio else (
            100 * trace * loss.mean_irls_weight / ridge_scale * (self.largest_score > 0))
        self.alpha = self.alpha_max if l1_ratio or not self.largest_score else float("inf")

    def entry_order(self):
        """Columns by the penalty at which their block was first seen to be nonzero; then by its size."""
        cdef const Block* block
        order = []
        for i in range(self.n_entered):
            block = self.blocks.items + self.entry_list[i]
            order += [block.columns[j] for j in range(block.width)]
        return np.array(order, np.intp)

    def checkpoint(self):
        """The members and their coordinates."""
        members = [self.active.members[m] - self.blocks.items for m in range(self.active.size)]
        coefs = copy_out(self.stepper.coefs, self.active.starts[self.active.size])
        return None if self.failed else (self.alpha, np.array(members, np.intp), coefs)

    def resume(self, checkpoint):
        cdef const Py_ssize_t[::1] members = checkpoint[1]
        cdef const double[::1] coefs = checkpoint[2]
        cdef Py_ssize_t m
        self.alpha = checkpoint[0]
        with nogil:
            for m in range(self.active.size, members.shape[0]):  # the forced ones come first
                self._join(members[m])
            memcpy(self.stepper.coefs, &coefs[0], coefs.shape[0] * sizeof(double))
            self.stepper.evaluate()
            self._measure()
            self._note_newcomers()

    cdef int store(self, double alpha, Points out) except -1 nogil:
        self._centre_forced()
        out.append_outputs(alpha, self.active.columns, self.active.by_column(self.stepper.coefs),
                           self.active.width, self.loss.intercepts, self.loss.n_outputs)
        return out.note_nuisance(self.loss.nuisance, self.loss.n_nuisance)

    cdef void _centre_forced(self) noexcept nogil:
        """Nothing else holds their sums over the classes, which change no chance, at zero."""
        cdef Py_ssize_t m, i, c, k = self.loss.n_outputs
        cdef double* coefs = self.stepper.coefs
        cdef double total
        for m in range(self.active.size if k > 1 else 0):
            if self.active.members[m].weight == 0:
                for i in range(self.active.starts[m] // k, self.active.starts[m + 1] // k):
                    total = 0
                    for c in range(k):
                        total += coefs[i * k + c]
                    for c in range(k):
                        coefs[i * k + c] -= total / k

    cdef int advance(self, double alpha) except -1 nogil:
        cdef int b
        cdef double ahead, onward = self.onward
        self.aim(alpha)
        self.stepper.level, self.stepper.ridge_level = alpha * self.l1_ratio, self.ridge_level()
        self.stepper.allowed = self.allowed
        for b in range(self.blocks.n_blocks):
            ahead = self.scores[b] + onward * (self.scores[b] - self.earlier_scores[b])
            self.earlier_scores[b], self.scores[b] = self.scores[b], ahead
        self._dismiss()
        self._extrapolate(onward)
        while True:
            self._recruit()
            self.stepper.evaluate()
            self.failed = not self.stepper.converge()
            self._measure()
            if self.failed or not self._any_violates():
                return self._note_newcomers()

    cdef void _extrapolate(self, double onward) noexcept nogil:
        """Along the line, and as far off it as the last two misses agree. No block passes through zero."""
        cdef Py_ssize_t m, i, first, stop
        cdef double* coefs = self.stepper.coefs
        cdef double now, along, miss, agreement = 0, squares = 0, earlier_squares = 0
        cdef Track* tracks = self.tracks
        for i in range(self.active.starts[self.active.size]):
            miss = coefs[i] - tracks[i].line
            agreement, squares = agreement + miss * tracks[i].miss, squares + miss * miss
            earlier_squares, tracks[i].miss = earlier_squares + tracks[i].miss * tracks[i].miss, miss
        agreement = agreement / max(squares, earlier_squares) if onward and agreement > 0 else 0
        for m in range(self.active.size):
            first, stop, along = self.active.starts[m], self.active.starts[m + 1], 0
            for i in range(first, stop):
                now = coefs[i]
                tracks[i].line, tracks[i].earlier = now + onward * (now - tracks[i].earlier), now
                coefs[i] = tracks[i].line + agreement * tracks[i].miss
                along += now * coefs[i]
            if along <= 0 and self.active.members[m].weight * self.l1_ratio:
                memset(coefs + first, 0, (stop - first) * sizeof(double))

    cdef int _dismiss(self) except -1 nogil:
        """The members at zero that are well within their bounds."""
        cdef Py_ssize_t m, b, first, count, kept = 0
        for m in range(self.active.size):
            b, first = self.active.members[m] - self.blocks.items, self.active.starts[m]
            count = self.active.starts[m + 1] - first
            self.is_kept[m] = self.is_member[b] = (
                self.scores[b] >= 0.97 * self.stepper.level * self.blocks.items[b].weight
                or not self.blocks.items[b].weight
                or dot(count, self.stepper.coefs + first, self.stepper.coefs + first) > 0)
            if self.is_kept[m]:
                memmove(self.stepper.coefs + kept, self.stepper.coefs + first, count * sizeof(double))
                memmove(self.tracks + kept, self.tracks + first, count * sizeof(Track))
                kept += count
        self.active.keep(self.is_kept)
        return self.stepper.reserve()

    cdef bint _any_violates(self) noexcept nogil:
        cdef int b
        cdef const Block* block
        for b in range(self.blocks.n_blocks):
            block = self.blocks.items + b
            if not self.is_member[b] and violation(
                    self.scores[b], 0, self.stepper.level * block.weight, True) > max(
                    0.9 * self.stepper.allowed * block.unit, self.stepper.floor):
                return True
        return False

    cdef int _recruit(self) except -1 nogil:
        """The blocks whose scores are near or beyond their bounds; the strongest, if there are many."""
        cdef int b, count = 0
        for b in range(self.blocks.n_blocks):
            if not self.is_member[b] and (
                    self.scores[b] > 0.99 * self.stepper.level * self.blocks.items[b].weight):
                self.ranked[count] = Ranked(
                    self.scores[b] / self.blocks.items[b].weight / self.largest_score, b)
                count += 1
        sort_descending(self.ranked, count)
        for b in range(min(count, 8 + self.active.size // 2) if self.l1_ratio else count):
            self._join(self.ranked[b].item)
        return 0

    cdef int _join(self, int b) except -1 nogil:
        cdef Py_ssize_t first = self.active.starts[self.active.size], stop
        self.active.add(self.blocks.items + b)
        self.stepper.reserve()
        stop, self.is_member[b] = self.active.starts[self.active.size], True
        self.tracks = <Track*>self.fit(self.tracks, stop * sizeof(Track))
        memset(self.stepper.coefs + first, 0, (stop - first) * sizeof(double))
        memset(self.tracks + first, 0, (stop - first) * sizeof(Track))
        return 0

    cdef int _note_newcomers(self) noexcept nogil:
        cdef Py_ssize_t m, b, count = 0
        cdef double size
        for m in range(0 if self.failed else self.active.size):
            b = self.active.members[m] - self.blocks.items
            size = 0 if self.has_entered[b] else norm(
                self.active.starts[m + 1] - self.active.starts[m], self.stepper.coefs + self.active.starts[m])
            if size > 0:
                self.ranked[count], self.has_entered[b] = Ranked(size / self.loss.size, b), True
                count += 1
        sort_descending(self.ranked, count)
        for m in range(count):
            self.entry_list[self.n_entered + m] = self.ranked[m].item
        self.n_entered += count
        return 0

    cdef int _measure(self) except -1 nogil:
        if self.is_screened:
            return self.blocks.measure_near(self.loss.residuals, self.loss.n_outputs, self.stepper.level,
                                            self.is_member, self.correlations, self.scores)
        self.active.correlate_all(self.stepper.coefs, self.correlations)
        self.blocks.measure(self.correlations, self.loss.n_outputs, self.scores)
        return 0


cdef ActiveDesign active_design_for(Loss loss, Blocks blocks, double l1_ratio):
    """A Gram matrix, unless the support may be too large for one, or a group too nearly dependent."""
    cdef Design design = loss.design
    cdef double n = design.n_rows, p = design.n_columns, stored = 0
    cdef bint has_room = p <= CHEAP_GRAM_COLUMNS or (l1_ratio >= 0.5 and not design.is_compact)
    cdef int b
    if design.has_only_gram:
        return ActiveGram(loss)
    for b in range(blocks.n_blocks):
        stored += design.entries(blocks.items[b].columns, blocks.items[b].width)
    # An entry costs some twenty times as much in a sparse product, and more outputs come almost free.
    cdef bint suits_dense = not (design.is_compact or design.is_coded) or (
        n * p <= min(20.0 * loss.n_outputs * stored, SMALL_DESIGN))
    if design.is_coded:
        # Two wide factors have more products with each other than rows.
        has_room = p * p <= stored or (
            p <= CHEAP_GRAM_COLUMNS and p * p - blocks.widest ** 2.0 <= 16 * stored)
    if suits_dense and p > n and not design.complete:
        has_room = False  # groups can have more coordinates than there are rows
    if loss.irls_weights == NULL and loss.n_outputs == 1 and blocks.stretch < 1e4 and has_room:
        return ActiveGram(loss)
    return DenseActiveDesign(loss) if suits_dense else ActiveDesign(loss)
