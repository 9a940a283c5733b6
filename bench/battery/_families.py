"""Paths of the further families, and of the group lasso."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

import varsel
from bench._external import Worker, start_worker
from bench._harness import Timing, race, time_once
from bench.battery._comparison import Comparison
from bench.battery._family_cases import WITHOUT_ADELIE, Case
from bench.battery._lasso import LONG_JOB, NO_ALPHAS, as_path
from bench.battery._log import Log
from bench.battery._orthonormal import Blocks, orthonormalise

_JUDGED_POINTS = 5  # the diagnostic prepares X anew for each one


def families(cases: Iterable[Case], peers: list[str], seconds: float, log: Log) -> None:
    title = (
        "Further families' and group paths on a peer's grid, with all at their defaults, "
        f"judged at {_JUDGED_POINTS} points from first to last"
    )
    comparison = Comparison(log, "families", title, ["varsel", "glmnet", "adelie"], "faster peer")
    unfinished = []
    # Workers take seconds to start, so the jobs on the same columns and groups share them.
    for _, alike in groupby(cases, lambda case: (case.design, case.groups is None)):
        first, *others = alike
        # adelie neither standardises nor orthonormalises, and is not charged for it.
        blocks = orthonormalise(first.X, first.groups)
        with ExitStack() as stack:
            workers = {}
            if "glmnet" in peers and first.groups is None:
                workers["glmnet"] = stack.enter_context(start_worker("glmnet", first.X))
            if "adelie" in peers:
                workers["adelie"] = stack.enter_context(start_worker("adelie", blocks.X, blocks.starts))
            for case in (first, *others):
                times = _race_paths(case, workers, blocks, seconds)
                finished = times["varsel"].result.status == "complete"
                comparison.add(case.design, case.job, times, partial(kkt_violation, case), finished=finished)
                if not finished:
                    unfinished.append(f"{case.design}, {case.job}")
    log.summarise(
        "families", "Further families' and group paths: times as fast as the faster peer", "battery-families"
    )
    if unfinished:
        print(f"\nLeft out of the summary, because varsel stopped early: {'; '.join(unfinished)}")


def many_classes(peers: list[str], quick: bool, log: Log, seed: int) -> None:
    """Classes of 20 rows, whose centres differ in ten columns by as much as the noise."""
    n_classes, p = (13, 12) if quick else (300, 50)
    rng, y = np.random.default_rng(seed), np.arange(20 * n_classes, dtype=np.float64) % n_classes
    X = rng.standard_normal((len(y), p))
    X[:, :10] += rng.standard_normal((n_classes, 10))[y.astype(int)]
    times = {"varsel": time_once(partial(varsel.lasso, X, y, family="multinomial", random_state=seed))}
    if "glmnet" in peers:
        with start_worker("glmnet", X) as worker:
            times["glmnet"] = worker("cv_own_grid", y, NO_ALPHAS, "multinomial")
    case = Case(f"classes-{len(y)}x{p}", "multinomial", X, y)
    title = f"10-fold CV with {n_classes} classes, with each side at its defaults"
    comparison = Comparison(log, "classes", title, ["varsel", "glmnet"], "cv.glmnet")
    comparison.add(case.design, case.job, times, partial(kkt_violation, case))


def kkt_violation(case: Case, path: Any) -> float:
    path = as_path(path)
    judge: Callable[..., float] = _on(
        varsel.diagnostics.kkt_violation, case, is_ours=isinstance(path, varsel.Path)
    )
    coefs, points = path.coefs, np.linspace(0, len(path.alphas) - 1, _JUDGED_POINTS).round().astype(int)
    intercepts = [None] * len(coefs) if case.family in ("cox", "ordinal") else path.intercepts
    return max(judge(coef=coefs[i], intercept=intercepts[i], alpha=path.alphas[i]) for i in set(points))


def _on(function: Callable[..., Any], case: Case, is_ours: bool = True) -> Callable[..., Any]:
    X, groups = (case.frame, None) if is_ours and case.frame is not None else (case.X, case.groups)
    ties = {"ties": "breslow"} if case.family == "cox" else {}  # glmnet 4.1 has no other
    return partial(function, X, case.y, family=case.family, groups=groups, strata=case.strata, **ties)


def _race_paths(case: Case, workers: dict[str, Worker], blocks: Blocks, seconds: float) -> dict[str, Timing]:
    """On glmnet's grid, or on adelie's where glmnet cannot take part."""
    ours = _on(varsel.lasso_path, case)
    racers: dict[str, Callable[[], Any]] = {}
    alphas = NO_ALPHAS
    if case.job in WITHOUT_ADELIE:
        workers = {peer: workers[peer] for peer in workers if peer == "glmnet" and case.job != "ordinal"}
    if "glmnet" in workers:
        y = case.y if case.strata is None else np.column_stack([case.y, case.strata])
        form = case.job if case.job in WITHOUT_ADELIE else case.family
        fit = partial(workers["glmnet"], "own_grid", y, NO_ALPHAS, form)
        first = fit()
        alphas = first.result.alphas
        racers["glmnet"] = (lambda: first) if first.seconds > LONG_JOB else fit  # a long job runs once
    elif "adelie" in workers:
        alphas = workers["adelie"]("own_grid", case.y, NO_ALPHAS, case.family).result.alphas
    if not alphas.size:
        alphas = ours(n_alphas=1).alpha_max * np.geomspace(1, 0.01, 100)
    if "adelie" in workers:
        racers["adelie"] = partial(workers["adelie"], "with_intercept", case.y, alphas, case.family)
    times = race({"varsel": partial(ours, alphas=alphas), **racers}, seconds, long_job=LONG_JOB)
    if "adelie" in times:
        taken, path = times.pop("adelie")
        if len(path.alphas) == len(alphas):  # otherwise it gave up, and its time is not that of the path
            times["adelie"] = Timing(taken, blocks.in_original_units(path))
    return times
