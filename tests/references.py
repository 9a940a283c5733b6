"""Slow, plain versions of the algorithms."""

import itertools

import numpy as np
from scipy.optimize import linprog


def standardise(X, y):
    X = X - X.mean(axis=0)
    return X / X.std(axis=0), y - y.mean()


def lar(X, y):
    """Knots, coefficients and order of entry of least angle regression on generic, prepared data."""
    n, p = X.shape
    coef, active = np.zeros(p), [int(np.argmax(np.abs(X.T @ y)))]
    alphas, coefs = [np.abs(X.T @ y).max() / n], [coef]
    rank = np.linalg.matrix_rank(X, rtol=1e-10)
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


def _first_to_reach(X, y, tau, units):
    """The column whose least angle coefficient, divided by its unit, first reaches tau in size."""
    coefs = lar(X, y)[1] / units
    for start, end in itertools.pairwise(coefs):
        if (reached := np.flatnonzero(np.abs(end) >= tau)).size:
            shares = (tau * np.sign(end[reached]) - start[reached]) / (end - start)[reached]
            return reached[np.argmin(shares)]
    return None


def sams(X, y, tau, variant, stop_at_member=False):
    """The support and the rounds, with the inner path run on explicitly projected columns."""
    X, y = standardise(X, y)
    n, p = X.shape
    model, rounds, seen = [], [], []
    while model not in seen and len(model) < min(n - 1, p):
        seen.append(model)
        basis = np.linalg.qr(X[:, model])[0]
        rivals = np.arange(p) if variant == "restart" else np.setdiff1d(np.arange(p), model)
        columns = X[:, rivals] if variant == "restart" else X[:, rivals] - basis @ (basis.T @ X[:, rivals])
        units = columns.std(axis=0) if variant == "rescaled" else 1
        passed_over = np.isin(rivals, [] if stop_at_member else model)
        hit = _first_to_reach(
            columns / units, y - basis @ (basis.T @ y), tau, np.where(passed_over, np.inf, units)
        )
        if hit is None or rivals[hit] in model:
            break
        model = before = sorted([*model, rivals[hit]])
        while (small := np.abs(np.linalg.lstsq(X[:, model], y)[0]) < tau).any():
            model = [j for j, drop in zip(model, small, strict=True) if not drop]
        rounds.append((rivals[hit], tuple(j for j in before if j not in model)))
        if rivals[hit] not in model:
            break
    return model, rounds


def foba(X, y, n_steps, deletion_ratio):
    """The support after each forward step and its deletions."""
    X, y = standardise(X, y)

    def residuals(columns):
        return y - X[:, columns] @ np.linalg.lstsq(X[:, columns], y)[0]

    def error(columns):
        return np.sum(residuals(columns) ** 2)

    model, gains, supports = [], {}, [[]]
    for _ in range(n_steps):
        model = [*model, np.argmax(np.abs(X.T @ residuals(model)))]
        gains[len(model)] = error(model[:-1]) - error(model)
        while True:
            smaller = min(([k for k in model if k != j] for j in model), key=error)
            if error(smaller) - error(model) >= deletion_ratio * gains[len(model)]:
                break
            model = smaller
        supports.append(sorted(model))
    return supports


def orthogonal(n, p, rng):
    """Centred columns with X'X = nI."""
    X = rng.normal(size=(n, p))
    return np.sqrt(n) * np.linalg.qr(X - X.mean(axis=0))[0]


def least_norm_within(X, y, bounds):
    """Minimise |b|_1 subject to |X'(y - Xb)| / n <= bounds, by HiGHS. Returns the norm and b."""
    return least_norm(X.T @ X / len(y), X.T @ y / len(y), bounds, np.ones(len(bounds)))


def least_norm(gram, pull, bounds, weights):
    p = len(pull)
    result = linprog(
        np.r_[weights, weights],
        A_ub=np.block([[gram, -gram], [-gram, gram]]),
        b_ub=np.r_[bounds + pull, bounds - pull],
        options={
            "primal_feasibility_tolerance": 1e-10,
            "dual_feasibility_tolerance": 1e-10,
            "presolve": False,
        },
    )
    assert result.success, result.message
    return result.fun, result.x[:p] - result.x[p:]


def visa_lars(X, y, alpha, coef):
    """VISA_L from a lasso fit on standardised data, by fresh solves: relax and coefficients at each knot."""
    n, p = X.shape
    gram, held = X.T @ X / n, list(np.flatnonzero(coef))
    falling, knots = list(held), [(0.0, coef)]
    for phase in (1, 2):
        start = len(held)
        while knots[-1][0] < phase:
            relax, coef = knots[-1]
            pulls, step = X.T @ (y - X @ coef) / n, np.zeros(p)
            step[held] = np.linalg.solve(gram[np.ix_(held, held)], pulls[held] * np.isin(held, falling))
            ends = pulls - gram @ step
            hits = [
                ((alpha * np.sign(ends[j]) - pulls[j]) / (ends[j] - pulls[j]), j)
                for j in range(p)
                if j not in held and abs(ends[j]) > alpha
            ]
            share, column = min(hits, default=(1, None))
            knots.append((relax + share * (phase - relax) if hits else phase, coef + share * step))
            held += [column] if hits else []
        falling = held[start:]
    return np.array([relax for relax, _ in knots]), np.array([coef for _, coef in knots])
