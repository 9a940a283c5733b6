"""Runs the chains until they agree."""

from functools import partial
from typing import NamedTuple

import numpy as np

from varsel._core.posterior.chain import Chain
from varsel._runtime.progress import Bar
from varsel._runtime.threads import run_tasks
from varsel._typing import Floats, Indices
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.learned.model import Model
from varsel.methods._subset.sets import Sets

_WARM_UP, _FIRST_STEPS = 30, 60
_BIAS = 1.5  # of the largest of many standard errors from a few chains
_BATCHES = 6  # of each chain
_FEW_VARIABLES = 20
# The chains stop once no probability has a larger standard error than this. With many variables the allowance
# grows with the root of their work, up to the second figure.
_AGREEMENT_OF_FEW, _AGREEMENT = 0.0055, (0.02, 0.06)
# Work is counted in products, at several billion a second. A unit of it is the larger of these two.
_UNIT, _PASSES = 4e7, 20
_MOST_UNITS = 50


class Sampled(NamedTuple):
    sets: Sets
    coefs: Floats  # their mean, standardised, as columns x outputs
    variance: float  # of the noise, or the dispersion
    degrees: float  # the noise's: the inverse of the mean of their inverse
    error: float  # the largest standard error of an inclusion
    n_steps: int  # of each chain


def sample(model: Model, chains: Chains, bar: Bar) -> Sampled:
    table, count = model.problem.table, model.variables.n_free

    def start(job: tuple[int, int]) -> Chain:
        chain = Chain(model.summit(model.starts[job[0] % len(model.starts)]), job[1])
        chain.run(_WARM_UP, False)
        return chain

    running = run_tasks(start, list(enumerate(chains.seeds())), chains.n_jobs, table)
    unit = max(_UNIT, _PASSES * table.n_read * model.problem.n_outputs)
    spent = np.mean([chain.work for chain in running]) / unit
    taken, length = 0, chains.n_steps or _FIRST_STEPS
    while length > 0:
        run_tasks(partial(_run, length), running, chains.n_jobs, table, partial(bar.advance, length))
        taken, work = taken + length, np.mean([chain.work for chain in running]) / unit - spent
        within, between = _errors(running, count)
        allowed = min(_AGREEMENT[0] * np.sqrt(1 + work), _AGREEMENT[1])
        excess = (
            max(within, between / _BIAS)
            / chains.slack
            / (allowed if count > _FEW_VARIABLES else _AGREEMENT_OF_FEW)
        )
        if chains.n_steps or excess <= 1 or work > 0.9 * _MOST_UNITS:
            break
        length = int(taken * min(max(excess - 1, 0.3), 2, _MOST_UNITS / work - 1))
    coefs, variances, tails = (
        np.mean(one, axis=0) for one in zip(*(c.means() for c in running), strict=True)
    )
    return Sampled(
        Sets.of([chain.draws for chain in running], np.arange(len(model.variables.starts) - 1), count),
        coefs * model.prior.spreads[:, np.newaxis],
        float(variances),
        1 / float(tails) if tails else np.inf,
        max(within, between),
        taken,
    )


def _run(n_steps: int, chain: Chain) -> None:
    chain.run(n_steps, True)


def _errors(chains: list[Chain], count: int) -> tuple[float, float]:
    """The largest standard error, from batches of steps and from whole chains.

    The latter has few degrees of freedom, so its largest is too high; but it sees chains that are stuck.
    """
    means = np.array([_batch_means(*chain.draws.export()[:2], count) for chain in chains])
    batches = means.reshape(-1, count)
    within = batches.var(axis=0, ddof=1) / len(batches)
    between = means.mean(axis=1).var(axis=0, ddof=1) / len(means)
    return float(np.sqrt(within.max())), float(np.sqrt(between.max()))


def _batch_means(sizes: Indices, variables: Indices, count: int) -> Floats:
    edges = np.unique(np.linspace(0, len(sizes), _BATCHES + 1).astype(np.intp))
    parts = np.split(variables, np.cumsum(sizes)[edges[1:-1] - 1])
    counts = np.array([np.bincount(part, minlength=count)[:count] for part in parts])
    return np.asarray(counts / np.diff(edges)[:, np.newaxis])
