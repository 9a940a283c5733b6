"""Samples the learned model, and says what it found."""

import numpy as np

from varsel._data.problem import Problem
from varsel._runtime.progress import progress_bar
from varsel._typing import Indices
from varsel.methods._subset.candidates import LEAST_CHANCE, choose, find_candidates
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.findings import Beliefs, Choice, average_in_units
from varsel.methods._subset.learned.choice import most_probable
from varsel.methods._subset.learned.mean import aimed_at_mean
from varsel.methods._subset.learned.model import Model, NoiseName
from varsel.methods._subset.learned.sampling import sample
from varsel.methods._subset.likeness import Likeness, least_resemblance
from varsel.methods._subset.posterior import Posterior
from varsel.methods._subset.sets import Sets
from varsel.methods._subset.zellner.search import SubsetSearch


def learn(
    problem: Problem, noise: NoiseName, chains: Chains, choice: Choice | None
) -> tuple[Choice, Beliefs]:
    """Without a `choice`, it makes its own."""
    with progress_bar(chains.progress, "searching"):
        model = Model(problem, noise)
        if model.has_nothing_to_learn:  # then all priors agree
            own, beliefs = SubsetSearch(problem, chains).findings()
            return choice or own, beliefs
        model.prepare(chains)
    return conclude(model, learned_posterior(model, noise, chains), choice)


def learned_posterior(model: Model, noise: NoiseName, chains: Chains) -> Posterior:
    is_robust = model.problem.family.is_least_squares and noise == "learned"
    with progress_bar(chains.progress, "sampling", unit="steps") as bar:
        sampled = sample(model, chains, bar)
        coefs = aimed_at_mean(model, sampled, chains, bar) if is_robust else sampled.coefs
    return Posterior(
        model.variables,
        model.design.column_scales(),
        sampled.sets,
        sampled.sets.inclusion(),
        sampled.coefs,
        coefs,
        sampled.error,
        sampled.n_steps,
        sampled.degrees if is_robust else None,
    )


def conclude(model: Model, posterior: Posterior, choice: Choice | None) -> tuple[Choice, Beliefs]:
    """Without a `choice`, the model must be prepared."""
    problem, design, variables, sets = model.problem, model.design, model.variables, posterior.sets
    likeness, leaders = Likeness(design, variables, posterior.coefs), variables.leaders
    effects = variables.sums(np.sum(posterior.coefs**2, axis=1))[: len(leaders)]
    candidates = find_candidates(sets, posterior.inclusion, likeness, leaders)
    choice = choice or most_probable(model, sets, effects, likeness, len(choose(candidates, LEAST_CHANCE)))
    chosen = variables.holding(choice.columns)
    by_variable = np.append(posterior.inclusion, np.ones(len(variables.starts) - 1 - len(leaders)))
    return choice, Beliefs(
        variables.by_column(by_variable, problem.n_features),
        posterior.error,
        posterior.n_steps,
        sets.chance_of(chosen),
        average_in_units(problem, design, variables, posterior.coefs_for_mean),
        _instead(model, sets, likeness, chosen),
        candidates,
        posterior.degrees,
    )


def _instead(model: Model, sets: Sets, likeness: Likeness, chosen: Indices) -> dict[int, dict[int, float]]:
    """For each chosen variable: its own probability, and that of each that resembles it, without it."""
    leaders, inclusion, found = model.variables.leaders, sets.inclusion(), {}
    least = least_resemblance(len(leaders), model.problem.max_rank - len(model.variables.forced))
    for anchor, resemblances in zip(chosen.tolist(), likeness.resemblances(chosen), strict=True):
        weights = sets.inclusion(~sets.holds(anchor)) * (resemblances >= least)
        weights[anchor] = inclusion[anchor]
        listed = [anchor, *np.flatnonzero(weights).tolist()]
        found[leaders.item(anchor)] = {leaders.item(one): weights.item(one) for one in listed}
    return found
