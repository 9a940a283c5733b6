"""The demo and the examples in the docs run, and the docs agree with the package."""

import inspect
import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

import varsel
from bench._manual import IN_README

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]}
EXAMPLE = re.compile(r"^```(?:\{code-cell\} )?python\n(.*?)^```", re.DOTALL | re.MULTILINE)
# The tutorials need the docs extra for their data, so it is the manual's build that runs them.
RUNNABLE = [page for page, text in PAGES.items() if EXAMPLE.search(text) and page.parent.name != "tutorials"]
MODULES = varsel, varsel.datasets, varsel.diagnostics, varsel.estimators, varsel.plot


def test_demo(capsys):
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    output = capsys.readouterr().out
    assert "lasso path: bmi, s5, bp" in output
    assert re.search(r"bsolar +5 +\d+ +x0, x1, x2, x3, x4", output)


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples_in_the_docs(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in EXAMPLE.findall(PAGES[page]):
        exec(example, namespace)
    figures = pyplot.get_fignums()
    assert capsys.readouterr().out or figures


def test_every_example_in_a_tutorial_is_a_cell_that_the_build_runs():
    tutorials = [text for page, text in PAGES.items() if page.parent.name == "tutorials"]
    assert tutorials
    for text in tutorials:
        assert text.startswith("---\nfile_format: mystnb\n")
        assert "```python" not in text


def test_the_reference_takes_in_every_public_name():
    """It has a page for each name in the `__all__` of the modules that it lists."""
    listed = re.findall(r"^ +(varsel[\w.]*)$", PAGES[DOCS / "reference" / "index.md"], re.MULTILINE)
    assert set(listed) == {module.__name__ for module in MODULES}
    for module in MODULES:
        assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


def test_every_public_function_and_estimator_is_explained_on_some_page():
    prose = "".join(re.sub(r"```.*?```", "", text, flags=re.DOTALL) for text in PAGES.values())
    mentioned = set(re.findall(r"`[\w.]*?(\w+)[`(]", prose))
    functions = {
        name for module in MODULES for name in module.__all__ if inspect.isfunction(getattr(module, name))
    }
    assert functions | set(varsel.estimators.__all__) <= mentioned


def test_links_between_pages_lead_somewhere():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
                assert anchor in anchors, f"{page.name} links to {file}#{anchor}"


def test_the_table_of_methods_is_that_of_their_declarations():
    maker = runpy.run_path(str(DOCS / "_methods.py"))
    assert maker["FILE"].read_text("utf-8") == maker["table"](), "run python docs/_methods.py"


def test_the_figures_of_the_readme_are_those_of_the_manual():
    readme = PAGES[ROOT / "README.md"]
    tables = dict(IN_README.findall(readme))
    assert len(tables) == 3
    for name, table in tables.items():
        assert PAGES[DOCS / "tables" / f"{name}.md"].partition("\n\n")[0] + "\n" == table
    prose = IN_README.sub("", readme).partition("## How well it works")[2].partition("## Read on")[0]
    assert re.findall(r"\d+\.\d+|\d+%", prose) == ["0.1"]  # the stated rate


def test_every_table_is_shown_once_and_written_by_a_command():
    shown = re.findall(r"```\{include\} [./]*tables/([\w-]+)\.md", "".join(PAGES.values()))
    assert sorted(shown) == sorted(file.stem for file in (DOCS / "tables").glob("*.md"))
    commands = "".join(file.read_text("utf-8") for file in (ROOT / "bench").rglob("*.py"))
    assert [name for name in shown if f'"{name}"' not in commands] == []


def test_the_manual_is_short():
    assert sum(len(text.split()) for page, text in PAGES.items() if DOCS in page.parents) < 40_000
