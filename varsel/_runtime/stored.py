"""Makes objects frozen, and their pickles independent of our layout."""

from typing import Any, TypeVar

import numpy as np

from varsel._runtime.descriptions import show_plain_methods

_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Make pickles refer to `varsel.Name`, so that the private module may move; and keep its help plain."""
    cls.__module__ = "varsel"
    show_plain_methods(cls)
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
