"""The exact proximal step of the fused lasso: Johnson, "A Dynamic Programming Algorithm for the Fused Lasso
and L0-Segmentation".

Going along the chain, it keeps the derivative of the least cost so far in the last value. That is piecewise
linear. Each value's own penalty adds a jump at zero, which is kept apart from the kinks so that the
weights may differ.
"""

ctypedef struct Derivative:
    double* places  # of the kinks, from `ends[0]` to `ends[1]`
    double* bends  # the changes of slope there
    int ends[2]
    double jump


cdef void denoise(int count, double* values, const double* weights, double alpha, double fusion,
                  double* work) noexcept nogil:
    """Replace z by the b that minimises |b - z|^2 / 2 + alpha sum_j (weights_j |b_j| + fusion |b_j - b_j-1|).

    `work` holds 6 count + 4 values.
    """
    cdef Py_ssize_t j, size = count
    cdef double* lows = work
    cdef double* highs = work + size
    cdef double limit = alpha * fusion, outer = 0, own
    cdef Derivative derivative
    derivative.places, derivative.bends, derivative.jump = work + 2 * size, work + 4 * size + 2, 0
    derivative.ends[0], derivative.ends[1] = count + 1, count
    for j in range(count):
        own = alpha * weights[j]
        derivative.jump += 2 * own
        if j == count - 1:
            values[j] = clip_side(&derivative, 1, -outer - own - values[j], 0)
            break
        lows[j] = clip_side(&derivative, 1, -outer - own - values[j], -limit)
        highs[j] = -clip_side(&derivative, -1, -outer - own + values[j], -limit)
        outer = limit
    for j in range(count - 2, -1, -1):
        values[j] = min(max(values[j + 1], lows[j]), highs[j])


cdef inline double clip_side(Derivative* derivative, int side, double intercept,
                             double target) noexcept nogil:
    """Find where the derivative reaches `target` from the left, and flatten it up to there.

    With `side` -1 the same is done in the mirror image. The outermost piece has slope 1 and this intercept.
    """
    cdef int* outer = &derivative.ends[side < 0]
    cdef double slope = 1, place, bend
    cdef bint before_zero = True, has_kink
    while True:
        has_kink = derivative.ends[0] <= derivative.ends[1]
        place = side * derivative.places[outer[0]] if has_kink else 0
        if before_zero and place >= 0:
            if intercept >= target:
                break
            if intercept + derivative.jump >= target:
                derivative.jump, intercept = intercept + derivative.jump - target, target
                break
            intercept, derivative.jump, before_zero = intercept + derivative.jump, 0, False
        elif not has_kink or slope * place + intercept >= target or (
                side < 0 and derivative.ends[0] == derivative.ends[1]):  # that kink is the other side's
            break
        else:
            bend = side * derivative.bends[outer[0]]
            slope, intercept = slope + bend, intercept - bend * place
            outer[0] += side
    place = (target - intercept) / slope
    outer[0] -= side
    derivative.places[outer[0]], derivative.bends[outer[0]] = side * place, side * slope
    return place
