"""The columns that a test leaves out: whether they still predict the tested one, and their joint control.

Let d be the tested column's residual on its controls, M the projection off those controls, and K = X X' for
all other columns. Many small effects g on d and b on y give d'Wy the bias cov(g, b) tr(WK), which no choice
of a few columns removes. It vanishes for W = M - c (M - P), where P d is the residual of a ridge regression
of d on all those columns and c makes the trace 0. The estimate is then d'Wy / d'Wd, as in Haseman and
Elston's regression for variance components.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.support.limits import MAX_GRAM_COLUMNS
from varsel._data.problem import Problem
from varsel._fitting.regression import Regression, gram, has_memory_for, product, standardised
from varsel._typing import Floats, Indices

_PROBES = 4  # random vectors, which estimate a trace
_LARGE = 3.0  # a squared score, beyond which a column counts as a likely predictor
_EXCESS_VARIANCE = 0.4795  # of max(z^2 - 3, 0) for a standard normal z
_NO_RIDGE = 1e6
_COLUMNS_AT_ONCE = 1024


class Tested(NamedTuple):
    """Some columns, at these places of a regression on their controls too."""

    fit: Regression
    places: Indices
    columns: Indices


class Remainder(NamedTuple):
    """What the other columns say of some tested ones, given their controls."""

    squared_scores: (
        Floats  # by column, summed over the tested directions; about chi-squared if it is unrelated
    )
    density: float  # how far all together predict them, in standard errors
    cost: float  # grows with the variance that their control would add; p / n for independent columns
    prediction: Floats  # K d, with a value for every row of X


class LeftOut:
    """`problem` has 0 for y, which plays no part. Every test's regression extends `shared`."""

    def __init__(self, problem: Problem, shared: Regression) -> None:
        self.problem, self._shared = problem, shared

    def remainders(self, design: Design, tests: list[Tested]) -> list[Remainder]:
        """Together, so that two products with X serve them all."""
        probes = np.random.default_rng(0).standard_normal((len(self._shared.intercept), _PROBES))
        probes -= np.outer(self._shared.intercept, self._shared.intercept @ probes)
        first, bases = self._shared.rank, [test.fit.basis[:, self._shared.rank :] for test in tests]
        of_probes, of_shared, *of_own = _apply(
            design.products_with_each, [probes, self._shared.basis, *bases]
        )
        found, coefs = [], []
        for (fit, places, columns), own in zip(tests, of_own, strict=True):
            products, contrasts = np.hstack([of_shared[:, :first], own]), fit.contrasts(places)
            with_tested = products @ contrasts
            with_tested[columns] = 0
            squares = np.einsum("ij,ij->i", with_tested, with_tested)
            # What is left of each column beside the controls alone.
            norms = (design.column_scales() > 0) - np.einsum("ij,ij->i", products, products) + squares
            norms[columns] = 0
            found.append((with_tested, np.where(norms > 1e-9, norms, 0)))
            coefs.append(-np.hstack([of_probes - products @ (fit.basis.T @ probes), with_tested]))
        return [
            self._remainder(test.fit, *parts, probes, images)
            for test, parts, images in zip(tests, found, _apply(design.residuals_of_each, coefs), strict=True)
        ]

    @property
    def has_room(self) -> bool:
        """For the eigenvectors of K."""
        n, p = len(self._shared.intercept), self.problem.n_features
        return min(n, p) <= MAX_GRAM_COLUMNS and has_memory_for(self.problem, min(n, p))

    def control(self, tested: Tested, *, is_exact: bool) -> Floats:
        """d less its projection on Wd, for every row of X. Given it, least squares estimates d'Wy / d'Wd.

        If there are rows to spare, the ridge can vanish. Wd is then the exact residual on all other columns.
        """
        (fit, places, _), (values, vectors) = tested, self._spectrum
        contrasts = fit.contrasts(places)
        d, own = fit.basis @ contrasts, contrasts.T @ fit.coordinates[:, places]
        others = np.linalg.qr(contrasts, mode="complete")[0][:, contrasts.shape[1] :]
        fixed, own = np.column_stack([fit.intercept, fit.basis @ others]), own @ own.T
        along, df = vectors.T @ np.hstack([fixed, d]), len(d) - fixed.shape[1]
        before = values.sum() - values @ np.sum(along[:, : fixed.shape[1]] ** 2, axis=1) - np.trace(own)
        if before <= 1e-9 * values.sum():
            return np.zeros((len(self.problem.y), 0))
        # Any ridge is unbiased. This one is the best if the columns explain half of d.
        ratio = df / before * (_NO_RIDGE if is_exact else 1)
        shares = ratio * values / (1 + ratio * values)
        solved = np.hstack([fixed, d]) - vectors @ (shares[:, np.newaxis] * along)
        of_fixed, of_d = np.hsplit(solved, [fixed.shape[1]])
        projector = np.linalg.solve(fixed.T @ of_fixed, of_fixed.T)
        residual, trace = (
            of_d - of_fixed @ (projector @ d),
            len(d) - shares.sum() - np.sum(projector.T * of_fixed),
        )
        # K still holds the tested columns. Woodbury's identity takes them out.
        gain = np.linalg.inv(np.eye(len(own)) - ratio * own @ (d.T @ residual))
        trace += ratio * np.trace(gain @ own @ (residual.T @ residual))
        after = (df - trace) / ratio
        instruments = np.linalg.qr(before * residual @ gain - after * d)[0]
        return self._for_all_rows(d - instruments @ (instruments.T @ d))

    def _remainder(
        self, fit: Regression, products: Floats, norms: Floats, probes: Floats, images: Floats
    ) -> Remainder:
        """Two sums over the squared scores: the plain one suits many weak predictors, and the other fewer."""
        count, df = products.shape[1], len(probes) - 1 - fit.rank + products.shape[1]
        scores = df * products**2 / np.where(norms > 0, norms, np.inf)[:, np.newaxis]
        deviations = images[:, :_PROBES] - norms.sum() / max(df, 1) * probes
        deviations -= fit.basis @ (fit.basis.T @ deviations)
        spread, density = count * np.sum(deviations**2) / _PROBES, 0.0
        if spread > 0 and df > _LARGE:
            plain = norms @ (scores - 1).sum(axis=1) / np.sqrt(2 * spread)
            excess = norms @ (np.maximum(scores - _LARGE, 0) - _mean_excess(df)).sum(axis=1)
            density = max(plain, excess / np.sqrt(_EXCESS_VARIANCE * spread))
        cost = count * norms.sum() ** 2 / (max(df, 1) * spread) if spread > 0 else 0.0
        return Remainder(
            scores.sum(axis=1), float(density), float(cost), self._for_all_rows(images[:, _PROBES:])
        )

    def _for_all_rows(self, columns: Floats) -> Floats:
        whole = np.zeros((len(self.problem.y), columns.shape[1]))
        whole[self.problem.rows] = columns / self._shared.intercept[:, np.newaxis]
        return whole

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        """Of K with all columns, from the Gram matrix on the shorter side of X."""
        every = np.arange(self.problem.n_features)
        if len(every) < len(self._shared.intercept):
            X = standardised(self.problem, every)[0]
            values, right = np.linalg.eigh(gram(X))
            is_kept = values > 1e-10 * values[-1]
            return values[is_kept], product(X, right[:, is_kept] / np.sqrt(values[is_kept]))
        parts = np.array_split(every, -(-len(every) // _COLUMNS_AT_ONCE))
        values, vectors = np.linalg.eigh(sum(gram(standardised(self.problem, part)[0].T) for part in parts))
        return np.maximum(values, 0), vectors


def _apply(operator: Callable[[Floats], Floats], blocks: list[Floats]) -> list[Floats]:
    """An operator on rows, to the columns of all blocks in one call."""
    images = operator(np.ascontiguousarray(np.vstack([block.T for block in blocks])))
    return [part.T for part in np.split(images, np.cumsum([block.shape[1] for block in blocks[:-1]]))]


def _mean_excess(df: int) -> float:
    """That of a squared score, which is `df` times a beta variable."""
    from scipy.special import betaincc

    weighted, plain = betaincc([1.5, 0.5], (df - 1) / 2, _LARGE / df)
    return float(weighted - _LARGE * plain)
