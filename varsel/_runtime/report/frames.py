"""A result's table as a data frame."""

from importlib.util import find_spec
from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

from varsel._runtime.extras import require
from varsel._runtime.options import check_choice

Library: TypeAlias = Literal["pandas", "polars"] | None
Columns: TypeAlias = dict[str, NDArray[Any] | list[str]]


def make_frame(columns: Columns, library: Library) -> Any:
    if library is None:
        library = "polars" if find_spec("polars") and not find_spec("pandas") else "pandas"
    check_choice("library", library, "pandas", "polars")
    module = require(library, library, "to_frame()")
    # Text gets its type by name, so that a table without rows has the same types as any other.
    text = str if library == "pandas" else module.String
    return module.DataFrame(
        {
            name: module.Series(values, dtype=text) if isinstance(values, list) else values.copy()
            for name, values in columns.items()
        }
    )
