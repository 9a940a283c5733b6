"""The demo, the benchmarks' quick modes and the examples in the docs all run."""

import re
import runpy
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import varsel

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text("utf-8")
]


def run_benchmark(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, "--quick"])
    runpy.run_module(f"bench.{name}", run_name="__main__")
    return capsys.readouterr().out


def test_demo(capsys):
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    output = capsys.readouterr().out
    assert "lasso path: bmi, s5, bp" in output
    assert re.search(r"bsolar +5 +\d+ +x0, x1, x2, x3, x4", output)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("paths", "Exact path against the faster peer: least"),
        ("resampling", "varsel against LassoLarsCV: least"),
        ("methods", "| av_lasso"),
        ("interrupts", "| homotopy"),
        ("visa", "| solar, 40 x 80"),
        ("visa_study", "| poisson"),
        ("solar_examples", "| lasso"),
        ("scale", "| streamed"),
        ("selection", "| bsolar"),
    ],
)
def test_quick_benchmarks(name, expected, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "spams", None)  # it would bring a second BLAS into this process
    output = run_benchmark(name, monkeypatch, capsys)
    assert "BLAS: " in output
    assert expected in output


@pytest.mark.parametrize("name", ["paths", "resampling", "methods"])
def test_benchmarks_skip_missing_peers(name, monkeypatch, capsys):
    for peer in ("sklearn", "spams"):
        monkeypatch.setitem(sys.modules, peer, None)
    output = run_benchmark(name, monkeypatch, capsys)
    assert "Skipping sklearn: not installed" in output
    assert "against scikit-learn" not in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_in_the_docs(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(example, namespace)
    pyplot.close("all")
    assert capsys.readouterr().out


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "api.md").read_text("utf-8")))
    modules = varsel.datasets, varsel.diagnostics, varsel.estimators, varsel.plot, varsel
    assert {name for module in modules for name in module.__all__} - {"datasets", "diagnostics"} <= listed


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([\w/]+\.md)?(?:#([\w-]+))?\)", page.read_text("utf-8")):
            headings = re.findall(
                r"^#+ (.*)", (page.parent / file if file else page).read_text("utf-8"), re.MULTILINE
            )
            anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
            assert not anchor or anchor in anchors, f"{page.name} links to {file}#{anchor}"
