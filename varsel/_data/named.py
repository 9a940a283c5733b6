"""The base of all that users get back about their columns."""

from dataclasses import dataclass

from varsel._runtime.report import Report, printable
from varsel._runtime.stored import Frozen
from varsel._typing import Names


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
