"""The descriptions of options that several functions share, and the decorator that puts them in the help."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

_Public = TypeVar("_Public", bound=Callable[..., Any])

_HEADING = "\n\nParameters\n----------\n"
_SHARED = """\
X, y : array, sparse matrix or frame of n x p, and vector of n
family : "gaussian", "binomial", "poisson", "cox" or "multinomial"
    Least squares; logistic regression on any two labels, for the chance of the one that sorts last;
    log-linear regression on counts; Cox regression, where y is two columns, time and event; or logistic
    regression on several labels. A method that cannot take a family names those that can.
ties : "efron" or "breslow"
    How "cox" treats events at the same time.
groups : vector of p, dict or Series, optional
    Columns that enter and leave together: a label for each column, or each group's columns. The levels of
    a factor are a group in any case.
offset : vector of n, optional
    Added to the linear predictor, such as the log of exposure. Not for "gaussian" or "multinomial".
penalty_factor : vector of p, dict or Series, optional
    Used as given: 0 forces a column in, inf keeps it out. Columns that a dict does not name get 1.
positive : bool
    Keep all coefficients non-negative.
sample_weight : vector of n, optional
    At given tuning values, integer weights act as repeated rows. A row is split off or drawn as a whole,
    and carries its weight.
fit_intercept : bool
standardize : bool
    Whether the penalty applies to columns scaled to unit variance. Coefficients are in your units either way.
alpha : float, optional
    The penalty. Without it, it is tuned by `cv` or `validation`; by default, by 10-fold cross-validation.
alphas : vector, optional
    The penalties, in any order. They are fitted from the largest down.
n_alphas, alpha_min_ratio : int, float, optional
    Without `alphas`, a geometric grid from alpha_max down to that share of it; either alone gets 100 or 1e-3
    for the other. With none of the three, tuning goes as deep as it takes to find the least error.
solver : "auto", "homotopy" or "cd"
    "homotopy" is exact, and "cd" is coordinate descent. "auto" changes method as the support grows.
tol : float
    The largest violation of the optimality conditions on any column, over alpha. The homotopy needs none.
cv : int, splitter or (train, test) index pairs, optional
    A count gives random folds. Centring and scaling are redone in each.
clusters : vector of n, optional
    A label for each row, such as its patient or site. Rows with one label stay together in every random
    split, and a splitter such as GroupKFold gets the labels as its groups.
validation : (X, y), (X, y, sample_weight) or (X, y, sample_weight, offset), optional
    Rows that are only scored, never fitted.
rule : "min" or "1se"
    The candidate with the least held-out error, or the simplest within one standard error of it.
loss : "deviance", "mse", "mae", "auc", "error", "concordance" or function, optional
    The held-out error; by default the deviance, which for "gaussian" is "mse". "error" is the share
    misclassified, and "auc" and "concordance" are reported as 1 minus them. ``loss(y, predictions)`` gives
    each held-out row's loss, or their mean; labels reach it as 0, 1 and so on.
random_state : int, Generator, RandomState or None
    Seeds the folds and resamples. One seed gives one result, whatever `n_jobs`.
n_jobs : int or None
    The most threads to use, BLAS included. -1 is all usable cores and -2 all but one. None is 1, unless
    joblib's `parallel_config` sets another number.
client : dask.distributed.Client, optional
    Run the resamples on its workers, with the same result.
progress : bool
    Show a tqdm bar.
"""


def documented(*relatives: Callable[..., Any]) -> Callable[[_Public], _Public]:
    """Give every parameter an entry in the docstring: its own, or else a relative's, or the shared one."""

    def complete(public: _Public) -> _Public:
        if public.__doc__ is None:  # under python -OO
            return public
        entries = _entries(_SHARED)
        for source in (*relatives, public):
            summary, _, section = inspect.cleandoc(source.__doc__ or "").partition(_HEADING)
            entries |= _entries(section)
        ordered = dict.fromkeys(entries[name] for name in inspect.signature(public).parameters)
        public.__doc__ = summary + _HEADING + "\n".join(ordered)
        return public

    return complete


def _entries(section: str) -> dict[str, str]:
    entries = re.findall(r"^\w.*(?:\n .*)*", section, re.MULTILINE)
    return {name: entry for entry in entries for name in entry.partition(" : ")[0].split(", ")}
