"""Slow, plain versions of the algorithms."""

import numpy as np


def standardise(X, y):
    X = X - X.mean(axis=0)
    return X / X.std(axis=0), y - y.mean()


def lar(X, y):
    """Knots, coefficients and order of entry of least angle regression on generic, prepared data."""
    n, p = X.shape
    coef, active = np.zeros(p), [int(np.argmax(np.abs(X.T @ y)))]
    alphas, coefs = [np.abs(X.T @ y).max() / n], [coef]
    rank = np.linalg.matrix_rank(X)
    while True:
        pull, alpha = X.T @ (y - X @ coef) / n, alphas[-1]
        direction = np.zeros(p)
        direction[active] = np.linalg.solve(X[:, active].T @ X[:, active] / n, np.sign(pull[active]))
        slope = X.T @ (X @ direction) / n
        events = [(alpha, -1)]
        for j in set(range(p)) - set(active) if len(active) < rank else []:
            for side in (1, -1):
                if side * slope[j] < 1:
                    events.append(((alpha - side * pull[j]) / (1 - side * slope[j]), j))
        step, entering = min(events)
        coef = coef + step * direction
        alphas.append(alpha - step)
        coefs.append(coef)
        if entering < 0:
            return np.array(alphas), np.array(coefs), active
        active.append(entering)


def least_squares(X, y, columns, weights=None):
    """The intercept and a coefficient for every column of X."""
    root = np.sqrt(np.ones(len(y)) if weights is None else weights)
    design = np.column_stack([np.ones(len(y)), X[:, columns]])
    solution = np.linalg.lstsq(design * root[:, None], y * root)[0]
    coef = np.zeros(X.shape[1])
    coef[columns] = solution[1:]
    return solution[0], coef


def solar(X, y, scheme, rng):
    """Scores, cut and support, drawing rows from `rng` as varsel does."""
    n, p = X.shape
    held_out = rng.permutation(n)[: round(0.2 * n)]
    training = np.setdiff1d(np.arange(n), held_out)
    if scheme == "folds":
        shuffled = rng.permutation(training)
        parts = [np.setdiff1d(training, shuffled[k::3]) for k in range(3)]
    else:
        parts = [rng.permutation(training)[: round(0.9 * len(training))] for _ in range(3)]
    scores = np.zeros(p)
    for rows in parts:
        m = min(len(rows), p) if scheme == "folds" else p
        for stage, j in enumerate(lar(*standardise(X[rows], y[rows]))[2], start=1):
            scores[j] += (m + 1 - stage) / m / 3
    candidates = []
    for cut in [np.inf, *np.linspace(1, 0, 51)]:
        columns = np.flatnonzero(scores >= cut - 1e-9)
        if len(columns) < len(training):
            intercept, coef = least_squares(X[training], y[training], columns)
            error = np.mean((y[held_out] - intercept - X[held_out] @ coef) ** 2)
            candidates.append((error, cut, columns))
    return scores, *min(candidates, key=lambda candidate: candidate[0])[1:]
