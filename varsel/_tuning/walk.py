"""Scores open candidates block by block, for as long as the walk says to go on."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Protocol, TypeAlias

import numpy as np

from varsel._core.designs.points import Points
from varsel._core.tuning.walk import Ending, Walk
from varsel._data.problem import Problem
from varsel._tuning.candidates import Breadth, Candidates, takes_shortcuts
from varsel._tuning.choice import join
from varsel._typing import Floats, Parameters

Walked: TypeAlias = tuple[
    list[Parameters], list[Floats], Ending
]  # the blocks, and their tables as in `Trial`


class Scorer(Protocol):
    """As `Rounds`."""

    def blocks_in_next(self, needed: int) -> int: ...
    def score(self, candidates: Parameters) -> Floats: ...
    def monitored_fit(self, index: int) -> Points: ...


def make_walk(problem: Problem, n_splits: int, n_usual: int = 0) -> Walk:
    """`n_usual` is as in `Candidates`."""
    family, is_wide = problem.family, problem.n_features > problem.length / 2
    return Walk(
        n_usual * (n_splits == 1),
        takes_shortcuts(problem, n_splits),
        is_wide,
        family.can_separate,
        family.exact_deviance,
    )


def walk_blocks(
    candidates: Candidates, rounds: Scorer, walk: Walk, unexplained: Callable[[Points], dict[str, float]]
) -> Walked:
    """`unexplained` looks at a fit of the monitored fold."""
    blocks, tables, ending, breadth = [], [], Ending.GO_ON, Breadth(candidates.width)
    for block, table, fit in _scored(candidates, rounds, walk, breadth):
        size = len(next(iter(block.values())))
        blocks.append(block)
        tables.append(np.full((3, size), np.inf))
        tables[-1][:, breadth.scored(size)] = table[:3]
        judged = table[:, candidates.judged(block)] if candidates.judged else table
        size = len(fit().entry_order()) if walk.is_hasty and judged[0, -1] < np.inf else 0
        ending = walk.note(np.ascontiguousarray(judged), breadth.count, size)
        if ending is Ending.LOOK:
            ending = walk.judge(unexplained(fit()))
        if ending is not Ending.GO_ON:
            break
        if candidates.narrows:
            breadth.learn(table)
    return blocks, tables, ending


def _scored(
    candidates: Candidates, rounds: Scorer, walk: Walk, breadth: Breadth
) -> Iterator[tuple[Parameters, Floats, Callable[[], Points]]]:
    """Block by block, though a round may score several: where the walk stops does not depend on how many."""
    waiting = iter(candidates.blocks)
    while blocks := list(
        islice(waiting, 1 if candidates.narrows else rounds.blocks_in_next(walk.blocks_needed))
    ):
        parts = [
            {name: values[breadth.scored(len(values))] for name, values in one.items()} for one in blocks
        ]
        table, stop = rounds.score(join(parts)), 0
        for block, part in zip(blocks, parts, strict=True):
            first, stop = stop, stop + len(next(iter(part.values())))
            yield block, table[:, first:stop], partial(rounds.monitored_fit, stop - breadth.count)
