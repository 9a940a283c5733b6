"""The benchmarks and studies run in their quick modes, and their arithmetic is right."""

import json
import re
import runpy
import sys
import time
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bench import _data, _external, _manual, genotypes, peers, solar, tall
from bench._harness import Table, Timing, race
from bench._scaling import projected_speed_up, thread_counts
from bench._serial import make_sampler
from bench.studies import sea
from bench.studies._shown import Shown
from bench.studies._study import Study, summarise
from varsel import lars_path
from varsel._data.input import check_problem
from varsel._runtime.workers import Workers

FAKE_WORKER = """
import sys, numpy as np
folder = sys.argv[1]
print("ready", flush=True)
for task, family, l1_ratio in map(str.split, sys.stdin):
    X, y, alphas = (np.fromfile(f"{folder}/{name}") for name in ("X", "y", "alphas"))
    if task == "die":
        break
    first_row = X.reshape(-1, len(y))[:, 0]
    np.column_stack([alphas, y[:2], np.tile(first_row, (len(alphas), 1))]).tofile(f"{folder}/points")
    print(0.25, flush=True)
"""


@pytest.fixture
def run(monkeypatch, capsys):
    """Without the optional peers: they bring other BLAS libraries, or processes that are slow to start."""
    for peer in ("spams", "celer", "abess"):
        monkeypatch.setitem(sys.modules, peer, None)
    monkeypatch.setattr(_external, "version", lambda peer: None)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, "--quick", *map(str, arguments)])
        # As under `python -m`: not imported before, and the main module, where other processes find its jobs.
        monkeypatch.delitem(sys.modules, f"bench.{name}", raising=False)
        runpy.run_module(f"bench.{name}", run_name="__main__", alter_sys=True)
        return capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def data_folder(tmp_path_factory):
    """Random stand-ins with the shapes of the real data sets."""
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    for name, (n, p) in _data.SHAPES.items():
        X = rng.integers(1, 60, (n, p))
        y = X[:, :8] @ np.arange(1, 9) + rng.integers(1, 99, n)
        names = map(str, range(p))
        table = np.column_stack([y > np.median(y) if name == "spambase" else y, X])
        np.savetxt(folder / f"{name}.csv", table, "%d", ",", header=",".join(["y", *names]), comments="")
    return folder


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """As after --write."""
    (tmp_path / "docs" / "tables").mkdir(parents=True)
    (tmp_path / "README.md").write_text(
        "<!-- table: a -->\nold\n<!-- end -->\n<!-- table: b -->\nkept\n<!-- end -->"
    )
    monkeypatch.setattr(_manual, "root", tmp_path)
    return tmp_path


def test_a_named_table_goes_to_the_manual_and_to_its_place_in_the_readme(clone):
    Table("title", "x  ", "y", name="a").row("1", "2")
    Table("title", "x", "y").row("3", "4")
    (file,), table = clone.glob("docs/tables/*"), "| x | y |\n|---|---|\n| 1 | 2 |\n"
    assert file.name == "a.md" and file.read_text("utf-8").startswith(table)
    assert dict(_manual.IN_README.findall((clone / "README.md").read_text())) == {"a": table, "b": "kept\n"}


def test_a_study_shows_its_chosen_methods_beside_the_paper(clone):
    study, values = Study(), iter([1.0, 1.2, 1.0, 1.2])
    study.table("title", "error", "size", runs=4, shown=[Shown("a", ["error", "size"], ["ours"])])
    study.measure("small", lambda rng: {"ours": [next(values), 3], "other": [0, 0]}, {"ours": "2.0 (0.1); "})
    lines = (clone / "docs" / "tables" / "a.md").read_text("utf-8").splitlines()
    assert lines == [
        "| setting | ours |",
        "|---|---|",
        r"| small | 1.10 (2.0)\*/3 |",
        "",
        "*Means of 4 runs.*",
    ]


def test_a_smoke_test_cannot_write_the_manual(run, monkeypatch, capsys):
    monkeypatch.setattr(_manual, "root", None)
    with pytest.raises(SystemExit):
        run("methods", "--write")
    assert "not allowed with argument --quick" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # of joblib's workers
@pytest.mark.parametrize(
    ("module", "options", "files"),
    [
        (solar, ["--threads", "2"], {"solar.md", "solar-summary.md", "solar.png"}),
        (tall, ["--only", "lasso"], {"tall.md"}),
        (genotypes, [], {"genotypes.md"}),
    ],
)
def test_quick_benchmarks_with_other_processes(module, options, files, run, clone, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["bench", "--quick", *options])
    monkeypatch.setattr(
        tall, "in_own_process", lambda job, *arguments: (job(*arguments), 1e6)
    )  # it needs four
    module.main()
    assert {file.name for file in clone.glob("docs/tables/*")} == files


def test_threads_double_up_to_the_cores():
    assert [thread_counts(cores) for cores in (1, 2, 12)] == [[1], [1, 2], [1, 2, 4, 8, 12]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("paths", "Exact path against the faster peer: least"),
        ("resampling", "bolasso on 2 threads against one: least"),
        ("methods", "| av_lasso"),
        ("interrupts", "| homotopy"),
        ("visa", "| solar, 40 x 80"),
        ("scale", "| streamed"),
        ("tuning", "| relaxed_lasso"),
        ("shortcuts", "| lasso"),
    ],
)
def test_quick_benchmarks(name, expected, run):
    output = run(name).out
    assert "BLAS: " in output
    assert expected in output


@pytest.mark.parametrize(
    ("name", "only"), [("paths", []), ("resampling", ["bsolar", "lars"]), ("methods", [])]
)
def test_benchmarks_skip_missing_peers(name, only, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    output = run(name, *(["--only", *only] if only else [])).out
    assert "Skipping sklearn: not installed" in output
    assert "against scikit-learn" not in output


@pytest.mark.parametrize(
    ("name", "n_tables"),
    [
        ("solar", 7),
        ("sams", 2),
        ("visa", 6),
        ("sea", 3),
        ("av", 1),
        ("guide", 2),
        ("checks", 3),
        ("subsets", 3),
        ("testing", 3),
        ("confounding", 3),
        ("decoys", 1),
        ("discoveries", 1),
        ("responses", 2),
        ("families", 2),
        ("gaps", 4),
        ("cells", 1),
    ],
)
def test_quick_studies_write_what_they_print(name, n_tables, run, data_folder, tmp_path, clone):
    output = run("studies", name, "--runs", 1, "--data", data_folder, "--json", tmp_path / "out.json").out
    results = json.loads((tmp_path / "out.json").read_text())["results"]
    tables = [result for result in results if "rows" in result]
    assert len(tables) == n_tables
    for table in tables:
        assert table["title"] in output
        assert table["rows"]
        assert np.isfinite([one["mean"] for row in table["rows"] for one in row["figures"].values()]).all()
    assert all(result["note"] in output for result in results if "note" in result)
    written = list(clone.glob("docs/tables/*"))
    assert bool(written) == (name not in ("checks", "responses"))
    for file in written:  # a column without figures would be a misspelt measure
        columns = zip(
            *(line.split("|")[2:-1] for line in file.read_text("utf-8").splitlines()[2:-2]), strict=True
        )
        assert "probabilities" in file.name or all(re.search(r"\d", "".join(one)) for one in columns)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("visa_study", "| poisson"), ("solar_examples", "| 10 splits"), ("selection", "| AV, 0.5")],
)
def test_short_names_of_studies(name, expected, run):
    assert expected in run(name, "--runs", 1).out


def test_a_study_depends_on_its_seed_alone(run):
    first, again, other = (run("studies", "visa", "--only", "toy", "--seed", seed).out for seed in (1, 1, 2))
    assert first == again != other


def test_progress_goes_to_stderr_and_missing_data_is_named(run):
    output = run("studies", "visa", "--only", "toy", "--progress")
    assert "run 2 of 2" in output.err
    assert "Skipping riboflavin: no --data folder" in run("studies", "av", "--only", "riboflavin").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--json", "kept.json"], "--json needs a new file"),
        (["--data", "kept.json"], "--data must be a folder"),
        (["--only", "table9"], "av has no part 'table9'"),
        (["--runs", "0"], "must be positive"),
        (["--min-runs", "0"], "--min-runs must be positive"),
    ],
)
def test_bad_options_stop_a_study_before_it_starts(arguments, message, run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.json").write_text("mine")
    with pytest.raises(SystemExit):
        run("studies", "av", *arguments)
    assert message in capsys.readouterr().err
    assert (tmp_path / "kept.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "message"), [("y;a\n1;2\n", "comma-separated numbers"), ("y,a\n1,2\n", "4601 rows of 58")]
)
def test_a_malformed_data_set_is_named(text, message, tmp_path):
    (tmp_path / "spambase.csv").write_text(text)
    with pytest.raises(SystemExit, match=f"spambase.csv.*{message}"):
        _data.load(tmp_path, "spambase")


def test_gaps_are_in_standard_errors_of_the_difference():
    values = [1.0, 3.0, 1.0, 3.0]  # mean 2, standard error 1 / sqrt(3)
    assert summarise(values, "0.0 (1)").gap == pytest.approx(1.95 / np.sqrt(1 / 3 + 1))
    assert summarise(values, "5", paper_runs=1).gap == pytest.approx(-3 / np.sqrt(1 / 3 + 4 / 3))
    assert summarise(values, "about 5").gap is None
    assert str(summarise(values, "9.0")) == "2.0 (0.6) / 9.0 *"


def test_fewer_runs_are_the_first_of_more():
    draws = []
    for study in (Study(runs=3), Study(runs=3, seconds=1e-9)):
        study.table("title", "draw", runs=9)
        study.measure("setting", lambda rng: draws.append(rng.random()) or {"method": draws[-1:]})
    assert len(set(draws)) == 3
    assert draws[3:] == draws[:1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [([], 1), (["--min-runs", 3], 3), (["--min-runs", 9], 5)],
)
def test_seconds_leave_the_least_number_of_runs(options, expected, run, tmp_path):
    file = tmp_path / "out.json"
    run("studies", "visa", "--only", "toy", "--runs", 5, "--seconds", 1e-9, "--json", file, *options)
    assert {row["runs"] for row in json.loads(file.read_text())["results"][0]["rows"]} == {expected}


@pytest.mark.parametrize(("options", "expected"), [({}, [4, 9]), ({"runs": 3}, [3, 3])])
def test_a_setting_has_its_own_runs_unless_the_options_give_some(options, expected):
    study = Study(**options)
    study.table("title", "draw", runs=9)
    tables = [study.measure("setting", lambda rng: {"method": [0]}, runs=runs) for runs in (4, None)]
    assert [len(table["method"]) for table in tables] == expected


def test_the_guide_gives_speeds_as_ratios_to_its_peer(run, tmp_path):
    output = run("studies", "guide", "--only", "speed", "--json", tmp_path / "out.json").out
    rows = json.loads((tmp_path / "out.json").read_text())["results"][0]["rows"]
    ms = {row["method"]: row["figures"]["ms"]["mean"] for row in rows}
    line = next(line for line in output.partition("Times as fast")[2].splitlines() if "| lasso " in line)
    assert float(line.split("|")[2]) == pytest.approx(ms["LassoCV"] / ms["lasso"], rel=0.01)


def test_the_truth_is_found_on_a_path_only_if_it_is_there():
    path = lars_path(np.eye(4), [4, 3, 2, 0], fit_intercept=False)
    assert sea._passes_through(path, np.array([1, 1, 0, 0]))
    assert not sea._passes_through(path, np.array([1, 0, 1, 0]))


def test_a_projection_counts_the_serial_share_and_idle_threads():
    assert projected_speed_up(0.1, 16, 256) == pytest.approx(6.4)
    assert projected_speed_up(0, 16, 9) == pytest.approx(9)


@pytest.mark.parametrize(
    ("work", "in_task", "is_serial"),
    [(time.sleep, True, False), (time.sleep, False, True), (lambda _: sum(range(10**6)), True, True)],
)
def test_the_sampler_tells_whether_threads_could_share_a_job(work, in_task, is_serial, small):
    if not (sampler := make_sampler()):
        pytest.skip("needs a C compiler")
    job = (
        partial(Workers().run, work, [0.05], check_problem(*small).table) if in_task else partial(work, 0.05)
    )
    assert (sampler.serial_share(job, 0.1) > 0.5) == is_serial


def test_a_race_takes_the_time_that_an_outside_job_reports():
    assert race({"outside": lambda: Timing(7.0, "result")}, 0)["outside"] == (7.0, "result")


def test_workers_get_the_data_and_return_their_points(small, monkeypatch):
    monkeypatch.setitem(_external._COMMANDS, "fake", [sys.executable, "-c", FAKE_WORKER])
    with _external.start_worker("fake", small[0]) as worker:
        task = partial(worker, y=small[1], alphas=np.array([2.0, 1.0]))
        seconds, (alphas, coefs, intercepts) = task("default")
        assert_array_equal(intercepts, small[1][:2])
        assert seconds == 0.25
        assert_array_equal(alphas, [2, 1])
        assert_allclose(coefs, small[0][[0, 0]])
        with pytest.raises(SystemExit, match="fake stopped"):
            task("die")


def test_setting_up_peers_says_what_is_still_missing(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["peers"])
    monkeypatch.setattr(peers, "version", {"adelie": "1.0", "glmnet": None}.get)
    monkeypatch.setattr(peers, "steps", lambda peer: [[sys.executable, "-c", "exit(1)"]])
    with pytest.raises(SystemExit, match=r"^glmnet could not be set up; install R"):
        peers.main()
    assert "adelie 1.0 is ready" in capsys.readouterr().out
