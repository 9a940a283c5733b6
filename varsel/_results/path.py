"""The result of a path function."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._data.families.family import NO_NUISANCE
from varsel._data.problem import Problem
from varsel._results.predictor import Predictor, predictor_fields
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_flag, check_real
from varsel._runtime.report import Columns, Library, Report, make_frame
from varsel._runtime.stored import public
from varsel._typing import Floats, Indices, Unseen


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Path(Predictor):
    """Fits along a decreasing penalty, with coefficients in the units of X and y.

    Attributes
    ----------
    alphas, intercepts : ndarray
        One value a point; for "multinomial", an intercept for each class.
    entry_order : ndarray
        Columns in the order in which they first became nonzero.
    status : str
        "complete", or why the path ended early: "max_features", "max_steps" or "inaccurate".
    alpha_max : float
        The least penalty at which all penalised coefficients are zero.
    piecewise_linear : bool
        Whether the points are all the knots of the path, so that `at` is exact between them too.
    stepwise : bool
        Whether the points are the steps of forward selection. `at` then gives the first whose alpha is at
        most the value.
    """

    alphas: Floats
    intercepts: Floats
    entry_order: Indices
    status: str
    alpha_max: float
    piecewise_linear: bool
    stepwise: bool = False
    _starts: Indices
    _columns: Indices
    _values: Floats
    _nuisance: Floats | None = None  # points x parameters

    @property
    def coefs(self) -> Floats:
        """Points x features, or points x classes x features. Built on each access; see `sparse_coefs`."""
        n_points = len(self.alphas)
        require_memory(
            8.0 * self.intercepts.size * self.n_features, f"coefs of {n_points:,} x {self.n_features:,}"
        )
        return self._coefs_of(np.arange(self.n_features))

    @property
    def sparse_coefs(self) -> Any:
        """`coefs` as a scipy.sparse.csr_array, with any classes side by side."""
        from scipy.sparse import csr_array, hstack

        shape = len(self.alphas), self.n_features
        parts = [
            csr_array((values, self._columns, self._starts), shape=shape, copy=True).sorted_indices()
            for values in np.atleast_2d(self._values.T)
        ]
        return parts[0] if len(parts) == 1 else csr_array(hstack(parts))

    @property
    def thetas(self) -> Floats:
        """For "negative_binomial": the size at each point; inf where the fit is Poisson's."""
        return self._parameter("theta", NO_NUISANCE if self._nuisance is None else self._nuisance)

    @property
    def cuts(self) -> Floats:
        """For "ordinal", points x cuts: P(y <= classes[k]) = logistic(cuts[k] - X coef)."""
        return self._parameter("cuts", NO_NUISANCE if self._nuisance is None else self._nuisance)

    def at(self, value: float) -> Floats:
        """The coefficients at a penalty.

        Between points they are interpolated linearly. That is exact if `piecewise_linear`, and otherwise
        an approximation: put the value in the grid for an exact fit.
        """
        return self._fit_at(value)[0]

    def predict(
        self, X: ArrayLike, value: float, *, offset: ArrayLike | None = None, unseen: Unseen = "average"
    ) -> Floats:
        """Predictions of the fit that `at` describes, as in `Selection.predict`."""
        return self._predict(X, *self._fit_at(value), offset, unseen)

    def to_frame(self, *, all_features: bool = False, library: Library = None) -> Any:
        """A long table, with a row for each point and each feature that entered the path.

        Its columns are `point`, `alpha`, `feature`, `variable`, `coef` and `standardized_coef`, which is coef
        times the column's standard deviation. With several classes the last two have a column for each.

        Parameters
        ----------
        all_features : bool
            Include the features that never entered.
        library : "pandas" or "polars", optional
            By default pandas, unless only polars is installed.
        """
        features = (
            np.arange(self.n_features) if check_flag("all_features", all_features) else self.entry_order
        )
        n_points, size = len(self.alphas), len(self.alphas) * len(features)
        require_memory(64.0 * size * max(self.intercepts[:1].size, 2), f"a frame of {size:,} rows")
        points, columns = np.repeat(np.arange(n_points), len(features)), np.tile(features, n_points)
        coefs = self._coefs_of(features).swapaxes(0, -2).reshape(*self.intercepts.shape[1:], size)
        numbers = {"coef": coefs, "standardized_coef": self._standardised(coefs, columns)}
        places: Columns = {name: values[points] for name, values in self._places().items()}
        table = {"point": points} | places | self._frame_columns(columns, numbers, np.arange(size))
        return make_frame(table, library)

    def _places(self) -> dict[str, Floats]:
        return {"alpha": self.alphas}

    def _coefs_of(self, columns: Indices) -> Floats:
        """`coefs` for these columns alone."""
        slots = np.full(self.n_features, -1)
        slots[columns] = np.arange(len(columns))
        points = np.repeat(np.arange(len(self.alphas)), np.diff(self._starts))
        held = slots[self._columns] >= 0
        coefs = np.zeros((*self.intercepts.shape, len(columns)))
        coefs[points[held], ..., slots[self._columns[held]]] = self._values[held]
        return coefs

    def _fit_at(self, value: float) -> tuple[Floats, Any, Floats]:
        value = check_real("value", value, ends="[]")
        if not len(self.alphas):
            raise ValueError(f"the path has no points (status {self.status!r})")
        levels, value = self._locate(value)
        below = int(np.searchsorted(-levels, -value))
        shares = {below: 1.0}
        if levels[below] < value and not self.stepwise:
            share = (value - levels[below]) / (levels[below - 1] - levels[below])
            shares = {below - 1: share, below: 1 - share}
        coef = np.zeros((*self.intercepts.shape[1:], self.n_features))
        for point, share in shares.items():
            stored = slice(self._starts[point], self._starts[point + 1])
            coef[..., self._columns[stored]] += share * self._values[stored].T
        points, weights = list(shares), np.array(list(shares.values()))
        nuisance = NO_NUISANCE if self._nuisance is None else weights @ self._nuisance[points]
        return coef, sum(share * self.intercepts[point] for point, share in shares.items()), nuisance

    def _locate(self, value: float) -> tuple[Floats, float]:
        """Decreasing levels of the points, and a level among them for the value."""
        top, bottom = self.alphas[0], self.alphas[-1]
        if value < bottom * (1 - 1e-12) or (value > top * (1 + 1e-12) and top < self.alpha_max):
            raise ValueError(f"value {value:g} lies outside the path, which runs from {top:g} to {bottom:g}")
        return self.alphas, min(max(value, bottom), top)

    def _report(self) -> Report:
        last, has_classes = np.zeros(self.n_features), self._values.ndim > 1
        if len(self.alphas):
            values = self._values[self._starts[-2] :]
            last[self._columns[self._starts[-2] :]] = (
                np.linalg.norm(values, axis=1) if has_classes else values
            )
        columns = {"last norm" if has_classes else "last coefficient": last}
        if self._scales is not None:
            columns["standardised"] = self._standardised(last)
        return self._tabulate(
            [repr(self)[1:-1], *self._family_notes()],
            [["in order of entry", *columns]],
            self.entry_order,
            lambda j: [f"{values[j]:.6g}" for values in columns.values()],
            "that entered later",
        )

    def __repr__(self) -> str:
        span = f", alpha {self.alphas[0]:.4g} to {self.alphas[-1]:.4g}" if len(self.alphas) else ""
        return (
            f"<Path: {len(self.alphas)} points{span}, "
            f"{len(self.entry_order)} of {self.n_features} features entered, {self.status}>"
        )


def make_path(
    problem: Problem,
    points: Points,
    entry_order: Indices,
    status: str,
    alpha_max: float,
    *,
    piecewise_linear: bool,
    stepwise: bool = False,
) -> Path:
    alphas, intercepts, starts, columns, values = points.export()
    intercepts, nuisance = problem.family.reported(intercepts, points.nuisance())
    return Path(
        **predictor_fields(problem, points.design.column_scales()),
        alphas=alphas,
        intercepts=intercepts,
        entry_order=entry_order,
        status=status,
        alpha_max=alpha_max,
        piecewise_linear=piecewise_linear,
        stepwise=stepwise,
        _starts=starts,
        _columns=columns,
        _values=values,
        _nuisance=nuisance if nuisance.shape[1] else None,
    )
