"""The tests of AV-infinity along one lasso path: Chichignoud, Lederer and Wainwright, "A Practical Scheme
and Fast Algorithm to Tune the Lasso With Optimality Guarantees". Their lambda is twice our alpha."""
from libc.math cimport fabs

from varsel._core.designs.points cimport Points
from varsel._core.lars.homotopy cimport Homotopy
from varsel._core.support.memory cimport copy_out


def follow_until_failure(Homotopy homotopy, const double[::1] alphas, double constant):
    """Go down the grid, up to and including the first point whose statistic exceeds `constant`.

    Returns the fits and their statistics: the largest |b_k - b_i|_inf / (lambda_k + lambda_i) over i < k.
    """
    cdef Points fits = Points(homotopy.design)
    cdef double* statistics = fits.doubles(alphas.shape[0])
    cdef Py_ssize_t i, j, k, size
    cdef double distance
    with nogil:
        for k in range(alphas.shape[0]):
            homotopy.follow(alphas[k])
            if homotopy.alpha > alphas[k]:
                break
            homotopy.knots.interpolate(alphas[k], fits)
            fits.densify(0, k + 1)
            size = fits.n_used
            for i in range(k):
                distance = 0
                for j in range(size):
                    distance = max(distance, fabs(fits.dense[j + k * size] - fits.dense[j + i * size]))
                statistics[k] = max(statistics[k], distance / (2 * (alphas[k] + alphas[i])))
            if statistics[k] > constant:
                break
    return fits, copy_out(statistics, fits.count)


def cut(Points fits, int point, double threshold, const double[::1] penalty_factor):
    """One fit without its penalised coefficients below `threshold`."""
    cdef Points kept = Points(fits.design)
    cdef int j
    fits.densify(point, point + 1)
    for j in range(fits.n_used):
        if fabs(fits.dense[j]) < threshold and penalty_factor[fits.used[j]] > 0:
            fits.dense[j] = 0
    kept.append(fits.levels[point], fits.used, fits.dense, fits.n_used)
    return kept
