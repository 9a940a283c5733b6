"""Text and categorical columns become 0/1 features, and what only looks like a factor is refused."""

import datetime
import io
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import varsel
from varsel._data.arrays import as_table
from varsel._data.columns import as_group_numbers, as_penalty_factors, find_columns, in_column_order
from varsel._data.factors import Coding, coded, coding_of
from varsel._data.new_rows import Layout

COLUMNS = {
    "site": ["c", "a", "b", "a"],
    "age": [1.5, 2.5, 3.5, 4.5],
    "sex": ["m", "f", "f", "m"],
    "n": [1, 2, 3, 4],
}
NAMES = ("site=a", "site=b", "site=c", "age", "sex=m", "n")
MATRIX = np.array([[0, 0, 1, 1.5, 1, 1], [1, 0, 0, 2.5, 0, 2], [0, 1, 0, 3.5, 0, 3], [1, 0, 0, 4.5, 1, 4]])
DECLARED = ["unused", "m", "f", "c", "b", "a", " "]
DICTIONARY = pa.dictionary(pa.int32(), pa.string())


def typed(build, kind):
    return lambda columns: build(
        {name: kind(values) if name in ("site", "sex") else values for name, values in columns.items()}
    )


FRAMES = {
    "pandas": pd.DataFrame,
    "pandas object": lambda columns: pd.DataFrame(columns, dtype=object),
    "pandas nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "pandas category": typed(pd.DataFrame, lambda values: pd.Categorical(values, DECLARED, ordered=True)),
    "pandas dictionary": typed(pd.DataFrame, lambda values: pd.array(values, pd.ArrowDtype(DICTIONARY))),
    "polars": pl.DataFrame,
    "polars categorical": typed(pl.DataFrame, lambda values: pl.Series(values, dtype=pl.Categorical)),
    "polars enum": typed(pl.DataFrame, lambda values: pl.Series(values, dtype=pl.Enum(DECLARED))),
    "pyarrow": pa.table,
    "pyarrow dictionary": typed(pa.record_batch, lambda values: pa.array(values, DICTIONARY)),
}
every_frame = pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
every_library = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])


def as_matrix(*arguments):
    table, names = as_table(*arguments)
    return table.dense(), names


def as_matching_matrix(name, data, n_features, names):
    return Layout(n_features, names).table(name, data, "error").dense()


@pytest.fixture
def names():
    return as_matrix("X", pd.DataFrame(COLUMNS))[1]


def beside_numbers(values, frame=pd.DataFrame):
    return frame({"x": np.arange(len(values)) / 2, "c": values})


@every_frame
def test_coding(frame):
    matrix, names = as_matrix("X", frame(COLUMNS))
    assert_array_equal(matrix, MATRIX, strict=True)
    assert names == NAMES
    coding = coding_of(pickle.loads(pickle.dumps(names)))
    assert coding == Coding(tuple(COLUMNS), (("a", "b", "c"), None, ("f", "m"), None))
    assert coding.owners().tolist() == [0, 0, 0, 1, 2, 3]


@pytest.mark.parametrize(
    ("values", "levels", "features"),
    [
        (["a"] * 3, ("a",), [[1], [1], [1]]),
        (pd.Categorical([10, 2, 1]), (1, 2, 10), np.eye(3)[::-1]),
        (pd.Categorical([True, False, True]), (False, True), [[1], [0], [1]]),
        (pd.Categorical(["2", "1", "2"]), ("1", "2"), [[1], [0], [1]]),
        (pd.cut([1, 3, 1], [0, 2, 4]), ("(0, 2]", "(2, 4]"), [[0], [1], [0]]),
        (pd.Series(list(np.array(["b", "a", "b"])), dtype=object), ("a", "b"), [[1], [0], [1]]),
    ],
)
def test_levels_are_plain_and_sorted(values, levels, features):
    matrix, names = as_matrix("X", pd.DataFrame({"c": values}))
    assert_array_equal(matrix, features)
    assert repr(names.coding.levels) == repr((levels,))


def test_frames_of_numbers_have_no_coding():
    columns = {"a": [1.5, 2.0], "b": [True, False], "c": [Decimal(3), Decimal(4)]}
    for frame in (pd.DataFrame(columns, dtype=object), pl.DataFrame(columns), pa.table(columns)):
        matrix, names = as_matrix("X", frame)
        assert_array_equal(matrix, [[1.5, 1, 3], [2, 0, 4]])
        assert type(names) is tuple and coding_of(names) is None


@every_frame
def test_new_rows_get_the_coding_of_the_fit(frame, names):
    for row in range(4):
        one = frame({name: values[row : row + 1] for name, values in COLUMNS.items()})
        assert_array_equal(as_matching_matrix("X", one, 6, names), MATRIX[[row]])
    with pytest.raises(ValueError, match=r"level 'm' in column 'site', row 2.*levels are 'a', 'b', 'c'"):
        as_matching_matrix("X", frame(COLUMNS | {"site": ["a", "a", "m", "b"]}), 6, names)


@every_library
def test_new_rows_of_numbered_levels(frame):
    for fitted in ([1, 2, 10], ["1", "10", "2"]):
        names = as_matrix("X", pd.DataFrame({"c": pd.Categorical(fitted)}))[1]
        for values in ([int(fitted[2]), 1], [str(fitted[2]), "1"]):
            assert_array_equal(as_matching_matrix("X", frame({"c": values}), 3, names), np.eye(3)[[2, 0]])


def test_new_rows_that_do_not_match(names):
    X = pd.DataFrame(COLUMNS)
    assert_array_equal(as_matching_matrix("X", MATRIX, 6, names), MATRIX)
    for data, message in [
        (X.drop(columns="sex"), "columns of the fit: missing: 'sex'"),
        (X.iloc[:, ::-1], "in another order"),
        (X.iloc[:0], "at least one row"),
        (X.assign(n=list("uvuv")), "'u' in column 'n', row 0; the fit had numbers"),
        (X.astype({"n": "category"}), "column 'n' has type category.*the fit had numbers"),
        (X.assign(sex=[None, "f", "f", "m"]), "missing value in column 'sex', row 0"),
        (X.assign(age=np.inf), "inf in column 'age', row 0"),
        (X.to_numpy(), "pass a frame"),
        (MATRIX[:, :4], "has 4 columns, but the fit has 6 with its factors coded"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            as_matching_matrix("X", data, 6, names)
    for expected in (None, tuple(COLUMNS)):
        with pytest.raises(TypeError, match="'c' in column 'site', row 0; the fit had numbers"):
            as_matching_matrix("X", X, 4, expected)


def test_coded_rows_keep_their_names(names):
    rows = coded(MATRIX, names)
    matrix, found = as_matrix("X", rows)
    assert type(matrix) is np.ndarray and np.array_equal(matrix, MATRIX) and found is names
    assert pickle.loads(pickle.dumps(rows)).names.coding == names.coding
    for derived in (rows[:, :2], rows[:2], 2 * rows, rows.T, rows.copy()):
        assert as_matrix("X", derived)[1] is None


def test_options_name_factors(names):
    assert find_columns("o", ["sex", "site", 3], names, 6).tolist() == [4, 0, 1, 2, 3]
    assert find_columns("o", ["site=b"], names, 6).tolist() == [1]
    expected, by_column = [2, 2, 2, 1, 0, 1], [2, 1, 0, 1]
    named = {"sex": 0, "site": 2}
    for given in (
        named,
        pd.Series(named),
        by_column,
        expected,
        pd.Series(by_column),
        pd.Series(by_column, list(COLUMNS)),
    ):
        assert as_penalty_factors(given, names, 6).tolist() == expected
    with pytest.raises(ValueError, match=r"each column of X \(4\), or for each feature.*\(6\), got 5"):
        as_penalty_factors(np.ones(5), names, 6)
    with pytest.raises(ValueError, match="'site=a' more than once"):
        as_penalty_factors({"site": 0, "site=a": 1}, names, 6)
    assert in_column_order("coef", pd.Series(range(6), NAMES)[::-1], names, 6).tolist() == list(range(6))
    with pytest.raises(ValueError, match="not columns of X: 'site', 'sex'"):
        in_column_order("coef", pd.Series(1, list(COLUMNS)), names, 6)


def test_groups_keep_factors_whole(names):
    for given in (
        {"g": ["site", "sex"]},
        {"g": [0, 1, 2, 4]},
        pd.Series({"sex": 1, "site": 1}),
        list("uvuw"),
        list("uuuvuw"),
    ):
        assert as_group_numbers(given, names, 6).tolist() == [0, 0, 0, 1, 0, 2]
    for given in ({"g": ["age", "n"]}, pd.Series({"age": 0, "n": 0})):
        assert as_group_numbers(given, names, 6).tolist() == [0, 0, 0, 1, 2, 1]
    for given in ({"g": ["site=a", "age"]}, pd.Series({"site=b": 0}), range(6)):
        with pytest.raises(ValueError, match="groups splits the factor 'site'"):
            as_group_numbers(given, names, 6)


@pytest.mark.parametrize(
    "levels",
    [
        "none|some|unknown",
        "none|unknown",
        "1st|2nd",
        "1|2|3+",
        "18-25|26-35",
        "E3E4|E3E3",
        "May|June",
        "<5|5-10|>10",
        "1|2|3|other",
        "10 mg|20 mg",
        "1:10|1:20|1:40",
        "+|-",
        "c|control",
        "2a|2b|3",
    ],
)
def test_real_factors_pass(levels):
    levels = levels.split("|")
    assert as_matrix("X", beside_numbers(levels * 20))[1].coding.levels == (None, tuple(sorted(levels)))


def test_rare_levels_and_small_tables_pass():
    for values in (["1", "2"] * 50 + ["3+"], list("abcde"), [f"pair {row // 2}" for row in range(40)]):
        assert len(as_matrix("X", beside_numbers(values))[1].coding.levels[1]) == len(set(values))


@every_library
@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["1", "2"] * 20, r'reads as numbers.*astype\("category"\) makes it a factor'),
        (["1,656", "2,100"] * 20, "decimals or thousands"),
        (["32,1", "30"] * 20, "decimal commas"),
        (["12%", "15%"] * 20, "percentages"),
        (["$5", "$7"] * 20, "money"),
        (["?", *["0", "1"] * 20], "marks a gap"),
        (["n/a", *["0", "1"] * 20], "marks a gap"),
        (["see note", *["0", "1"] * 20], "the other values are numbers"),
        (["<0.1"] * 30 + [f"{row}.5" for row in range(20)], "mixes numbers and text"),
        ([f"{row} kg" for row in range(30)] * 3, "with the unit 'kg'"),
        ([f"P{row}" for row in range(40)], "40 different values in 40 rows"),
        *(
            ([date] * 40, "dates and times are not factors")
            for date in (
                "2024-01-31",
                "31/01/2024",
                "1/31/24",
                "31.01.2024",
                "Jan 3, 2024",
                "3 January 2024",
                "03JAN2024",
                "2024-01-31T10:00:00Z",
                "2024-01",
                "09:30",
            )
        ),
    ],
)
def test_what_is_not_a_factor(frame, values, message):
    with pytest.raises(TypeError, match=message) as caught:
        as_matrix("X", beside_numbers(values, frame))
    assert f"{values[0]!r} in column 'c', row 0" in str(caught.value)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["a", 1] * 5, "mixes numbers and text"),
        (pd.Categorical(["a", 1] * 5), "mixes numbers and text"),
        (["a", ["b"]] * 5, "list objects"),
        ([{"a": 1}] * 10, "dict objects"),
        ([datetime.date(2024, 1, 31)] * 10, "dates and times"),
        (pd.date_range("2024", periods=10), "dates and times"),
        (pd.Categorical(range(10)), "10 categories in 10 rows"),
    ],
)
def test_objects_that_are_not_levels(values, message):
    with pytest.raises(TypeError, match=f"column 'c'.*{message}"):
        as_matrix("X", beside_numbers(values))


@pytest.mark.parametrize("columns", [["site", "sex"], ["age", "site", "sex"]])
def test_misread_files_of_factors(columns):
    table = pd.concat([pd.DataFrame(COLUMNS)[columns]] * 10)
    saved = table.to_csv(index=False)
    for text, message in [
        (table.to_csv(index=False, sep=";"), "sep=';'"),
        ("Title" + "," * (len(columns) - 1) + "\n" + saved, "row 0 looks like a header"),
        (saved + saved, "row 40; that repeats the header"),
    ]:
        for frame in (pd.read_csv(io.StringIO(text)), pl.read_csv(text.encode())):
            with pytest.raises(TypeError, match=message):
                as_matrix("X", frame)


@every_frame
def test_gaps_are_reported_together(frame):
    holed = frame(COLUMNS | {"site": ["a", None, " ", "b"], "age": [1.0, 2.0, 3.0, None]})
    with pytest.raises(ValueError, match=r"'site', row 1; 3 of 4 rows have gaps.*'site' \(2\), 'age' \(1\)"):
        as_matrix("X", holed)
    with pytest.raises(ValueError, match="column 'sex' is empty"):
        as_matrix("X", frame(COLUMNS | {"sex": [" ", None, " ", " "]}))


def test_like_levels_get_one_warning_at_the_fit():
    X = pd.DataFrame({"a": ["yes", "Yes", "no"], "b": ["u ", "u", "v"]})
    with pytest.warns(
        UserWarning, match="'Yes' and 'yes' in column 'a', 'u' and 'u ' in column 'b'"
    ) as caught:
        matrix, names = as_matrix("X", X)
    assert len(caught) == 1
    assert_array_equal(as_matching_matrix("X", X, 6, names), matrix)


@every_frame
def test_statistics_take_no_factors(frame):
    with pytest.raises(TypeError, match=r"column 'site'.*SufficientStatistics takes no factors"):
        varsel.SufficientStatistics.from_chunks([(frame(COLUMNS), np.arange(4))])
