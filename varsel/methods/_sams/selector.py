"""SAMS: Fu and Fan, "Stable Adaptive Model Selection"."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._core.lars.sams import Sams
from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._fitting.grid import block_size, check_decreasing
from varsel._fitting.refits import refit
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_choice, check_count, check_flag, check_limit, check_real
from varsel._runtime.stored import public
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.folds import Fold
from varsel._tuning.scoring.scores import Fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import (
    Factors,
    Floats,
    Folds,
    Groups,
    Indices,
    Jobs,
    Loss,
    Missing,
    Parameters,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Ties,
    Validation,
)
from varsel.methods._sams.curved import CurvedSams

_ABOVE_TAU_MAX = 1 + 1e-9  # so that the first candidate is the empty model
_USUAL_N_TAUS, _USUAL_RATIO = 30, 0.02
_DEEPEST = 1e-12  # the grid is not extended below this share of tau_max
_ROUNDS_IN_SUMMARY = 10


@public
class SamsRound(NamedTuple):
    """The column that a round proposed, and those it then removed. A rejected proposal is among them."""

    entered: int
    left: tuple[int, ...]


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SamsSelection(Selection):
    """An unpenalised fit in which every standardised coefficient is at least `tau` in size.

    Attributes
    ----------
    tau : float
    variant : str
    rounds : tuple of SamsRound
        What entered and left on the way to this model.
    tuning : TuningCurve or None
        None if tau was given.
    """

    tau: float
    variant: str
    rounds: tuple[SamsRound, ...]
    tuning: TuningCurve | None

    def _evidence(self) -> dict[str, Floats]:
        return {"entered": self._last_places([entered for entered, _ in self.rounds])}

    def _notes(self) -> list[str]:
        told = self.rounds[:_ROUNDS_IN_SUMMARY]
        columns = [column for entered, left in told for column in (entered, *left)]
        labels = dict(zip(columns, self._labels(columns), strict=True))
        steps = [
            " ".join([f"+{labels[entered]}", *(f"-{labels[j]}" for j in left)]) for entered, left in told
        ]
        steps += ["... (see rounds)"] * (len(self.rounds) > len(told))
        history = f"rounds: {', '.join(steps) or 'none'}"
        return [f"tau {self.tau:.6g}, variant {self.variant!r}", *tuning_notes(self.tuning), history]


@takes_large("tunes", genotypes=True)
@needs(one_output=True)
@documented()
def sams(
    X: Predictors,
    y: ArrayLike,
    *,
    tau: float | None = None,
    variant: Literal["held", "rescaled", "restart"] = "held",
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    intermediate: bool = False,
    taus: ArrayLike | None = None,
    n_taus: int | None = None,
    tau_min_ratio: float | None = None,
    max_steps: int | None = None,
    stop_at_member: bool = False,
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> SamsSelection:
    """SAMS: build the model one variable at a time, and keep only coefficients of at least the size `tau`.

    Each round adds the variable that first reaches that size on a least angle path, refits, and drops those
    that have fallen below it. It suits strong signals among far more columns than rows. By default tau is
    tuned by 10-fold cross-validation.

    Parameters
    ----------
    tau : float, optional
        The least coefficient worth keeping, in units of y per standard deviation of a column; in
        other families, in units of the linear predictor.
    variant : "held", "rescaled" or "restart"
        The inner path holds the model at zero correlation; does so and rescales the projected columns;
        or starts afresh on the residual.
    intermediate : bool
        Let the model after every round be a candidate, not only the last.
    taus : vector, optional
        The thresholds to try. They are not extended.
    n_taus, tau_min_ratio : int, float, optional
        Otherwise the grid is geometric from tau_max, above which the model is empty, and goes as deep as it
        takes to find the least error. These set its spacing, and a part that is tried in any case; either
        alone gets 30 or 0.02 for the other.
    max_steps : int, optional
        Give up an inner path after this many steps.
    stop_at_member : bool
        For "restart": stop when a column of the model reaches tau first, as the published algorithm
        does, in place of passing over it.
    penalty_factor : vector of p, optional
        Weights of the inner path. A column with 0 is always in the model, and one with inf never.

    Returns
    -------
    SamsSelection
        The `selected` columns, their unpenalised `coef`, `tau` and the `rounds` that led there. `summary()`
        and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.sams(data.X, data.y, tau=1.0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    check_choice("variant", variant, "held", "rescaled", "restart")
    check_flag("intermediate", intermediate)
    if check_flag("stop_at_member", stop_at_member) and variant != "restart":
        raise ValueError("stop_at_member needs variant='restart'")
    is_open, max_steps = n_taus is None and tau_min_ratio is None, check_limit("max_steps", max_steps)
    n_taus = check_count("n_taus", _USUAL_N_TAUS if n_taus is None else n_taus, 2)
    tau_min_ratio = _USUAL_RATIO if tau_min_ratio is None else tau_min_ratio
    require_memory(256.0 * n_taus, f"n_taus={n_taus:,}")
    step = check_real("tau_min_ratio", tau_min_ratio, 0, 1, ends="()") ** (1 / (n_taus - 1))
    given = None if taus is None else check_decreasing("taus", taus)
    if given is not None and given[-1] == 0:
        raise ValueError("taus must be positive")
    if tau is not None:
        tau = check_real("tau", tau, ends="()")
        refuse_tuning(
            "tau", cv=cv, validation=validation, loss=loss, taus=taus, intermediate=intermediate or None
        )
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="sams",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    if variant != "held" and not problem.has_linear_path:
        raise ValueError(
            f"variant={variant!r} needs family='gaussian', and no groups or factors of several levels"
        )
    tuner = check_tuner(
        problem, cv, validation, rule, loss, random_state, n_jobs, untuned=tau is not None, progress=progress
    )
    with blas_threads(1):
        search = _Search(
            problem,
            lambda part: (
                Sams(part.design(), part.penalty_factor, variant, stop_at_member, max_steps)
                if part.has_linear_path
                else CurvedSams(part, max_steps)
            ),
            intermediate,
        )
        curve, n_rounds = None, np.inf
        if tau is None:
            candidates = (
                search.walk(step, 0 if is_open else n_taus, tuner.is_hasty)
                if given is None
                else search.among(given)
            )
            curve = tuner.tune(candidates, search.set_up)
            tau, n_rounds = curve.best["tau"], curve.best.get("n_rounds", np.inf)
        with tuner.fitting():
            log = search.kernel.run(np.array([tau]))[0]
        log = log[: int(min(n_rounds, len(log)))]
        fits = search.kernel.fits.take([0, *log[:, 1]])
        model = refit(problem, fits.take([len(log)]).entry_order())
    warn_if_inaccurate(search.kernel.status)
    return SamsSelection(
        method="sams",
        **model,
        tau=tau,
        variant=variant,
        rounds=_rounds(fits, log),
        tuning=curve,
    )


class _Search:
    """Keeps the kernel for all rows, whose inner paths then serve tuning and the final fit alike."""

    def __init__(
        self, problem: Problem, kernel_for: Callable[[Problem], Sams | CurvedSams], intermediate: bool
    ) -> None:
        self.problem, self.kernel_for, self.intermediate = problem, kernel_for, intermediate
        self.kernel = kernel_for(problem)

    def among(self, taus: Floats) -> Candidates:
        cure = "leave out taus, so that tuning finds its own range" if len(taus) > 1 else None
        return Candidates([self._block(taus)], cure, cure if taus[0] <= self.kernel.tau_max else None)

    def walk(self, step: float, n_required: int, is_hasty: bool) -> Candidates:
        top, size = _ABOVE_TAU_MAX * self.kernel.tau_max, block_size(step)
        if is_hasty and not n_required:
            # Unshrunk fits worsen fast past the best tau, and each costs more than the last.
            size = max(2 * size // 3, 1)
        if top == 0:
            return Candidates([self._block(np.array([np.inf]))])

        def blocks() -> Iterator[Parameters]:
            first, stop = 0, n_required or size
            while first == 0 or step**first >= _DEEPEST:
                yield self._block(top * step ** np.arange(first, stop))
                first, stop = stop, stop + size

        # An intermediate model recurs at every smaller tau, so only the final ones show where the error goes.
        final = (lambda block: np.isinf(block["n_rounds"])) if self.intermediate else None
        return Candidates(blocks(), "give smaller taus", judged=final, is_open=True)

    def _block(self, taus: Floats) -> Parameters:
        if not self.intermediate:
            return {"tau": taus}
        counts = [np.r_[1 : len(log), np.inf] for log in self.kernel.run(taus)]
        return {"tau": np.repeat(taus, list(map(len, counts))), "n_rounds": np.concatenate(counts)}

    def set_up(self, fold: Fold) -> Fit:
        part = fold.problem
        return partial(_fit, self.kernel if part is self.problem else self.kernel_for(part))


def _fit(kernel: Sams | CurvedSams, candidates: Parameters) -> Points:
    negated, which = np.unique(-candidates["tau"], return_inverse=True)
    models = [[0, *log[:, 1]] for log in kernel.run(-negated)]
    warn_if_inaccurate(kernel.status)
    n_rounds = candidates.get("n_rounds", np.full(len(which), np.inf))
    return kernel.fits.take(
        [models[i][int(min(n, len(models[i]) - 1))] for i, n in zip(which, n_rounds, strict=True)]
    )


def _rounds(fits: Points, log: Indices) -> tuple[SamsRound, ...]:
    _, _, starts, columns, _ = fits.export()
    models = [set(model.tolist()) for model in np.split(columns, starts[1:-1])]
    return tuple(
        SamsRound(entered, tuple(sorted((before | {entered}) - after)))
        for entered, before, after in zip(log[:, 0].tolist(), models, models[1:], strict=False)
    )
