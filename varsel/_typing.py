"""Type aliases."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Ints: TypeAlias = NDArray[np.intc]
Mask: TypeAlias = NDArray[np.bool_]
# A float64 array, or a scipy.sparse.csc_array in canonical form. SciPy's sparse types have no annotations.
Matrix: TypeAlias = Any
Parameters: TypeAlias = dict[str, Floats]  # of candidates: each tuning parameter's value at each
Names: TypeAlias = tuple[str, ...]
Factors: TypeAlias = ArrayLike | Mapping[Any, float]
Groups: TypeAlias = ArrayLike | Mapping[Any, Any]
RandomState: TypeAlias = int | np.random.Generator | np.random.RandomState | None
Jobs: TypeAlias = int | None
Rule: TypeAlias = Literal["min", "1se"]
Errors: TypeAlias = Literal["classic", "robust"]
Adjustment: TypeAlias = Literal["bonferroni", "holm", "fdr"]
Missing: TypeAlias = Literal["error", "drop", "impute"]
Unseen: TypeAlias = Literal["average", "error"]
Reference: TypeAlias = Mapping[Any, Any]
Ties: TypeAlias = Literal["efron", "breslow"]
Labels: TypeAlias = tuple[Any, ...]
Validation: TypeAlias = (
    tuple[ArrayLike, ArrayLike]
    | tuple[ArrayLike, ArrayLike, ArrayLike | None]
    | tuple[ArrayLike, ArrayLike, ArrayLike | None, ArrayLike]
    | tuple[ArrayLike, ArrayLike, ArrayLike | None, ArrayLike | None, ArrayLike]
)
LossName: TypeAlias = Literal["deviance", "mse", "mae", "auc", "error", "concordance"]
Loss: TypeAlias = LossName | Callable[[Floats, Floats], ArrayLike]
IndexPairs: TypeAlias = Iterable[tuple[ArrayLike, ArrayLike]]


class Stored(Protocol):
    """A table, as far as its memory goes."""

    shape: tuple[int, int]
    n_stored: int


class Completed(Protocol):
    """As `Imputations`."""

    tables: tuple[Any, ...]


Predictors: TypeAlias = ArrayLike | Completed


class Splitter(Protocol):
    def split(self, X: Any, y: Any, /) -> IndexPairs: ...


Folds: TypeAlias = int | Splitter | IndexPairs
Checkpoint: TypeAlias = tuple[float, Indices, Floats]  # a solver's alpha, support and coefficients
