"""The most probable subset, under a learned prior or under Zellner's."""

from functools import partial
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from varsel._data.families import FamilyName
from varsel._data.gaps.imputer import FOR_SELECTION
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_choice, check_count, check_random_state
from varsel._runtime.warnings import LimitWarning, one_limit_warning, warn
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import (
    Factors,
    Folds,
    Groups,
    Jobs,
    Loss,
    Missing,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Ties,
    Validation,
)
from varsel.methods._subset.chains import N_CHAINS, Chains
from varsel.methods._subset.findings import make_selection
from varsel.methods._subset.imputed import over_imputations
from varsel.methods._subset.learned.model import NoiseName
from varsel.methods._subset.learned.search import learn
from varsel.methods._subset.result import DISAGREEMENT, SubsetSelection
from varsel.methods._subset.zellner.search import SubsetSearch
from varsel.methods._subset.zellner.space import Criterion

PriorName: TypeAlias = Literal["learned", "g"]

_IMPUTATIONS = FOR_SELECTION._replace(n_imputations=20, fewest=5)  # each takes a whole search


@takes_large("judges", genotypes=True)
@needs(few_levels=False)
@documented()
def best_subset(
    X: Predictors,
    y: ArrayLike,
    *,
    size: int | None = None,
    criterion: Criterion = "posterior",
    prior: PriorName = "learned",
    noise: NoiseName = "learned",
    family: FamilyName = defaults.FAMILY,
    groups: Groups | None = None,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    penalty_factor: Factors | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    n_chains: int = N_CHAINS,
    n_steps: int | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> SubsetSelection:
    """The most probable set of variables, each one's probability, and discoveries at a stated error rate.

    Start here to learn which variables matter, and how sure that is. It needs no tuning. It assumes that
    few variables matter, and that their effects are linear and add up.

    Parameters
    ----------
    size : int, optional
        Choose the set of this many variables that fits best. Forced columns count, and a group counts once.
    criterion : "posterior", "bic", "ebic" or "cv"
        What chooses the set if `size` is not given. "cv" chooses a size by held-out error, and is implied by
        `cv`, `validation` or `loss`.
    prior : "learned" or "g"
        "learned" finds from the data how many variables matter, and the scale of each effect. "g" is
        Zellner's prior, with normal noise. It suits a few strong effects of one size, and is summed exactly
        for "gaussian" with up to 20 variables.
    noise : "learned" or "normal"
        For "gaussian" with the learned prior. "learned" is Student's noise with tails as heavy as the data
        show, so that a few wild values of y cannot pass for an effect.
    penalty_factor : vector of p, dict or Series, optional
        0 forces a column in and inf keeps it out. Any other value divides its prior odds.
    sample_weight, clusters : vector of n, optional
        Integer weights count as rows. Other weights, and clusters of related rows, lower the sample size by
        their design effect. Folds keep a cluster together.
    n_chains : int
        The probabilities are sampled by this many chains.
    n_steps : int, optional
        The steps of each. By default they stop once they agree, or at a limit on their work.

    Returns
    -------
    SubsetSelection
        The `selected` columns, their unpenalised `coef`, each column's probability of `inclusion`, and
        `discoveries()`. `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> fit = varsel.best_subset(data.X, data.y, random_state=0)
    >>> fit.selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    >>> fit.inclusion[:6].round(1).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0, 0.0]
    >>> len(fit.discoveries(fdr=0.1))
    5
    """
    check_choice("criterion", criterion, "posterior", "bic", "ebic", "cv")
    check_choice("prior", prior, "learned", "g")
    check_choice("noise", noise, "learned", "normal")
    if size is not None:
        size = check_count("size", size, 0)
        refuse_tuning("size", criterion=None if criterion == "posterior" else criterion)
        refuse_tuning("size", cv=cv, validation=validation, loss=loss)
    elif criterion in ("bic", "ebic"):
        refuse_tuning(f"criterion={criterion!r}", cv=cv, validation=validation, loss=loss)
    elif not (cv is None and validation is None and loss is None):
        criterion = "cv"
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="best_subset",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
        plan=_IMPUTATIONS,
    )
    rng = check_random_state(random_state)
    tuner = check_tuner(
        problem, cv, validation, rule, loss, rng, n_jobs, untuned=criterion != "cv", progress=progress
    )
    n_steps = None if n_steps is None else check_count("n_steps", n_steps)
    chains = Chains(check_count("n_chains", n_chains, 2), n_steps, rng, tuner.n_jobs, progress)
    with blas_threads(1), one_limit_warning():
        search = partial(SubsetSearch, problem, chains, criterion, size, tuner)
        is_learned = prior == "learned"
        if not (is_learned or problem.gaps.imputer):
            choice, beliefs = search().findings()
        else:
            given = None if is_learned and size is None and criterion == "posterior" else search().choice()
            choice, beliefs = (
                over_imputations(problem, is_learned, noise, chains, given)
                if problem.gaps.imputer
                else learn(problem, noise, chains, given)
            )
        selection = make_selection(problem, choice, beliefs, criterion if size is None else "size", prior)
        if selection.inclusion_error > DISAGREEMENT:
            who, cure = selection._disagreement()
            warn(
                f"{who} disagree: a probability has a standard "
                f"error of {selection.inclusion_error:.2f}, and a better set may exist; {cure}",
                LimitWarning,
            )
    return selection
