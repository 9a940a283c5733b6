"""The decorator by which a method takes tables that are not in memory."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from varsel._data.large.kinds import TAKE_GENOTYPES, TAKE_TALL, is_genotypes, is_tall
from varsel._data.tall.options import Use, on_sums
from varsel._runtime.threads import check_n_jobs, spreading_over

_Method = TypeVar("_Method", bound=Callable[..., Any])

_TALL = "It may also be a Dask array or frame, or an iterable of chunks; y may then be a column's name."
_GENOTYPES = "It may also be `Genotypes`, from `read_plink`."


def takes_large(
    tall: Use | None = None, *, likelihoods: bool = False, genotypes: bool = False
) -> Callable[[_Method], _Method]:
    """Declare it for a documented function. `tall` says what it does with the rows of a tall table.

    It then gets rows with the same sums in place of that table. With `likelihoods` it can take more passes.
    """

    def declare(method: _Method) -> _Method:
        name, signature = method.__name__, inspect.signature(method)

        @wraps(method)
        def with_any_table(*arguments: Any, **options: Any) -> Any:
            X = arguments[0] if arguments else options.get("X")
            if type(X) is np.ndarray:
                return method(*arguments, **options)
            if genotypes and is_genotypes(X):
                with spreading_over(check_n_jobs(options.get("n_jobs", 1))):
                    return method(*arguments, **options)
            if not (tall and is_tall(X)):
                return method(*arguments, **options)
            (given := signature.bind_partial(*arguments, **options)).apply_defaults()
            return method(**on_sums(name, {"y": None} | given.arguments, tall, likelihoods))

        TAKE_TALL.extend([name] * bool(tall))
        TAKE_GENOTYPES.extend([name] * genotypes)
        kinds = f"\n    {_TALL}" * bool(tall) + f"\n    {_GENOTYPES}" * genotypes
        if method.__doc__:
            with_any_table.__doc__ = re.sub(r"(?m)^X : .*(\n .*)*", rf"\g<0>{kinds}", method.__doc__)
        return cast(_Method, with_any_table)

    return declare
