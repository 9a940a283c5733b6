"""The descriptions of options that several functions share, and the decorator that puts them in the help."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

_Public = TypeVar("_Public", bound=Callable[..., Any])

_HEADING = "\n\nParameters\n----------\n"
_SHARED = """\
X : array, sparse matrix or data frame
    The predictors: n rows and p columns. A frame's text and categorical columns are factors.
y : vector of n
    The response.
missing : "error", "drop" or "impute"
    What to do about gaps: refuse them, fit the complete rows, or impute X several times by chained equations.
    Both drop the rows that lack y. X may also be `Imputations`, tables that were completed elsewhere.
n_imputations : int, optional
    For "impute". By default 10; 20 for tests; for `best_subset` 5 to 20, by the share of rows with gaps.
reference : dict, optional
    For factors, the level that the others are compared with, as in ``{"arm": "placebo"}``. Under "y" or its
    name, the class that the others are compared with; of two, the other is then the positive one.
family : str
    The kind of response.
ties : "efron" or "breslow"
    How "cox" treats events at the same time.
strata : vector of n, optional
    For "cox": a label for each row. Each stratum has its own baseline hazard, and all share the coefficients.
groups : vector of p, dict or Series, optional
    Columns that enter and leave together: a label for each column, or each group's columns. The levels of
    a factor are a group in any case.
offset : vector of n, optional
    Added to the linear predictor, such as the log of exposure. Not for "gaussian" or "multinomial".
penalty_factor : vector of p, dict or Series, optional
    Multiplies each column's penalty: 0 forces it in, inf keeps it out. Columns that a dict omits get 1.
positive : bool
    Keep all coefficients non-negative.
sample_weight : vector of n, optional
    At given tuning values, integer weights act as repeated rows. A row is split off or drawn as a whole,
    and carries its weight.
fit_intercept : bool
    Whether the model has an intercept, which is never penalised.
standardize : bool
    Whether the penalty applies to columns scaled to unit variance. Coefficients are in your units either way.
alpha : float, optional
    The penalty; a larger one keeps fewer variables. By default it is tuned by `cv` or `validation`.
alphas : vector, optional
    The penalties to try, in any order.
n_alphas, alpha_min_ratio : int, float, optional
    Without `alphas`, a geometric grid from the least penalty that keeps no variable down to that share of it;
    either alone gets 100 or 1e-3 for the other. By default tuning goes as deep as the least error lies.
solver : "auto", "homotopy" or "cd"
    "homotopy" follows the exact path, and "cd" is coordinate descent. "auto" changes as the model grows.
tol : float
    The largest violation of the optimality conditions on any column, over alpha. The homotopy needs none.
cv : int, splitter or (train, test) index pairs, optional
    The folds for tuning; by default 10 random ones. Centring and scaling are redone in each.
clusters : vector of n, optional
    A label for each row, such as its patient or site. Rows with one label stay together in every random
    split, and a splitter such as GroupKFold gets the labels as its groups.
validation : (X, y), optional
    Rows to tune on in place of folds. They are only scored, never fitted. The tuple may go on with their
    sample_weight, offset and strata, each of which may be None.
rule : "min" or "1se"
    Choose the candidate with the least held-out error, or the simplest within one standard error of it.
loss : "deviance", "mse", "mae", "auc", "error", "concordance" or function, optional
    The held-out error; by default the deviance, which for "gaussian" is "mse". "error" is the share
    misclassified, and "auc" and "concordance" are reported as 1 minus them. ``loss(y, predictions)`` gives
    each held-out row's loss, or their mean; labels reach it as 0, 1 and so on.
random_state : int, Generator, RandomState or None
    Seeds all that is random. One seed gives one result, on any number of threads.
n_jobs : int or None
    The most threads to use, BLAS included. -1 is all usable cores and -2 all but one. None is 1, unless
    joblib's `parallel_config` sets another number.
client : dask.distributed.Client, optional
    Run the resamples on its workers, with the same result.
progress : bool
    Show a progress bar, which needs tqdm.
"""
LEAST_SQUARES_ONLY = """\
family : "gaussian"
    The method is for least squares alone. For another family, the error names the methods that take it.
"""
DATA_OF_PATHS = """\
X : array, sparse matrix, data frame or SufficientStatistics
    The predictors: n rows and p columns, without gaps. A frame's text and categorical columns are factors.
y : vector of n
    The response; left out if X is a SufficientStatistics.
sample_weight : vector of n, optional
    Integer weights act as repeated rows.
"""


def documented(*relatives: Callable[..., Any] | str) -> Callable[[_Public], _Public]:
    """Give every parameter an entry in the docstring: its own, or else a relative's, or the shared one.

    A relative is a function, or the text of some entries.
    """

    def complete(public: _Public) -> _Public:
        if not isinstance(public, type):
            _show_plain_signature(public)
        if public.__doc__ is None:  # under python -OO
            return public
        summary, own, rest = _sections(public)
        entries = _entries(_SHARED)
        for relative in relatives:
            entries |= _entries(relative if isinstance(relative, str) else _sections(relative)[1])
        entries |= _entries(own)
        ordered = "\n".join(dict.fromkeys(entries[name] for name in inspect.signature(public).parameters))
        public.__doc__ = summary + (ordered and _HEADING + ordered) + rest
        return public

    return complete


def show_plain_methods(cls: type) -> None:
    """For those that help() lists, and that are ours."""
    for base in cls.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("varsel") else ():
            # Class methods, and those that scikit-learn offers only at times, wrap their function.
            function = inspect.unwrap(member) if hasattr(member, "__wrapped__") else member
            is_listed = inspect.isfunction(function) and not re.match("_[^_]", name)
            if is_listed and function.__annotations__ and not hasattr(function, "__signature__"):
                _show_plain_signature(function)


def _show_plain_signature(function: Any) -> None:
    """help() would spell out NumPy's unions over thousands of characters. Type checkers still see them.

    It need not show the private fields of a result either.
    """
    parameters = inspect.signature(function).parameters.values()
    function.__signature__ = inspect.Signature(
        [one.replace(annotation=one.empty) for one in parameters if not one.name.startswith("_")]
    )


def _sections(public: Callable[..., Any]) -> tuple[str, str, str]:
    """The text above the parameters, their entries, and the later sections."""
    summary, *sections = re.split(r"(?=\n\n\w[\w ]*\n-{3,}\n)", inspect.cleandoc(public.__doc__ or ""))
    own = sections.pop(0).removeprefix(_HEADING) if sections and sections[0].startswith(_HEADING) else ""
    return summary, own, "".join(sections)


def _entries(section: str) -> dict[str, str]:
    entries = re.findall(r"^\w.*(?:\n .*)*", section, re.MULTILINE)
    return {name: entry for entry in entries for name in entry.partition(" : ")[0].split(", ")}
