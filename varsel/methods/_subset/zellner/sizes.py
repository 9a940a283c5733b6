"""The best set of a given size, and the size that cross-validation chooses."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from varsel._core.designs.points import Points
from varsel._core.subsets.record import Record
from varsel._core.subsets.search import Search
from varsel._fitting.refits import fits_in_order
from varsel._runtime.threads import run_tasks
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve
from varsel._tuning.folds import Fold
from varsel._tuning.scoring.scores import Fit
from varsel._tuning.tuner import Tuner
from varsel._typing import Indices, Parameters
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.zellner.local_search import LocalSearch
from varsel.methods._subset.zellner.space import Space

_BLOCK = 4  # sizes
_HOPS, _HOP_STEPS = 8, 16
_PROOF_WORK = 2e8  # about a fifth of a second


def search_widely(local_search: LocalSearch, starts: list[Indices], chains: Chains) -> bool:
    """For a score whose chains are not needed for probabilities. Returns whether the best set is proved."""
    local_search.from_all_starts()
    for start in starts:
        local_search.climb(start)
    if local_search.prove(_PROOF_WORK):
        return True
    summits = local_search.ranked_summits()

    def hop(job: tuple[int, int]) -> Record:
        search = Search(local_search.space.pool, local_search.score, apart=True)
        search.move_to(summits[job[0] % len(summits)][1])
        for number in range(_HOPS):
            search.sample(_HOP_STEPS, job[1] + number)
            search.climb()
        return search.record

    for record in run_tasks(
        hop, list(enumerate(chains.seeds())), chains.n_jobs, local_search.space.problem.table
    ):
        local_search.record.absorb(record)
    return False


def tuned_size(space: Space, tuner: Tuner) -> TuningCurve:
    """Its sizes count the forced variables."""
    most, n_forced = space.score("posterior").max_size, space.n_forced_variables

    def blocks() -> Iterator[Parameters]:
        first = 0
        while first <= most:
            stop = min(first + max(_BLOCK, first // 4), most + 1)
            yield {"size": n_forced + np.arange(first, stop, dtype=np.float64)}
            first = stop

    def set_up(fold: Fold) -> Fit:
        local_search = LocalSearch(own := Space(fold.problem), own.score("posterior"))
        local_search.from_all_starts()
        return partial(_fit, local_search.space, local_search.search, local_search.record.by_size(), n_forced)

    return tuner.tune(Candidates(blocks(), is_open=True), set_up)


def _fit(
    space: Space, search: Search, met: dict[int, tuple[float, Indices]], n_forced: int, block: Parameters
) -> Points:
    """Each size climbs from the best smaller set, and from the best of its own size met so far."""
    fits = Points(space.start.design)
    for wanted in (block["size"] - n_forced).astype(np.intp).tolist():
        size = min(wanted, space.pool.n_variables, space.largest_rank)
        search.aim(space.score_of_size(size))
        below = max([0, *(known for known in met if known < size)])
        for start in (met[known][1] for known in (below, size) if known in met):
            search.move_to(start)
            search.climb()
        met[size] = search.record.best_score(), search.record.best()
        columns = space.columns(met[size][1])
        fit = fits_in_order(space.problem, columns, np.array([len(columns)]), fits.design)[0]
        fits.extend(fit, np.zeros(1, np.intp))
    return fits
