"""All subsets, scored by plain least squares."""

from itertools import combinations
from math import comb, lgamma, log
from typing import NamedTuple

import numpy as np


class Posterior(NamedTuple):
    sets: list  # of tuples of columns
    sizes: np.ndarray
    scores: np.ndarray
    coefs: np.ndarray  # shrunk

    @property
    def chances(self):
        weights = np.exp(self.scores - self.scores.max())
        return weights / weights.sum()

    @property
    def holds(self):
        return np.array([np.isin(np.arange(self.coefs.shape[1]), columns) for columns in self.sets])

    @property
    def best(self):
        return self.sets[self.scores.argmax()]


def all_subsets(X, y, *, groups=None, forced=(), odds=None, criterion="posterior", most=None):
    n, p = X.shape
    X, y = X - X.mean(axis=0), y - y.mean()
    groups = groups or [[j] for j in range(p) if j not in forced]
    count, m, rows = len(groups), n - 1 - len(forced), []

    def fit(columns):
        coef = np.zeros(p)
        coef[columns], _, rank, _ = np.linalg.lstsq(X[:, columns], y, rcond=1e-9)
        return coef, np.sum((y - X @ coef) ** 2), rank - len(forced)

    base, total, _ = fit(list(forced))
    for size in range((most or count) + 1):
        for chosen in combinations(range(count), size):
            columns = sorted([*forced, *(j for g in chosen for j in groups[g])])
            coef, error, k = fit(columns)
            if k < size:
                continue
            r = error / total
            g = max((1 - r) / k / (r / (m - k)) - 1, 1) if k else 1
            if criterion == "posterior":
                score = (m - k) / 2 * log(1 + g) - m / 2 * log(1 + g * r)
                score += lgamma(size + 1) + lgamma(2 * count - size) - lgamma(2 * count)
            else:
                score = -(n * log(r) + k * log(n)) / 2 - log(comb(count, size)) * (criterion == "ebic")
            score += 0 if odds is None else sum(log(odds[g]) for g in chosen)
            rows.append((tuple(columns), size, score, base + g / (1 + g) * (coef - base)))
    sets, sizes, scores, coefs = zip(*rows, strict=True)
    return Posterior(list(sets), np.array(sizes), np.array(scores), np.array(coefs))
