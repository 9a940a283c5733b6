"""best_subset on modest effects: its discoveries and its probabilities, beside susieR, knockoffs and abess."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import varsel
from bench._external import Worker, find_external, start_worker
from bench._harness import Table, find_peers, time_once
from bench.studies._modest_effects import EFFECTS, HELD_ASIDE, NOISES, designs, noise_of, plant, respond
from bench.studies._study import Study
from bench.studies.families import abess_of_family
from bench.studies.guide import abess
from varsel._data.families import FAMILIES
from varsel._typing import Floats

FDR = 0.1
BINS = (0.02, 0.2, 0.4, 0.6, 0.8, 0.95, 1)
_IN_GLMNET = ("gaussian", "binomial", "poisson", "cox", "multinomial")  # its others are slow loops in R


class Found(NamedTuple):
    sets: Sequence[Sequence[int]] | None
    chances: Floats | None = None
    seconds: float = np.nan
    chosen: Floats | None = None  # by column: nonzero if it is in the one set that the method chooses
    warned: float = np.nan


Method: TypeAlias = Callable[[Any, int], Found]


class Tally:
    """Pools each method's runs under several headings."""

    def __init__(self) -> None:
        self._runs: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
        self._stated: dict[tuple[str, str], list[Floats]] = defaultdict(list)

    def add(self, headings: Iterable[str], method: str, found: Found, truth: Floats, own_seconds: float) -> None:
        is_true = [bool(truth[list(one)].any()) for one in found.sets or ()]
        hits = np.nan if found.chosen is None else np.count_nonzero(found.chosen * truth)
        measures = [
            np.nan if found.sets is None else is_true.count(False) / max(len(is_true), 1),
            np.nan if found.sets is None else sum(is_true),
            np.nan if found.sets is None else sum(truth[one[0]] for one in found.sets if len(one) == 1),
            np.nan if found.chances is None else float(np.sum((found.chances - truth) ** 2)),
            np.nan if found.chosen is None else 2 * hits / (np.count_nonzero(found.chosen) + truth.sum()),
            found.warned,
            np.log(found.seconds / own_seconds),
        ]
        for heading in headings:
            self._runs[heading, method].append(measures)
            if found.chances is not None:
                self._stated[heading, method].append(np.array([found.chances, truth])[:, found.chances > BINS[0]])

    def report(self, headings: Sequence[str]) -> None:
        table = Table(
            f"Discoveries at a stated FDR of {FDR}. The error is the sum of (probability - truth)². F1 is that of "
            "the chosen set. Time is over best_subset's, in geometric mean.",
            *("workloads".ljust(18), "method".ljust(18), "runs", "FDR", "true sets", "true singles"),
            *("error", "F1", "warned", "time"),
        )
        for heading, method in (key for heading in headings for key in self._runs if key[0] == heading):
            runs = np.array(self._runs[heading, method])
            means = [*runs.mean(axis=0)[:-1], np.exp(runs[:, -1].mean())]
            digits = (3, 2, 2, 2, 3, 2, 2)
            cells = ["-" if np.isnan(mean) else f"{mean:.{d}f}" for mean, d in zip(means, digits, strict=True)]
            table.row(heading, method, str(len(runs)), *cells)
        table = Table(
            "Columns by their probability: its mean / the share that were true.",
            *("workloads".ljust(18), "method".ljust(18), *(f"{low} to {high}" for low, high in pairwise(BINS))),
        )
        for heading, method in (key for heading in headings for key in self._stated if key[0] == heading):
            stated, truths = np.hstack(self._stated[heading, method])
            bins = [(stated > low) & (stated <= high) for low, high in pairwise(BINS)]
            cells = [f"{stated[b].mean():.2f} / {truths[b].mean():.2f}" if b.sum() >= 50 else "-" for b in bins]
            table.row(heading, method, *cells)


def _ours(X: Floats, y: Any, seed: int, **options: Any) -> Found:
    def run() -> tuple[varsel.SubsetSelection, varsel.Discoveries]:
        fit = varsel.best_subset(X, y, random_state=seed, **options)
        return fit, fit.discoveries(FDR)

    seconds, (fit, found) = time_once(run)
    sets, chosen = [[int(name[1:]) for name in one] for one in found.sets], np.zeros(X.shape[1])
    chosen[fit.support] = 1
    return Found(sets, fit.inclusion, seconds, chosen, fit.inclusion_error > 0.1)


def _susie(worker: Worker, n_effects: int, y: Floats, seed: int) -> Found:
    seconds, points = worker("fit", y, np.empty(0), "gaussian", n_effects)
    return Found([np.flatnonzero(marks).tolist() for marks in points.coefs[1:]], points.coefs[0], seconds)


def _glmnet(worker: Worker, family: str, y: Floats, seed: int) -> Found:
    return Found(None, seconds=worker("cv_own_grid", y, np.empty(0), family).seconds)


def _chosen_by(select: Callable[[Any, int], Floats], y: Any, seed: int) -> Found:
    seconds, coef = time_once(partial(select, y, seed))
    chosen = np.atleast_2d(coef).any(axis=0) * 1.0
    return Found([[column] for column in np.flatnonzero(chosen)], None, seconds, chosen)


def _knockoffs(X: Floats) -> Method:
    """Second-order knockoffs of least variance of reconstruction, and the tuned lasso's statistic."""
    from knockpy import KnockoffFilter
    from knockpy.knockoffs import GaussianSampler

    X = (X - X.mean(axis=0)) / X.std(axis=0)
    sampler = GaussianSampler(X, method="mvr")

    def run(y: Floats, seed: int) -> Found:
        np.random.seed(seed)  # noqa: NPY002, as knockpy draws from there
        rejected = KnockoffFilter(ksampler=sampler, fstat="lasso").forward(X=X, y=y - y.mean(), fdr=FDR)
        return Found([[column] for column in np.flatnonzero(rejected)])

    return run


def _runs(study: Study, *setting: Any) -> Iterator[np.random.Generator]:
    return (study.generator(str(setting), run) for run in range(study.runs or (1 if study.quick else 3)))


def _compare(
    tally: Tally, headings: list[str], methods: dict[str, Method], y: Any, truth: Floats, rng: np.random.Generator
) -> None:
    seed = int(rng.integers(2**31))
    found = {name: method(y, seed) for name, method in methods.items()}
    for name, one in found.items():
        tally.add(headings, name, one, truth, found["best_subset"].seconds)


def planted(study: Study) -> None:
    """Least squares."""
    peers = set() if study.quick else find_peers("abess", "knockpy") | set(find_external("susieR", "glmnet"))
    tally, names = Tally(), []
    for name, X in designs(study):
        with ExitStack() as workers:
            methods: dict[str, Method] = {"best_subset": partial(_ours, X), 'prior="g"': partial(_ours, X, prior="g")}
            methods["lasso"] = partial(_chosen_by, lambda y, seed, X=X: varsel.lasso(X, y, random_state=seed).coef)
            if "abess" in peers:
                methods["abess"] = partial(_chosen_by, lambda y, seed, X=X: abess(X, y, seed)[0])
            if "susieR" in peers:
                susie = workers.enter_context(start_worker("susieR", X))
                methods |= {"susieR": partial(_susie, susie, 10), "susieR, L = 30": partial(_susie, susie, 30)}
            if "knockpy" in peers:
                methods["knockoffs"] = _knockoffs(X)
            if "glmnet" in peers:
                methods["cv.glmnet"] = partial(_glmnet, workers.enter_context(start_worker("glmnet", X)), "gaussian")
            names.append(f"{name}, {len(X)} x {X.shape[1]}")
            for (count, share), kind in product(study.settings(EFFECTS), study.settings(NOISES)):
                for rng in _runs(study, name, count, share, kind):
                    truth, linear = plant(X, count, 1, rng)
                    y = np.sqrt(share / (1 - share)) * linear[:, 0] + noise_of(kind, X, rng)
                    headings = ["all", "held aside" if name in HELD_ASIDE else "the others", kind]
                    _compare(tally, [*headings, f"{count}, R² {share}", names[-1]], methods, y, truth, rng)
    effects = [f"{count}, R² {share}" for count, share in EFFECTS]
    tally.report(["all", "held aside", "the others", *NOISES, *effects, *names])


def families(study: Study) -> None:
    peers = set() if study.quick else find_peers("abess") | set(find_external("glmnet"))
    tally, others = Tally(), [name for name, family in FAMILIES.items() if not family.is_least_squares]
    for name, X in designs(study):
        with ExitStack() as workers:
            glmnet = workers.enter_context(start_worker("glmnet", X)) if "glmnet" in peers else None
            for family, (count, share) in product(others, study.settings(EFFECTS)):
                methods: dict[str, Method] = {"best_subset": partial(_ours, X, family=family)}
                if "abess" in peers and family == "multinomial":
                    methods["abess"] = partial(_chosen_by, partial(abess_of_family, family, X))
                for run, rng in enumerate(_runs(study, name, count, share, family)):
                    truth, linear = plant(X, count, 4 if family == "multinomial" else 1, rng)
                    timed = {}
                    if glmnet and family in _IN_GLMNET and run == 0 and count == 10 and share < 0.5:
                        timed["cv.glmnet"] = partial(_glmnet, glmnet, family)
                    y = respond(family, linear, share / (1 - share), rng)
                    headings = ["all", "held aside" if name in HELD_ASIDE else "the others", family]
                    _compare(tally, headings, methods | timed, y, truth, rng)
    tally.report(["all", "held aside", "the others", *others])


def _between_seeds(family: str, X: Floats, rng: np.random.Generator) -> dict[str, list[float]]:
    X = X[:, np.sort(rng.permutation(min(X.shape[1], 30))[:15])]
    _, linear = plant(X, 5, 4 if family == "multinomial" else 1, rng)
    y = respond(family, linear, 0.3, rng) if family != "gaussian" else linear[:, 0] / 2 + noise_of("t3", X, rng)
    runs = [time_once(partial(varsel.best_subset, X, y, family=family, random_state=seed)) for seed in range(5)]
    gap = float(np.ptp([fit.inclusion for _, fit in runs], axis=0).max())
    return {"best_subset": [gap, gap > 0.03, float(np.mean([seconds for seconds, _ in runs]))]}


def seeds(study: Study) -> None:
    study.table("Five seeds on 15 neighbouring columns", "widest gap", "above 0.03", "seconds", runs=9)
    tables = [X for _, X in designs(study)]
    for family in study.settings(list(FAMILIES)):
        in_turn = iter(tables * (study.runs or 9))
        gaps = study.measure(family, lambda rng, f=family, t=in_turn: _between_seeds(f, next(t), rng))  # type: ignore[misc]
        study.note(f"{family}: at worst {gaps['best_subset'][:, 0].max():.3f}")


PARTS = {"planted": planted, "families": families, "seeds": seeds}
