"""What every result shares: it is frozen, it names its columns, and its pickles outlive our layout."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from varsel._report import Report
from varsel._typing import Names

_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Make pickles refer to `varsel.Name`, so that the private module may move."""
    cls.__module__ = "varsel"
    return cls


class Frozen:
    """Base of frozen dataclasses whose arrays are read-only too. A field added later needs a default."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for array in value.values() if isinstance(value, dict) else [value]:
                if isinstance(array, np.ndarray):
                    array.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Named(Frozen):
    n_features: int
    _names: Names | None

    @property
    def feature_names(self) -> Names:
        """The columns of the frame that was fitted, or x0, x1, ... for an array."""
        return self._names or tuple(map(self._name, range(self.n_features)))

    def _name(self, column: int) -> str:
        return self._names[column] if self._names else f"x{column}"

    def _label(self, column: int) -> str:
        """A name that is safe to print."""
        return printable(self._name(column))

    def _report(self) -> Report:
        """By default, the repr and the columns."""
        return Report([repr(self)[1:-1]], [["variable"], *([self._label(j)] for j in range(self.n_features))])

    def _repr_html_(self) -> str:
        return self._report().html()


def printable(text: str) -> str:
    return text if text.isprintable() else repr(text)
