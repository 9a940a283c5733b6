"""The battery runs, and judges every solver by the same certificate."""

import json
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import varsel
from bench import _external
from bench._data import load
from bench._external import PeerPath
from bench._harness import Timing
from bench.battery import _command, _lasso
from bench.battery._workloads import DESIGNS, HELD_ASIDE, JOBS, workloads


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(_external, "version", lambda peer: None)

    def run(*arguments):
        file = tmp_path / "out.json"
        monkeypatch.setattr(sys, "argv", ["battery", "--quick", "--json", str(file), *arguments])
        _command.main()
        return capsys.readouterr().out, json.loads(file.read_text())

    return run


def test_a_quick_run_without_peers_certifies_every_fit(run):
    output, records = run()
    assert "Skipping glmnet" in output
    assert {record["part"] for record in records} == {"paths", "tuned", "methods", "threads", "sparse"}
    violations = [record["kkt"]["varsel"] for record in records if "kkt" in record]
    assert len(violations) >= 40 and max(violations) <= 1e-6


def test_ratios_take_the_faster_peer_unless_it_gave_up(run, monkeypatch):
    @contextmanager
    def start_worker(peer, X):
        def work(task, y, alphas, family, l1_ratio):
            count = 3 if peer == "adelie" and l1_ratio < 1 else 5
            path = varsel.lasso_path(X, y, l1_ratio=l1_ratio, n_alphas=count)
            seconds = 9.0 if peer == "glmnet" else 2.0
            return Timing(seconds, PeerPath(path.alphas, 0.5 * path.coefs, path.intercepts))

        yield work

    monkeypatch.setattr(_external, "version", lambda peer: "1")
    monkeypatch.setattr(_lasso, "start_worker", start_worker)
    output, records = run("--only", "paths", "--designs", "chain-500x2000", "--jobs", "lasso", "net")
    assert [one["speed_up"] * one["seconds"]["varsel"] for one in records] == pytest.approx([2, 9])
    assert min(one["kkt"]["glmnet"] for one in records) > 1
    assert "geometric mean" in output


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize("design", ["dummies-3000x300", "words-4000x20000"])
def test_the_violation_is_that_of_the_diagnostic(design, job):
    _, X, responses = next(workloads([design], None, 0, quick=True))
    y, options = responses[job.family], job._asdict()
    fit = varsel.elastic_net(X, y, alpha=0.02, **options)
    wrong = PeerPath(np.array([0.03]), fit.coef[np.newaxis], np.array([fit.intercept]))
    expected = varsel.diagnostics.kkt_violation(
        X, y, coef=fit.coef, intercept=fit.intercept, alpha=0.03, **options
    )
    assert _lasso.kkt_violation(X, y, job, wrong) == pytest.approx(expected)
    assert expected > 0.1


def test_a_third_of_the_designs_were_held_aside():
    assert len(set(DESIGNS)) == len(DESIGNS) <= 3 * len(HELD_ASIDE)


def test_a_file_that_exists_is_not_overwritten(run, tmp_path, capsys):
    (tmp_path / "out.json").write_text("mine")
    with pytest.raises(SystemExit):
        run()
    assert "--json needs a new file" in capsys.readouterr().err
    assert (tmp_path / "out.json").read_text() == "mine"


def test_a_table_with_text_and_gaps_is_coded(tmp_path):
    (tmp_path / "pbc.csv").write_text(
        "\ufeffy,a,b\r\nno,1,u\r\nyes,,v\r\nyes,3,w\r\nyes,4,u\r\n\r\n", "utf-8"
    )
    X, y, names = load(tmp_path, "pbc")
    assert_array_equal(np.column_stack([y, X]), [[0, 1, 0], [1, 3, 1], [1, 4, 0]])
    assert names == ["a", "b=w"]
    (tmp_path / "pbc.csv").write_text("y;a\n1;2\n")
    with pytest.raises(SystemExit, match=r"pbc\.csv.*comma-separated"):
        load(tmp_path, "pbc")
