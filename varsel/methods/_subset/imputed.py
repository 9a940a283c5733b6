"""The best subset over imputations: their posteriors are averaged, and their stack chooses the set."""

import numpy as np

from varsel._data.gaps.stacking import completed
from varsel._data.problem import Problem
from varsel._runtime.workers import Workers
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.findings import Beliefs, Choice
from varsel.methods._subset.learned.model import Model, NoiseName
from varsel.methods._subset.learned.search import conclude, learn, learned_posterior
from varsel.methods._subset.posterior import Posterior, mixture
from varsel.methods._subset.zellner.search import SubsetSearch


def over_imputations(
    problem: Problem, is_learned: bool, noise: NoiseName, chains: Chains, choice: Choice | None
) -> tuple[Choice, Beliefs]:
    model, count = Model(problem, noise), len(problem.gaps.draws)
    if model.has_nothing_to_learn:
        return learn(problem, noise, chains, choice)

    def posterior(job: tuple[int, int]) -> Posterior:
        # The mean over the imputations evens out the errors of their chains.
        own = Chains(
            max(chains.n_chains // 2, 2), chains.n_steps, np.random.default_rng(job[1]), 1, slack=count**0.5
        )
        table = completed(problem, problem.gaps.draws[job[0]])
        if is_learned and not (single := Model(table, noise)).has_nothing_to_learn:
            single.prepare(own)
            return learned_posterior(single, noise, own)
        search = SubsetSearch(table, own)
        return search.posterior(search.sum_over_sets())

    jobs = list(enumerate(chains.rng.integers(2**63, size=count).tolist()))
    parts = Workers(chains.n_jobs, progress=chains.progress).run(posterior, jobs, problem.table)
    if choice is None:
        model.prepare(chains)
    return conclude(model, mixture(parts, model.variables, model.design), choice)
