"""The most probable subset, under Zellner's g-prior with the local empirical Bayes g of Hansen and Yu."""

from numpy.typing import ArrayLike

from varsel._data.families import FamilyName
from varsel._data.input import check_problem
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
    RandomState,
    Rule,
    Ties,
    Validation,
)
from varsel.methods._subset.averages import N_CHAINS, Chains
from varsel.methods._subset.result import SubsetSelection
from varsel.methods._subset.search import select_subset
from varsel.methods._subset.space import Criterion

_DISAGREEMENT = 0.1


@needs(one_output=True, few_levels=False)
@documented()
def best_subset(
    X: ArrayLike,
    y: ArrayLike,
    *,
    size: int | None = None,
    criterion: Criterion = "posterior",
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
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> SubsetSelection:
    """The most probable set of variables, each column's probability, and the columns that could stand in.

    Start here to learn which variables matter, and how sure that is. It needs no tuning. It assumes that few
    columns matter, and for "gaussian" noise of one variance.

    Parameters
    ----------
    size : int, optional
        Choose the set of this many variables that fits best. Forced columns count, and a group counts once.
    criterion : "posterior", "bic", "ebic" or "cv"
        What chooses the set if `size` is not given. "cv" chooses a size by held-out error, and is implied by
        `cv`, `validation` or `loss`.
    penalty_factor : vector of p, dict or Series, optional
        0 forces a column in and inf keeps it out. Any other value divides its prior odds.
    sample_weight, clusters : vector of n, optional
        Integer weights count as rows. Other weights, and clusters of related rows, lower the sample size by
        their design effect. Folds keep a cluster together.
    n_chains : int
        Beyond 20 variables, the probabilities are sampled by this many chains.
    n_steps : int, optional
        The steps of each. By default they stop once they agree, or at about 1000; sooner on large data.

    Returns
    -------
    SubsetSelection
        The `selected` columns, their unpenalised `coef`, each column's probability of `inclusion`, and the
        `stand_ins` of those chosen. `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> fit = varsel.best_subset(data.X, data.y, random_state=0)
    >>> fit.selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    >>> fit.inclusion[:6].round(1).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0, 0.0]
    """
    check_choice("criterion", criterion, "posterior", "bic", "ebic", "cv")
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
    )
    rng = check_random_state(random_state)
    tuner = check_tuner(
        problem, cv, validation, rule, loss, rng, n_jobs, untuned=criterion != "cv", progress=progress
    )
    n_steps = None if n_steps is None else check_count("n_steps", n_steps)
    chains = Chains(check_count("n_chains", n_chains, 2), n_steps, rng, tuner.n_jobs, progress)
    with blas_threads(1), one_limit_warning():
        selection = select_subset(problem, chains, criterion, size, tuner)
        if selection.inclusion_error > _DISAGREEMENT:
            warn(
                f"the chains disagree after {selection.n_steps:,} steps: a probability has a standard "
                f"error of {selection.inclusion_error:.2f}, and a better set may exist; raise n_steps",
                LimitWarning,
            )
    return selection
