"""Type aliases."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Names: TypeAlias = tuple[str, ...]
RandomState: TypeAlias = int | np.random.Generator | None
Rule: TypeAlias = Literal["min", "1se"]
Family: TypeAlias = Literal["gaussian", "binomial", "poisson"]
Labels: TypeAlias = tuple[Any, Any]
Validation: TypeAlias = (
    tuple[ArrayLike, ArrayLike]
    | tuple[ArrayLike, ArrayLike, ArrayLike | None]
    | tuple[ArrayLike, ArrayLike, ArrayLike | None, ArrayLike]
)
Loss: TypeAlias = Callable[[Floats, Floats], ArrayLike]
IndexPairs: TypeAlias = Iterable[tuple[ArrayLike, ArrayLike]]


class Splitter(Protocol):
    def split(self, X: Any, y: Any, /) -> IndexPairs: ...


Folds: TypeAlias = int | Splitter | IndexPairs
