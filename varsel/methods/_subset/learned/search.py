"""Samples the learned model, and says what it found."""

import numpy as np

from varsel._data.problem import Problem
from varsel._runtime.progress import progress_bar
from varsel.methods._subset.candidates import LEAST_CHANCE, choose, find_candidates
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.findings import Beliefs, Choice, average_in_units
from varsel.methods._subset.learned.choice import most_probable
from varsel.methods._subset.learned.mean import aimed_at_mean
from varsel.methods._subset.learned.model import Model, NoiseName
from varsel.methods._subset.learned.sampling import sample
from varsel.methods._subset.likeness import Likeness, least_resemblance
from varsel.methods._subset.zellner.search import SubsetSearch


def learn(
    problem: Problem, noise: NoiseName, chains: Chains, choice: Choice | None
) -> tuple[Choice, Beliefs]:
    """Without a `choice`, it makes its own."""
    is_robust = problem.family.is_least_squares and noise == "learned"
    with progress_bar(chains.progress, "searching"):
        model = Model(problem, noise)
        if model.has_nothing_to_learn:  # then all priors agree
            own, beliefs = SubsetSearch(problem, chains).findings()
            return choice or own, beliefs
        model.prepare(chains)
    with progress_bar(chains.progress, "sampling", unit="steps") as bar:
        sampled = sample(model, chains, bar)
        coefs = aimed_at_mean(model, sampled, chains, bar) if is_robust else sampled.coefs
    design, variables, sets = model.design, model.variables, sampled.sets
    likeness, leaders, inclusion = (
        Likeness(design, variables, sampled.coefs),
        variables.leaders,
        sets.inclusion(),
    )
    effects = variables.sums(np.sum(sampled.coefs**2, axis=1))[: len(leaders)]
    candidates = find_candidates(sets, inclusion, likeness, leaders)
    choice = choice or most_probable(model, sets, effects, likeness, len(choose(candidates, LEAST_CHANCE)))
    chosen, instead = variables.holding(choice.columns), {}
    least = least_resemblance(len(leaders), design.max_rank - len(variables.forced))
    for anchor, resemblances in zip(chosen.tolist(), likeness.resemblances(chosen), strict=True):
        weights = sets.inclusion(~sets.holds(anchor)) * (resemblances >= least)
        others = np.flatnonzero(weights)
        instead[int(leaders[anchor])] = {int(leaders[anchor]): float(inclusion[anchor])} | dict(
            zip(leaders[others].tolist(), weights[others].tolist(), strict=True)
        )
    by_variable = np.append(inclusion, np.ones(len(variables.starts) - 1 - len(leaders)))
    by_column = variables.by_column(by_variable, problem.n_features)
    return choice, Beliefs(
        by_column,
        sampled.error,
        sampled.n_steps,
        sets.chance_of(chosen),
        average_in_units(problem, design, variables, coefs),
        instead,
        candidates,
        sampled.degrees if is_robust else None,
    )
