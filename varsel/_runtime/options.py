"""Checks of scalar options. Each error names the argument."""

import math
from numbers import Integral, Real

import numpy as np

_NO_LIMIT = 2**31


def check_count(name: str, value: object, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {value}")
    return int(value)


def check_limit(name: str, value: object, minimum: int = 1) -> int:
    """A count, where None means more than any path can reach."""
    return _NO_LIMIT if value is None else min(check_count(name, value, minimum), _NO_LIMIT)


def check_real(
    name: str, value: object, low: float = 0, high: float = math.inf, *, ends: str = "[)"
) -> float:
    """A number between `low` and `high`; the brackets in `ends` say which ends are included."""
    if isinstance(value, bool) or not isinstance(value, (float, Real)):
        raise TypeError(f"{name} must be a number, got {value!r}")
    number = float(value)
    above = number >= low if ends[0] == "[" else number > low
    below = number <= high if ends[1] == "]" else number < high
    if not (above and below):
        raise ValueError(f"{name} must lie in {ends[0]}{low:g}, {high:g}{ends[1]}, got {number:g}")
    return number


def check_choice(name: str, value: object, *choices: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def check_random_state(random_state: object) -> np.random.Generator:
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1))  # so it moves on, as in scikit-learn
    if not isinstance(random_state, Integral):
        raise TypeError(
            f"random_state must be an integer, a Generator, a RandomState or None, got {random_state!r}"
        )
    return np.random.default_rng(check_count("random_state", random_state, 0))
