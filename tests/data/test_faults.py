"""A file that was misread gets an error with the value at fault and the cure."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pyarrow import csv
from scipy.sparse import csc_array

import varsel

READERS = {
    "pandas": lambda text: pd.read_csv(io.StringIO(text)),
    "polars": lambda text: pl.read_csv(text.encode(), infer_schema_length=None),
    "pyarrow": lambda text: csv.read_csv(io.BytesIO(text.encode())),
}
TABLE = pd.DataFrame(
    np.random.default_rng(0).uniform(20, 40, (400, 3)).round(1), columns=["age", "bmi", "bp"]
)


def saved(table=TABLE, **options):
    return table.to_csv(index=False, **options)


def with_cell(value, row=300, table=TABLE):
    table = table.astype(object)
    table.loc[row, "bmi"] = value
    return table


def styled(style):
    return TABLE.assign(bmi=TABLE["bmi"].map(style))


def commas(value):
    return str(value).replace(".", ",")


FILES = {
    "gap mark": (
        saved(with_cell("?")),
        r"'\?' in column 'bmi', row 300; that marks a gap \(1 of 400.*\['\?'\]",
    ),
    "gap mark on top": (saved(with_cell("-", 0)), "'-' in column 'bmi', row 0; that marks a gap"),
    "typo": (saved(with_cell("3O.1")), "'3O.1' in column 'bmi', row 300; the other values are numbers"),
    "one decimal comma": (saved(with_cell("30,1")), "'30,1' in column 'bmi', row 300; it has decimal commas"),
    "decimal commas": (saved(TABLE.map(commas)), "column 'age', row 0.*decimal=','.*text in 'bmi', 'bp' too"),
    "commas and a typo": (saved(with_cell("x", table=styled(commas))), "'x' in column 'bmi', row 300"),
    "thousands": (saved(styled(lambda value: f"{1000 * value:,.1f}")), "commas between thousands"),
    "either": (saved(styled(lambda value: f"{1000 * value:,.0f}")), "decimals or thousands"),
    "percent": (saved(styled("{}%".format)), "percentages"),
    "money": (saved(styled("${}".format)), "amounts of money"),
    "semicolons": (saved(sep=";"), "another separator; read it with sep=';'"),
    "tabs": (saved(sep="\t"), r"sep='\\t'"),
    "spaces": (saved(sep=" "), "sep=' '"),
    "title": (
        "Patients,,\n" + saved(),
        "'age' in column 'Patients', row 0; row 0 looks like a header.*skiprows",
    ),
    "title and a note": ("Patients,,\nSpring 2020,,\n,,\n" + saved(), "row 2 looks like a header"),
    "units": (saved().replace("\n", "\nyears,,mmHg\n", 1), "row 0 looks like a header, or a row of units"),
    "units for some": (
        saved().replace("\n", "\n-,-,mmHg\n", 1),
        "row 0 looks like a header, or a row of units",
    ),
    "two files in one": (saved() + saved(), "'age' in column 'age', row 400; that repeats the header"),
    "identifiers": (
        saved(TABLE.assign(id=[f"P{row}" for row in range(400)])),
        "'P0' in column 'id'.*leave it out",
    ),
    "gaps": (
        saved(with_cell(None, [7, 9], TABLE.assign(bp=TABLE["bp"].mask(TABLE.index == 9)))),
        r"column 'bmi', row 7; 2 of 400 rows have gaps, in columns 'bmi' \(2\), 'bp' \(1\)",
    ),
    "an empty column": (saved(TABLE.assign(note=None)), "column 'note' is empty: leave it out$"),
    "both": (
        saved(with_cell(None).assign(note=None)),
        "'note' is empty.*1 of 400 rows has a gap, in column 'bmi'",
    ),
    "blank rows": (saved() + ",,\n,,\n", "2 of 402 rows are empty throughout: drop such rows$"),
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.parametrize(("text", "message"), FILES.values(), ids=FILES)
def test_the_cause_is_named(read, text, message):
    X = read(text)
    with pytest.raises((TypeError, ValueError), match=message):
        varsel.lasso(X, np.ones(len(X)))


def test_files_whose_first_fields_pandas_takes_for_an_index():
    titled, european = map(READERS["pandas"], ["Patients\n" + saved(), saved(sep=";", decimal=",")])
    with pytest.raises(TypeError, match="skiprows"):
        varsel.lasso(titled, np.ones(401))
    for table in (titled, european):
        with pytest.raises(ValueError, match="came in as one column, check its separator"):
            varsel.lasso(table.iloc[:, 1:], table.iloc[:, 0])


def test_arrays_and_vectors():
    holed = with_cell(np.nan).to_numpy(float)
    for X, y, message in [
        (TABLE, with_cell("n/a")["bmi"].astype(str), "y must hold real numbers, got 'n/a' at index 300"),
        (TABLE, holed[:, 1], r"y has NaN at index 300 \(1 of 400 values missing\)"),
        (TABLE, np.full(400, np.nan), "it is empty"),
        (with_cell("?").to_numpy(str), TABLE["age"], r"'\?' in column 1, row 300"),
        (csc_array(holed), TABLE["age"], r"1 of 400 rows has a gap, in column 1 \(1\)"),
        (TABLE.astype(str), TABLE["age"], "column 'age' has type .*, though it all reads as numbers"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            varsel.lasso(X, y)
