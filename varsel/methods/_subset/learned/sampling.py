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

_WARM_UP, _FIRST_STEPS, _GROWTH = 40, 100, 1.5
_BATCHES = 6  # of each chain
_FEW_VARIABLES = 20
# For few variables and for more: the standard error at which the chains stop, and the products that each may
# take in any case, at several billion a second. On large data each may take as long as so many passes over X.
_AGREEMENT, _WORK, _PASSES = (0.005, 0.02), (5e9, 1e9), 500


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
    is_many = count > _FEW_VARIABLES
    budget = max(_WORK[is_many], _PASSES * table.n_stored * model.problem.n_outputs)
    taken, length, spent = 0, chains.n_steps or _FIRST_STEPS, np.mean([chain.work for chain in running])
    while length > 0:
        run_tasks(partial(_run, length), running, chains.n_jobs, table, partial(bar.advance, length))
        taken, work = taken + length, np.mean([chain.work for chain in running])
        within, between = _errors(running, count)
        error = max(within, between / 1.5)
        if chains.n_steps or error <= _AGREEMENT[is_many]:
            break
        wanted = min(taken * max((error / _AGREEMENT[is_many]) ** 2 - 1, 0.25), taken * 3)
        length = int(min(wanted, (budget - work) * taken / (work - spent)))
        length *= 10 * length > taken
    coefs, variances, tails = (np.mean(one, axis=0) for one in zip(*(c.means() for c in running), strict=True))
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
    variances = batches.var(axis=0, ddof=1) / len(batches), means.mean(axis=1).var(axis=0, ddof=1) / len(means)
    return float(np.sqrt(variances[0].max())), float(np.sqrt(variances[1].max()))


def _batch_means(sizes: Indices, variables: Indices, count: int) -> Floats:
    edges = np.unique(np.linspace(0, len(sizes), _BATCHES + 1).astype(np.intp))
    parts = np.split(variables, np.cumsum(sizes)[edges[1:-1] - 1])
    return np.array([np.bincount(part, minlength=count)[:count] for part in parts]) / np.diff(edges)[:, np.newaxis]
