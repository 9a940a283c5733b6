"""best_subset on modest effects: its discoveries and probabilities, beside susieR, knockoffs and abess."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import cycle, pairwise, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import varsel
from bench._external import Worker, find_external, start_worker
from bench._harness import Table, find_peers, time_once
from bench.studies._modest_effects import EFFECTS, HELD_ASIDE, NOISES, designs, draw
from bench.studies._study import Outcome, Study
from bench.studies.families import abess_of_family
from bench.studies.guide import abess
from varsel._data.families import FAMILIES
from varsel._typing import Floats

FDR = 0.1
BINS = (0.02, 0.2, 0.4, 0.6, 0.8, 0.95, 1)
_LIKELIHOODS = [name for name, family in FAMILIES.items() if not family.is_least_squares]
_HEADLINED = "best_subset", "susieR", "abess", "lasso"
_KNOCKOFF_COLUMNS = 500  # beyond that they take many minutes
_NAMES = "workloads".ljust(18), "method".ljust(18)
_IN_GLMNET = ("binomial", "poisson", "cox", "multinomial")  # its others are slow loops in R


class Found(NamedTuple):
    sets: Sequence[Sequence[int]]
    chances: Floats | None = None
    chosen: Sequence[int] | None = None
    warned: float = np.nan

    def measures(self, truth: Floats) -> list[float]:
        is_true, chosen = [bool(truth[list(one)].any()) for one in self.sets], self.chosen
        return [
            is_true.count(False) / max(len(is_true), 1),
            sum(is_true),
            sum(truth[one[0]] for one in self.sets if len(one) == 1),
            np.nan if self.chances is None else float(np.sum((self.chances - truth) ** 2)),
            np.nan if chosen is None else 2 * truth[list(chosen)].sum() / (len(chosen) + truth.sum()),
            self.warned,
        ]


Method: TypeAlias = Callable[[Any, int], Found]


class Tally:
    """Pools each method's runs under several headings."""

    def __init__(self) -> None:
        self._runs: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
        self._stated: dict[tuple[str, str], list[Floats]] = defaultdict(list)

    def add(self, headings: list[str], methods: dict[str, Method], y: Any, truth: Floats, seed: int) -> None:
        for name, method in methods.items():
            found = method(y, seed)
            for heading in headings:
                self._runs[heading, name].append(found.measures(truth))
                if found.chances is not None:
                    self._stated[heading, name].append(np.array([found.chances, truth]))

    def headline(self, name: str, designs: Sequence[str]) -> None:
        headers = "method".ljust(18), "false discovery rate", "on its worst design", "true discoveries"
        table = Table(f"At a stated FDR of {FDR}", *headers, name=name)
        for method in (method for method in _HEADLINED if ("all", method) in self._runs):
            rate, found = np.mean(self._runs["all", method], axis=0)[:2]
            worst = max(np.mean(self._runs[design, method], axis=0)[0] for design in designs)
            table.row(method, f"{rate:.3f}", f"{worst:.3f}", f"{found:.1f}")

    def calibration(self, name: str) -> None:
        self._stated_table([key for key in self._stated if key[0] == "all"], name)

    def report(self, headings: Sequence[str]) -> None:
        table = Table(
            f"Discoveries at a stated FDR of {FDR}. The error is the sum of (probability - truth)². "
            "F1 is that of the chosen set.",
            *(*_NAMES, "runs", "FDR", "true sets", "true singles", "error", "F1", "warned"),
        )
        for key in (key for heading in headings for key in self._runs if key[0] == heading):
            means = zip(np.mean(self._runs[key], axis=0), (3, 2, 2, 2, 3, 2), strict=True)
            cells = ["-" if np.isnan(mean) else f"{mean:.{digits}f}" for mean, digits in means]
            table.row(*key, str(len(self._runs[key])), *cells)
        self._stated_table([key for heading in headings for key in self._stated if key[0] == heading])

    def _stated_table(self, keys: list[tuple[str, str]], name: str | None = None) -> None:
        shown = slice(0 if len({heading for heading, _ in keys}) > 1 else 1, None)
        table = Table(
            "Columns by their probability: its mean / the share that were true.",
            *(*_NAMES[shown], *(f"{low} to {high}" for low, high in pairwise(BINS))),
            name=name,
        )
        for key in keys:
            stated, truths = np.hstack(self._stated[key])
            bins = [(stated > low) & (stated <= high) for low, high in pairwise(BINS)]
            cells = [
                f"{stated[b].mean():.2f} / {truths[b].mean():.2f}" if b.sum() >= 50 else "-" for b in bins
            ]
            table.row(*key[shown], *cells)


def _ours(X: Floats, y: Any, seed: int, **options: Any) -> Found:
    fit = varsel.best_subset(X, y, random_state=seed, **options)
    sets = [[int(name[1:]) for name in one] for one in fit.discoveries(FDR).sets]
    return Found(sets, fit.inclusion, fit.support.tolist(), fit.inclusion_error > 0.1)


def _susie(worker: Worker, n_effects: int, y: Floats, seed: int) -> Found:
    chances, *marks = worker("fit", y, np.empty(0), "gaussian", n_effects).result.coefs
    return Found([np.flatnonzero(one).tolist() for one in marks], chances)


def _chosen_by(select: Callable[[Any, int], Floats], y: Any, seed: int) -> Found:
    chosen = np.flatnonzero(np.atleast_2d(select(y, seed)).any(axis=0)).tolist()
    return Found([[column] for column in chosen], None, chosen)


def _knockoffs(X: Floats) -> Method:
    """Second-order knockoffs of least variance of reconstruction, and the tuned lasso's statistic."""
    from knockpy import KnockoffFilter
    from knockpy.knockoffs import GaussianSampler

    X = (X - X.mean(axis=0)) / X.std(axis=0)
    sampler = GaussianSampler(X, method="mvr")

    def run(y: Floats, seed: int) -> Found:
        np.random.seed(seed)  # noqa: NPY002, as knockpy draws from there
        rejected = KnockoffFilter(ksampler=sampler, fstat="lasso").forward(X=X, y=y - y.mean(), fdr=FDR)
        return Found([[column] for column in np.flatnonzero(rejected).tolist()])

    return run


def _least_squares_methods(X: Floats, peers: set[str], workers: ExitStack) -> dict[str, Method]:
    methods: dict[str, Method] = {"best_subset": partial(_ours, X), 'prior="g"': partial(_ours, X, prior="g")}
    if "susieR" in peers:
        susie = workers.enter_context(start_worker("susieR", X))
        methods |= {"susieR": partial(_susie, susie, 10), "susieR, L = 30": partial(_susie, susie, 30)}
    if "knockpy" in peers and X.shape[1] <= _KNOCKOFF_COLUMNS:
        methods["knockoffs"] = _knockoffs(X)
    if "abess" in peers:
        methods["abess"] = partial(_chosen_by, lambda y, seed: abess(X, y, seed)[0])
    return methods | {
        "lasso": partial(_chosen_by, lambda y, seed: varsel.lasso(X, y, random_state=seed).coef)
    }


def _draws(
    study: Study, name: str, X: Floats, kinds: Sequence[str], runs: int
) -> Iterator[tuple[list[str], Any, Floats, int]]:
    """The headings, of which the last is the kind; y; the true columns; and a seed."""
    for (count, share), kind in product(study.settings(EFFECTS), kinds):
        for run in range(study.runs or (1 if study.quick else runs)):
            rng = study.generator(f"{name} {count} {share} {kind}", run)
            parts = ["held aside"] * (name in HELD_ASIDE) + ["not the mice"] * (
                X.shape[1] <= _KNOCKOFF_COLUMNS
            )
            headings = ["all", *parts, name, f"{count}, R² {share}", kind]
            yield headings, *draw(X, count, share, kind, rng), int(rng.integers(2**31))


def planted(study: Study) -> None:
    peers = set() if study.quick else find_peers("abess", "knockpy") | set(find_external("susieR"))
    tally, tables = Tally(), dict(designs(study))
    for name, X in tables.items():
        with ExitStack() as workers:
            methods = _least_squares_methods(X, peers, workers)
            for headings, y, truth, seed in _draws(study, name, X, NOISES, 2):
                tally.add(headings, methods, y, truth, seed)
    tally.report(
        [
            "all",
            "held aside",
            "not the mice",
            *NOISES,
            *(f"{count}, R² {share}" for count, share in EFFECTS),
            *tables,
        ]
    )
    tally.headline("study-discoveries", list(tables))
    tally.calibration("study-probabilities")


def families(study: Study) -> None:
    has_abess, tally = not study.quick and find_peers("abess"), Tally()
    for name, X in designs(study):
        for headings, y, truth, seed in _draws(study, name, X, _LIKELIHOODS, 2):
            methods: dict[str, Method] = {"best_subset": partial(_ours, X, family=(family := headings[-1]))}
            if has_abess and family == "multinomial":
                methods["abess"] = partial(_chosen_by, partial(abess_of_family, "multinomial", X))
            tally.add(headings, methods, y, truth, seed)
    tally.report(["all", "held aside", *_LIKELIHOODS])


def _between_seeds(family: Any, tables: Iterator[Floats], rng: np.random.Generator) -> Outcome:
    X = (X := next(tables))[:, np.sort(rng.permutation(min(X.shape[1], 30))[:15])]
    y = draw(X, 5, 0.25, family if family in _LIKELIHOODS else "t3", rng)[0]
    fits = [varsel.best_subset(X, y, family=family, random_state=seed) for seed in range(4)]
    gap = float(np.ptp([fit.inclusion for fit in fits], axis=0).max())
    return {"best_subset": [gap, gap > 0.03]}


def seeds(study: Study) -> None:
    study.table("Four seeds on 15 neighbouring columns of each design", "widest gap", "above 0.03", runs=9)
    tables, worst = [X for _, X in designs(study)], {}
    for family in study.settings(list(FAMILIES)):
        gaps = study.measure(family, partial(_between_seeds, family, cycle(tables)))["best_subset"]
        worst[family] = gaps[:, 0].max()
    study.note("At worst: " + ", ".join(f"{family} {gap:.3f}" for family, gap in worst.items()))


def _time_ratios(study: Study, X: Floats, turn: int, peers: list[str]) -> Iterator[tuple[str, str, float]]:
    """Least squares takes all settings of effects, and each other family one, in turn."""
    jobs = [(NOISES[(turn + k) % 4], effects) for k, effects in enumerate(EFFECTS)]
    jobs += [(family, EFFECTS[(turn + k) % 4]) for k, family in enumerate(_IN_GLMNET)]
    with ExitStack() as stack:
        workers = {peer: stack.enter_context(start_worker(peer, X)) for peer in peers}
        for kind, (count, share) in jobs:
            count, family = min(count, X.shape[1] // 2), kind if kind in FAMILIES else "gaussian"
            y = draw(X, count, share, kind, study.generator(f"{count} {share} {kind}", turn))[0]
            ours = time_once(partial(_ours, X, y, 0, family=family)).seconds
            if "glmnet" in workers:
                yield (
                    family,
                    "cv.glmnet",
                    ours / workers["glmnet"]("cv_own_grid", y, np.empty(0), family).seconds,
                )
            if "susieR" in workers and kind in NOISES:
                yield family, "susieR", ours / workers["susieR"]("fit", y, np.empty(0), family, 10).seconds


def time(study: Study) -> None:
    peers = [] if study.quick else find_external("susieR", "glmnet")
    ratios: dict[tuple[str, ...], list[float]] = defaultdict(list)
    for turn, (_, X) in enumerate(designs(study) if peers else ()):
        for columns, part in {"all": X, "the first 15": X[:, :15]}.items():
            for family, peer, ratio in _time_ratios(study, part, turn, peers):
                ratios[columns, family, peer].append(ratio)
    table = Table(
        "The time of best_subset and its discoveries, over a peer's",
        *("columns", "family", "peer", "runs", "geometric mean", "worst"),
    )
    for key, own in ratios.items():
        table.row(*key, str(len(own)), f"{np.exp(np.mean(np.log(own))):.2f}", f"{max(own):.2f}")


PARTS = {"planted": planted, "families": families, "seeds": seeds, "time": time}
