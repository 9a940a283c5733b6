"""The order in which columns first enter a lasso path, found by descent on a grid that refines itself."""
from libc.math cimport sqrt

from varsel._core.descent.descent cimport Descent
from varsel._core.support.limits cimport LONGEST_STRIDE

cdef double INSEPARABLE = 1e-9  # events this close in log(alpha) are simultaneous


def separate_entries(Descent descent, int wanted, double alpha_min):
    """Descend until `wanted` columns have entered, shortening each stride that lets in more than one.

    A column can also come and go within one stride. Up to the first drop that is ruled out, so the order
    is that of least angle regression; after it, such a brief visit may go unseen. So it may all along
    an elastic-net path, which is curved.
    """
    cdef double accepted = descent.alpha, overshot = 0, ratio = 0.9, reached
    cdef bint dropped = descent.l1_ratio < 1, separable
    cdef int n_new
    with nogil:
        while descent.n_entered < wanted and accepted > alpha_min and not descent.failed:
            reached = sqrt(accepted) * sqrt(overshot) if overshot else accepted * ratio
            descent.solve(reached)
            n_new = descent.list_newcomers()
            separable = reached < accepted * (1 - INSEPARABLE)
            if separable and (n_new > 1 or (not dropped and has_dropped(descent))):
                overshot = reached
            elif separable and n_new == 1 and not dropped:
                if entered_alone(descent, accepted):
                    ratio, accepted, overshot = min(reached / accepted, 0.999), reached, 0
                else:
                    overshot = descent.alpha
            else:
                dropped = dropped or has_dropped(descent)
                if descent.note_newcomers() or not separable:
                    # The gap to the next entry is likely to be much like this one.
                    ratio, overshot = min(reached / accepted, 0.999), 0
                else:
                    ratio = max(ratio * ratio, LONGEST_STRIDE)
                accepted = reached


cdef bint has_dropped(Descent descent) noexcept nogil:
    cdef int i, j
    for i in range(descent.n_entered):
        j = descent.entry_list[i]
        if descent.entry_signs[j] * descent.coefs[j] <= 0 and descent.weights[j] > 0:
            return True
    return False


cdef int entered_alone(Descent descent, double accepted) except -1 nogil:
    """Note the one newcomer if nothing else happened since the penalty `accepted`, and return whether so.

    Between two solutions with the same signs the path is straight. So it is enough to find the old support
    just above the penalty at which the newcomer's coefficient extrapolates to zero.
    """
    cdef int column = descent.ranked[0].item
    cdef double coef = descent.coefs[column]
    cdef double knot = descent.alpha + descent.solver.rise_to_zero(column)
    if not descent.alpha <= knot <= accepted * (1 + INSEPARABLE):
        return False
    if knot * (1 + INSEPARABLE) < accepted:
        descent.solve(knot * (1 + INSEPARABLE))
        if descent.list_newcomers() > (descent.coefs[column] != 0) or has_dropped(descent):
            return False
    descent.note_entry(column, coef)
    return True
