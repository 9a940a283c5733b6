"""Fits and tunes the methods that have both an alpha and a relax."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._core.lars.homotopy import Homotopy
from varsel._core.relax.glm import GlmVisa
from varsel._core.relax.relaxation import Relaxation
from varsel._data.problem import Problem
from varsel._fitting.branches import branch_relaxes, entry_order, warn_if_fell_back
from varsel._fitting.grid import BLOCK_RATIO, Grid, check_decreasing, check_range
from varsel._fitting.null_fit import null_fit
from varsel._results.selection import Selection, model_at
from varsel._runtime.blas import blas_threads
from varsel._runtime.options import check_real
from varsel._runtime.stored import public
from varsel._runtime.warnings import require_fit, warn_if_inaccurate
from varsel._tuning.candidates import Candidates, penalties
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.folds import Fold
from varsel._tuning.scoring.scores import Fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import Floats, Folds, Indices, Jobs, Loss, Parameters, RandomState, Rule, Validation

_USUAL_GRID = 50, 0.01
# Where branches are dear: the lasso segments in a block, and the blocks that keep a grid's whole spacing.
_SEGMENTS_IN_BLOCK, _FINE_BLOCKS = 6, 4
_ABOVE_TOP = 1.01  # at alpha_max itself the first column is already primary, so the empty model lies above
_KNOTS_AHEAD = 16
_BATCH = 256  # candidates scored together


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RelaxedSelection(Selection):
    """A fit whose columns were chosen at `alpha`, and whose shrinkage was then relaxed.

    Attributes
    ----------
    alpha, relax : float
    variant : str
        The base path: "lars" or "dantzig".
    primary, secondary : ndarray
        The columns that are unshrunk at relax 1, and those unshrunk too at relax 2. Only VISA has the second.
    entry_order : ndarray
        Columns as they first became nonzero: down to alpha, then up to relax. Some may have left again.
    status : str
        "complete", or "saturated" if VISA_L stopped short of relax. For VISA on a likelihood it is
        "stationary", "feasible" or "fallback".
    tuning : TuningCurve or None
        None if both values were given.
    """

    alpha: float
    relax: float
    variant: str
    primary: Indices
    secondary: Indices
    entry_order: Indices
    status: str
    tuning: TuningCurve | None

    @property
    def error_surface(self) -> tuple[Floats, Floats, Floats]:
        """The alphas tried, the values of relax tried, and the held-out errors as alphas x relax."""
        if self.tuning is None:
            raise AttributeError("there is no error surface, as alpha and relax were both given")
        relaxes = np.unique(self.tuning.parameters["relax"])
        alphas = self.tuning.parameters["alpha"][:: len(relaxes)]
        return alphas, relaxes, self.tuning.errors.reshape(len(alphas), -1)

    def _evidence(self) -> dict[str, Floats]:
        return {"entered": self._last_places(self.entry_order.tolist())}

    def _notes(self) -> list[str]:
        sets = f"{len(self.primary)} primary" + f" and {len(self.secondary)} secondary" * (
            self.method == "visa"
        )
        return [
            f"alpha {self.alpha:.6g}, relax {self.relax:g}, {sets} variables, {self.status}",
            *tuning_notes(self.tuning),
        ]


class Method(NamedTuple):
    name: str
    variant: str
    reach: float  # the largest relax
    kernel: Callable[[Problem, Floats, bool], Relaxation]  # as VisaSettings.kernel


class TuningOptions(NamedTuple):
    """The caller's tuning options, not yet checked."""

    alpha: float | None
    relax: float | None
    alphas: ArrayLike | None
    relaxes: ArrayLike | None
    n_alphas: int | None
    alpha_min_ratio: float | None
    cv: Folds | None
    validation: Validation | None
    rule: Rule
    loss: Loss | None
    random_state: RandomState
    n_jobs: Jobs
    progress: bool


def select_relaxed(
    method: Method, problem: Problem, search: TuningOptions
) -> tuple[RelaxedSelection, Relaxation]:
    """The selection, and the kernel that holds its branch."""
    untuned = search.alpha is not None and search.relax is not None
    if untuned:
        refuse_tuning("alpha and relax", cv=search.cv, validation=search.validation, loss=search.loss)
    tuner = check_tuner(
        problem,
        search.cv,
        search.validation,
        search.rule,
        search.loss,
        search.random_state,
        search.n_jobs,
        untuned=untuned,
        progress=search.progress,
    )
    relaxes, grid = _relaxes(search, method, problem), _grid(search)

    def set_up(fold: Fold) -> Fit:
        return partial(_fit, method.kernel(fold.problem, relaxes, False))

    with blas_threads(tuner.n_jobs if untuned else 1):
        curve, is_dear = None, tuner.is_hasty or not problem.has_linear_path
        if not untuned:
            curve = tuner.tune(_candidates(method, problem, search, grid, relaxes, is_dear), set_up)
        alpha, relax = curve.best.values() if curve else (float(grid.alphas(0)[0]), float(relaxes[0]))
        with tuner.fitting():
            kernel = method.kernel(problem, np.array([relax]), True)
            kernel.branch(alpha)
    fit = require_fit(kernel.fit_at(relax), f"alpha={alpha:g}, relax={relax:g}")
    warn_if_fell_back(kernel)
    primary, secondary = kernel.sets()
    selection = RelaxedSelection(
        method=method.name,
        **model_at(problem, fit, 0),
        alpha=alpha,
        relax=relax,
        variant=method.variant,
        primary=primary,
        secondary=secondary,
        entry_order=entry_order(kernel, alpha, relax),
        status=_status(kernel, alpha, relax),
        tuning=curve,
    )
    return selection, kernel


def _relaxes(search: TuningOptions, method: Method, problem: Problem) -> Floats:
    reach = method.reach
    if search.relax is not None:
        refuse_tuning("relax", relaxes=search.relaxes)
        return np.array([check_real("relax", search.relax, 0, reach, ends="[]")])
    if search.relaxes is None:
        steps = 10 if problem.has_linear_path else 4  # a curved branch costs a solve for each
        return np.arange(steps * reach + 1) / steps
    relaxes = np.unique(check_decreasing("relaxes", search.relaxes))
    check_real("relaxes", relaxes[-1], 0, reach, ends="[]")
    return relaxes


def _grid(search: TuningOptions) -> Grid:
    grid = check_range(search.alphas, search.n_alphas, search.alpha_min_ratio, _USUAL_GRID)
    if search.alpha is not None:
        refuse_tuning("alpha", alphas=search.alphas)
        return check_range([check_real("alpha", search.alpha, ends="()")])
    if grid.given is not None:
        check_real("alphas", grid.given[-1], ends="()")
    return grid


def _candidates(
    method: Method, problem: Problem, search: TuningOptions, grid: Grid, relaxes: Floats, is_dear: bool
) -> Candidates:
    if (
        method.variant == "lars"
        and problem.has_linear_path
        and grid.given is None
        and search.n_alphas is None
    ):
        lasso = Homotopy(null_fit(problem))
        alpha_max, blocks, has_end = lasso.alpha_max, _segments(lasso, grid), grid.is_open
        if grid.is_open and is_dear:
            blocks = map(_thinned, blocks)
    else:
        alpha_max = method.kernel(problem, np.zeros(1), False).alpha_max
        blocks, has_end = grid.blocks(alpha_max), False
        if grid.is_open and is_dear:
            blocks = (one if number < _FINE_BLOCKS else one[::2] for number, one in enumerate(blocks))

    def crossed() -> Iterator[Parameters]:
        for number, alphas in enumerate(blocks):
            if number == 0 and grid.given is None:
                alphas[0] = _ABOVE_TOP * alphas[0] or 1.0
            yield {"alpha": np.repeat(alphas, len(relaxes)), "relax": np.tile(relaxes, len(alphas))}

    narrows = search.relaxes is None and is_dear
    candidates = penalties(grid, alpha_max)._replace(blocks=crossed(), width=len(relaxes), narrows=narrows)
    return candidates._replace(deeper=None) if has_end else candidates


def _thinned(alphas: Floats) -> Floats:
    """Each fold has knots of its own, so held-out errors cannot tell close segments apart."""
    count = min(len(alphas), _SEGMENTS_IN_BLOCK)
    return alphas[np.arange(count) * len(alphas) // count] if count else alphas


def _segments(lasso: Homotopy, grid: Grid) -> Iterator[Floats]:
    """alpha_max, then the middle of each lasso segment: that tries every active set, and no tie."""
    first, is_over = 0, False
    while not is_over:
        if grid.is_open:
            lasso.max_steps = lasso.knots.count + max(first // 4, _KNOTS_AHEAD)
        lasso.run(0 if grid.is_open else grid.fractions[-1] * lasso.alpha_max)
        knots, is_over = lasso.knots.export()[0], lasso.status != "max_steps"
        middles = np.r_[lasso.alpha_max, (knots[1:] + knots[:-1]) / 2]
        while grid.is_open and first < len(middles) and middles[-1] < BLOCK_RATIO * middles[first]:
            stop = int(np.argmax(middles < BLOCK_RATIO * middles[first]))
            yield middles[first:stop].copy()
            first = stop
    yield middles[first:]


def _fit(kernel: Relaxation, candidates: Parameters) -> Iterator[Points]:
    relaxes = np.unique(candidates["relax"])
    alphas, size = candidates["alpha"][:: len(relaxes)].copy(), max(_BATCH // len(relaxes), 1)
    kernel.expect(alphas[-1])
    for first in range(0, len(alphas), size):
        batch, points = alphas[first : first + size], Points(kernel.design)
        kernel.run_grid(batch, relaxes, points)
        yield points
        if points.count < len(batch) * len(relaxes):
            warn_if_inaccurate("inaccurate")
            break
    warn_if_fell_back(kernel)


def _status(kernel: Relaxation, alpha: float, relax: float) -> str:
    relaxes = branch_relaxes(kernel, alpha)
    if isinstance(kernel, GlmVisa):
        return kernel.solves()[np.abs(relaxes - relax).argmin()]
    return "saturated" if kernel.status == "saturated" and relax > relaxes[-1] else "complete"
