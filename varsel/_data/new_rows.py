"""Reads new rows as the columns of a fit."""

from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from varsel._data.arrays import (
    as_table,
    check_same_columns,
    check_same_index,
    check_shape,
    check_values,
    read_table,
)
from varsel._data.factors import Coding, coding_of, factors_of
from varsel._data.factors.reading import UNSEEN, places_among, read_as
from varsel._data.faults.refusals import advising_on_gaps, quoted
from varsel._data.frames import column_names, non_numeric_columns, take_columns
from varsel._data.gaps.filler import Filler, filled_table
from varsel._data.genotypes.genotypes import Genotypes
from varsel._data.genotypes.joining import Variants, as_in_fit, names_of_covariates
from varsel._data.tables.raw import RawTable
from varsel._data.tables.table import Table
from varsel._runtime.options import check_choice
from varsel._runtime.report import listing
from varsel._runtime.warnings import warn
from varsel._typing import Floats, Mask, Names, Unseen

_NUMERIC_IN_FIT = "the fit had numbers in this column, so it cannot be a factor now"


class Layout(NamedTuple):
    """What a fit knows of its columns."""

    n_features: int
    names: Names | None
    used: Mask | None = None  # by feature; the others cannot stop a prediction
    filler: Filler | None = None
    variants: Variants | None = None

    def table(self, name: str, data: Any, unseen: Unseen = "average") -> Table:
        return self.filled(name, self.read(name, data, unseen))

    def read(self, name: str, data: Any, unseen: Unseen = "average") -> RawTable:
        """Gaps stay, and unseen levels are marked. An array has a column for each feature."""
        check_choice("unseen", unseen, "average", "error")
        if isinstance(data, RawTable):
            return RawTable(data.values, self.names, data.ready)
        if isinstance(data, Genotypes) and self.variants:
            return RawTable.of(self._matched(name, data, self.variants, unseen), self.names)
        if isinstance(data, Genotypes) and self.names:
            own = (*data.variants.tolist(), *(column_names(data.covariates) or ()))
            variables = coding.variables if (coding := coding_of(self.names)) else self.names
            check_same_columns(name, len(own), own, len(variables), variables, "fit")
        labels = column_names(data)
        if labels is not None and self.names is not None:
            return self._by_name(name, data, labels, unseen)
        raw = read_table(name, data, no_factors=_NUMERIC_IN_FIT, may_have_gaps=True)
        if coding_of(raw.names):  # rows that we coded
            return raw
        width, coding = raw.ready.shape[1] if raw.ready else raw.values.shape[1], coding_of(self.names)
        if coding and width != self.n_features:
            raise ValueError(
                f"{name} has {width} columns, but the fit has {self.n_features} with its factors coded; "
                "pass a frame with the columns of the fit"
            )
        check_same_columns(name, width, None, self.n_features, None, "fit")
        if coding and not raw.ready:
            self._warn_of_codes(name, raw.values, coding)
        return raw

    def filled(self, name: str, raw: RawTable) -> Table:
        if raw.ready:
            return as_table(name, raw.ready.matrix())[0] if raw.ready.is_sparse else raw.ready
        is_coded = coding_of(raw.names) is not None
        wanted = self._used_variables() if is_coded else self.used
        filler = self.filler if is_coded == (coding_of(self.names) is not None) else None
        values = raw.values
        if not np.isfinite(values.sum()):
            own = values if wanted is None else np.where(wanted, values, 0)
            check_values(
                name, own, raw.variables, None if filler else "a missing value" if is_coded else "NaN"
            )
            values = np.where(np.isinf(values), np.nan, values) if filler else own
        elif not is_coded:
            check_values(name, values, raw.variables)
            return raw.table(name)
        return filled_table(name, RawTable(values, raw.names), filler, wanted)

    def _matched(self, name: str, data: Genotypes, variants: Variants, unseen: Unseen) -> Table:
        assert self.names is not None
        count, used = (
            len(variants["means"]),
            np.ones(self.n_features, bool) if self.used is None else self.used,
        )
        layout = Layout(self.n_features - count, names_of_covariates(self.names, count), used[count:])
        if not used[count:].any():
            covariates = np.zeros((len(data), layout.n_features))
        elif data.covariates is None:
            labels = listing(list(map(repr, layout.names or ())))
            raise ValueError(f"the fit had the covariates {labels}; join them to {name} by with_covariates()")
        else:
            covariates = layout.table(name, data.covariates, unseen).dense()
        return as_in_fit(name, data, self.names, variants, used, covariates)

    def _used_variables(self) -> Mask:
        coding = coding_of(self.names)
        used = np.ones(self.n_features, bool) if self.used is None else self.used
        return np.logical_or.reduceat(used, coding.starts()[:-1]) if coding else used

    def _by_name(self, name: str, frame: Any, labels: Names, unseen: Unseen) -> RawTable:
        assert self.names is not None
        coding = coding_of(self.names) or Coding(self.names, (None,) * self.n_features)
        variables, wanted = coding.variables, self._used_variables()
        places = _places(name, labels, variables, wanted)
        check_shape(name, (frame.shape[0], 1), labels)
        values = np.zeros((frame.shape[0], len(variables)), order="F")

        def read(columns: list[int]) -> dict[int, dict[Any, int]]:
            part = take_columns(frame, [places[column] for column in columns])
            own = Coding(
                tuple(variables[one] for one in columns), tuple(coding.levels[one] for one in columns)
            )
            values[:, columns], new = read_as(name, part, own, non_numeric_columns(part), _NUMERIC_IN_FIT)
            return {columns[place]: rows for place, rows in new.items()}

        if wanted.any():
            self._tell_of_unseen(name, read(np.flatnonzero(wanted).tolist()), coding, unseen)
        if self.filler and np.isnan(values).any():  # the other columns then help, as far as they can
            values[:, ~wanted], others = np.nan, [column for column in places if not wanted[column]]
            numeric = set(range(len(labels))).difference(non_numeric_columns(frame))
            plain = [column for column in others if places[column] in numeric]
            for columns in filter(None, [plain, *([column] for column in set(others).difference(plain))]):
                with suppress(TypeError, ValueError):
                    read(columns)
        return RawTable(values, self.names)

    def _tell_of_unseen(
        self, name: str, found: dict[int, dict[Any, int]], coding: Coding, unseen: Unseen
    ) -> None:
        findings = []
        for variable, rows in found.items():
            label, levels = coding.variables[variable], coding.levels[variable] or ()
            if unseen == "error":
                level, row = next(iter(rows.items()))
                raise ValueError(
                    f"{name} has level {quoted(level)} in column {label!r}, row {row}, which the fit did not "
                    f"see; its levels are {listing(list(map(quoted, levels)), 20)}. Correct the value, "
                    "or drop such rows"
                )
            factor = factors_of(self.names).get(variable)
            places = places_among(rows, factor.declared if factor else ())
            if new := [quoted(level) for level, place in zip(rows, places, strict=True) if place == UNSEEN]:
                findings.append(f"{listing(new, 3)} in column {label!r}")
        if findings:
            listed = "; ".join(findings[:5]) + "; ..." * (len(findings) > 5)
            warn(
                f"{name} has levels that the fit did not see: {listed}. "
                "They get their factor's average effect; correct any that are misspelt",
                UserWarning,
            )

    def _warn_of_codes(self, name: str, values: Floats, coding: Coding) -> None:
        """A frame that was made an array has each factor's labels, where the fit has a dummy."""
        starts, labels = coding.starts(), []
        for variable, levels in enumerate(coding.levels):
            if not (levels and self._used_variables()[variable]):
                continue
            own = values[:, starts[variable] : starts[variable + 1]]
            are_labels = len(coding.variables) == self.n_features and levels != (0, 1)
            is_label = are_labels and set(np.unique(own).tolist()) <= set(levels)
            if is_label or np.any((own < 0) | (own > 1)):
                labels.append(repr(coding.variables[variable]))
        if labels:
            warn(
                f"{name} is an array, so it must have 0/1 dummies for the factor {listing(labels)}, but "
                "these seem to be its labels; pass a frame",
                UserWarning,
            )


def paired_with(name: str, data: Any, table_name: str, table: Any, *, may_lack: bool = False) -> Any:
    """A vector whose rows are those of the table. Genotypes match it by sample; other labels must agree."""
    if isinstance(table, Genotypes):
        with advising_on_gaps(None):
            return table._by_sample(name, data, may_lack=may_lack)
    check_same_index(name, data, table_name, table)
    return data


def _places(name: str, labels: Names, variables: Names, wanted: Mask) -> dict[int, int]:
    """Of the fit's variables among a frame's columns. If it has just those, their order must agree."""
    if labels == variables:
        return dict(enumerate(range(len(labels))))
    counts = Counter(labels) + Counter(variables)
    places = {label: place for place, label in enumerate(labels)}
    found = {
        one: places[label] for one, label in enumerate(variables) if label in places and counts[label] == 2
    }
    lacking = {variables[one] for one in np.flatnonzero(wanted).tolist() if one not in found}
    if lacking or set(labels) == set(variables):
        needed = tuple(label for label in variables if label in lacking or label in places)
        check_same_columns(name, len(labels), labels, len(needed), needed, "fit")
        raise ValueError(
            f"{name} needs all columns of the fit, as these share a name: {listing(sorted(lacking))}"
        )
    return found
