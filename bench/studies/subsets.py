"""best_subset beside abess: recovery and time, its probabilities, pure noise, and one large fit."""

from functools import partial
from itertools import pairwise

import numpy as np

import varsel
from bench._designs import chain, with_signals
from bench._external import find_external, start_worker
from bench._harness import Table, find_peers, time_once
from bench.studies import _known_truths
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, false_and_missed
from bench.studies.guide import WEAK, Design, Draw, abess
from varsel._typing import Floats

BINS = (0.02, 0.2, 0.5, 0.8, 0.95, 1)
LIKELY = 0.2  # the probability from which a long list takes a column


def _judged(coef: Floats, draw: Draw) -> tuple[bool, float]:
    """Exact recovery and F1."""
    least = WEAK * np.abs(draw.coef).max()
    false, missed = false_and_missed(coef, draw.coef, least)
    found = int(np.sum(np.abs(draw.coef) > least)) - missed
    return false == missed == 0, 2 * found / (2 * found + false + missed)


def _error(coef: Floats, intercept: float, draw: Draw) -> float:
    return float(np.mean((draw.new_X @ (coef - draw.coef) + intercept) ** 2) / draw.noise**2)


class _Calibration:
    """Pools a design's runs."""

    def __init__(self) -> None:
        self.stated: list[Floats] = []
        self.truths: list[Floats] = []
        self.lists: list[tuple[bool, int, bool]] = []  # whether it has a true column, its length, and if sure
        self.disagreed: list[bool] = []

    def add(self, fit: varsel.SubsetSelection, draw: Draw) -> None:
        is_weak = (draw.coef != 0) & (np.abs(draw.coef) <= WEAK * np.abs(draw.coef).max())
        self.stated.append(fit.inclusion[~is_weak])
        self.truths.append(draw.coef[~is_weak] != 0)
        self.disagreed.append(fit.inclusion_error > 0.1)
        for chosen, shares in fit.stand_ins.items():
            columns = [int(name[1:]) for name in shares]
            self.lists.append(
                (bool(draw.coef[columns].any()), len(columns), bool(draw.coef[int(chosen[1:])]))
            )

    def cells(self) -> list[str]:
        stated, truths = np.concatenate(self.stated), np.concatenate(self.truths)
        bins = [(stated > low) & (stated <= high) for low, high in pairwise(BINS)]
        covered, length, alone = np.mean(self.lists, axis=0)
        return [
            *(f"{stated[b].mean():.2f} / {truths[b].mean():.2f}" if b.sum() >= 20 else "-" for b in bins),
            f"{alone:.3f}",
            f"{covered:.3f}",
            f"{length:.1f}",
            f"{np.mean(self.disagreed):.2f}",
        ]


def _trial(design: Design, has_abess: bool, calibration: _Calibration, rng: np.random.Generator) -> Outcome:
    draw, seed = design(rng), int(rng.integers(2**31))
    seconds, fit = time_once(partial(varsel.best_subset, draw.X, draw.y, random_state=seed))
    calibration.add(fit, draw)
    averaged = _error(fit.averaged_coef, fit.averaged_intercept, draw)
    lasso = varsel.lasso(draw.X, draw.y, random_state=seed)
    outcome = {
        "best_subset": (*_judged(fit.coef, draw), _error(fit.coef, fit.intercept, draw), 1e3 * seconds),
        f"averaged; above {LIKELY}": (*_judged(fit.inclusion > LIKELY, draw), averaged, np.nan),
        "lasso": (*_judged(lasso.coef, draw), _error(lasso.coef, lasso.intercept, draw), np.nan),
    }
    if has_abess:
        seconds, (coef, intercept) = time_once(partial(abess, draw.X, draw.y, seed))
        outcome["abess"] = (*_judged(coef, draw), _error(coef, intercept, draw), 1e3 * seconds)
    return outcome


def recovery(study: Study) -> None:
    has_abess, designs = bool(find_peers("abess")), _known_truths.designs(study)
    study.table(
        "The error is that of the predicted mean on new rows, squared, over the noise's variance. The second "
        "row of a design selects by probability, and predicts by averaged_coef.",
        *("exact recovery", "F1", "error", "ms"),
        runs=100,
        shown=[Shown("study-recovery", ["exact recovery", "error"], ["best_subset", "lasso", "abess"])],
    )
    calibrations, means = {name: _Calibration() for name in designs}, []
    for name, design in designs.items():
        runs = study.measure(name, partial(_trial, design, has_abess, calibrations[name]))
        means.append([runs[method].mean(axis=0) for method in ("best_subset", "abess") if method in runs])
    if has_abess:
        ours, theirs = np.transpose(means, (1, 2, 0))
        speeds = theirs[3] / ours[3]
        study.note(
            f"Mean exact recovery {ours[0].mean():.3f} against abess's {theirs[0].mean():.3f}; mean F1 "
            f"{ours[1].mean():.3f} against {theirs[1].mean():.3f}, with a least lead of "
            f"{(ours[1] - theirs[1]).min():.3f}. {np.exp(np.log(speeds).mean()):.2f} times as fast in "
            f"geometric mean, and {speeds.min():.2f} at worst."
        )
    table = Table(
        "Columns by their probability: its mean / the share that were true. Then the share of chosen columns "
        "that were true, and of their lists of stand-ins that held a true one; the lists' length; and the "
        "share of runs whose chains disagreed.",
        "design".ljust(22),
        *(f"{low} to {high}" for low, high in pairwise(BINS)),
        *("chosen", "stand-ins", "length", "disagreed"),
    )
    for name, calibration in calibrations.items():
        table.row(name, *calibration.cells())


def _on_noise(n: int, p: int, rho: float, rng: np.random.Generator) -> Outcome:
    draw = _known_truths.noise(n, p, rho, rng)
    return {"best_subset": [len(varsel.best_subset(draw.X, draw.y, random_state=rng).support) > 0]}


def noise(study: Study) -> None:
    study.table("Pure noise", "anything selected", runs=200)
    shapes = [(100, 300, 0.0), (60, 2000, 0.5), (200, 500, 0.9), (50, 30, 0.0), (500, 10, 0.0), (100, 3, 0.0)]
    for n, p, rho in study.settings(shapes):
        study.measure(f"{n} x {p}, chain {rho}", partial(_on_noise, n, p, rho))


def _large(n: int, p: int, count: int, ratio: float, peers: list[str], rng: np.random.Generator) -> Outcome:
    X, y = with_signals(chain(n, p, 0.5, rng), count, ratio, rng)
    seconds, fit = time_once(partial(varsel.best_subset, X, y, random_state=0))
    outcome = {"best_subset": (seconds, float(len(fit.support)))}
    if peers:
        with start_worker("glmnet", X) as glmnet:
            outcome["cv.glmnet"] = (glmnet("cv_own_grid", y, np.empty(0)).seconds, np.nan)
    return outcome


def large(study: Study) -> None:
    peers, (n, p) = (
        [] if study.quick else find_external("glmnet"),
        (100, 600) if study.quick else (1000, 10000),
    )
    study.table(f"One fit of {n} x {p}, with chained columns", "seconds", "selected", runs=3)
    for count, ratio in study.settings([(10, 3), (30, 1), (100, 10)]):
        study.measure(f"{count} signals, SNR {ratio}", partial(_large, n, p, count, ratio, peers))


PARTS = {"recovery": recovery, "noise": noise, "large": large}
