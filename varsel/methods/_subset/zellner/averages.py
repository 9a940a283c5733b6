"""Averages over sets by their probability: by enumeration, or by chains that run until they agree."""

import math
from functools import partial, reduce
from operator import add
from typing import Any, NamedTuple

from varsel._core.subsets.draws import Draws
from varsel._core.subsets.search import Search
from varsel._core.subsets.tally import Kin, Tally
from varsel._runtime.progress import Bar
from varsel._runtime.threads import run_tasks
from varsel._typing import Floats, Indices
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.likeness import least_resemblance
from varsel.methods._subset.zellner.local_search import ASTRAY, LocalSearch
from varsel.methods._subset.zellner.space import Space

_FIRST_STEPS, _LEAST_CAP, _MOST_STEPS = 16, 128, 1000
_MOST_WORK = 10**8  # entries that a chain's steps pass over: a second or two
# From so many steps on, the chains stop if no probability has a larger standard error.
_AGREEMENT = {0: 0.025, 48: 0.05, 96: 0.08}


class Averages(NamedTuple):
    """Columns stand for their variables."""

    inclusion: Floats
    coef: Floats  # standardised, for y of unit norm
    instead: Floats  # by pair: the chance of the other variable without the chosen one
    probability: float  # of the chosen set
    squares: float  # of the fitted values
    pairs: tuple[Indices, Indices]
    error: float  # the largest standard error of an inclusion
    n_steps: int  # of each chain
    draws: list[Draws]


def enumerated(local_search: LocalSearch, chosen: Search) -> Averages:
    """`local_search` holds the most probable set."""
    kin = _kin(local_search.space, chosen)
    tally = Tally(local_search.space.pool, kin, 1)
    local_search.enumeration().sum_up(tally, local_search.record.best_score())
    return Averages(*tally.means(), kin.pairs(), 0.0, 0, [tally.draws])


def sampled(local_search: LocalSearch, chosen: Search, chains: Chains, bar: Bar) -> Averages:
    """Rounds double in length. The sums start afresh when a chain finds a better set.

    If `chosen` is the search of `local_search`, it ends on the best set that was met.
    """
    pool, starts = local_search.space.pool, local_search.good_summits()
    searches = [Search(pool, local_search.score, apart=True) for _ in range(chains.n_chains)]
    for number, search in enumerate(searches):
        search.move_to(starts[number % len(starts)])
    n_outputs = local_search.space.problem.n_outputs
    work = pool.design.n_columns * (searches[0].subset.rank + 10)
    most = min(max(_MOST_WORK // work, _LEAST_CAP), _MOST_STEPS)
    most = chains.n_steps or (_LEAST_CAP if local_search.space.likelihood else most)
    length, taken, is_stale = min(_FIRST_STEPS + len(starts[0]), most), 0, True
    while True:
        if is_stale:
            kin = _kin(local_search.space, chosen)
            tallies = [Tally(pool, kin, n_outputs) for _ in searches]
        is_last = taken >= most  # a round more, as the one before found a better set
        jobs = list(zip(searches, tallies, chains.seeds(), strict=True))
        run, advance = partial(_run, local_search, length, is_stale), partial(bar.advance, length)
        run_tasks(run, jobs, chains.n_jobs, local_search.space.problem.table, advance)
        taken, earlier = taken + length, local_search.record.best_score()
        for search in [] if is_last else searches:
            local_search.record.absorb(search.record)
        if is_stale := local_search.record.best_score() > earlier + 1e-5:
            local_search.settle()
        by_chain: list[Any] = list(zip(*(one.means() for one in tallies), strict=True))
        count = chains.n_chains
        inclusion, coef, instead, probability, squares = (reduce(add, values) / count for values in by_chain)
        error = math.sqrt(
            reduce(add, ((one - inclusion) ** 2 for one in by_chain[0])).max() / (count * (count - 1))
        )
        if not is_stale and (
            taken >= most or (chains.n_steps is None and error <= chains.slack * _allowed_error(taken))
        ):
            draws = [tally.draws for tally in tallies]
            return Averages(inclusion, coef, instead, probability, squares, kin.pairs(), error, taken, draws)
        for number, search in enumerate(searches):
            if search.record.best_score() < local_search.record.best_score() - ASTRAY:
                search.move_to(local_search.record.best())
                tallies[number] = Tally(pool, kin, n_outputs)
        length = min(taken, max(most - taken, most // 4, 1))


def _allowed_error(taken: int) -> float:
    return max(error for steps, error in _AGREEMENT.items() if steps <= taken)


def _kin(space: Space, chosen: Search) -> Kin:
    return Kin(chosen.subset, least_resemblance(space.pool.n_variables, space.room))


def _run(local_search: LocalSearch, length: int, is_new: bool, job: tuple[Search, Tally, int]) -> None:
    search, tally, seed = job
    search.aim(local_search.score)
    search.sample(min(length // 4, _FIRST_STEPS) * is_new, seed + 1)
    search.sample(length, seed, tally)
