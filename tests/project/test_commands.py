"""The demo and the examples in the docs run, and the docs agree with the package."""

import inspect
import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

import varsel
from varsel._data.families import FAMILIES
from varsel._data.needs import NEEDS, families_of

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
    pyplot.close("all")
    namespace = {}
    for example in EXAMPLE.findall(PAGES[page]):
        exec(example, namespace)
    figures = pyplot.get_fignums()
    pyplot.close("all")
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


def test_the_manual_lists_the_families_that_each_method_declares():
    table = (ROOT / "docs" / "families.md").read_text("utf-8").split("| methods | families |")[1]
    listed = {}
    for methods, words in re.findall(r"^\| (`.*) \| (.*) \|$", table.split("\n\n")[0], re.MULTILINE):
        able = set(FAMILIES) - set(words.split()) if words.startswith("all") else {"gaussian"}
        listed |= dict.fromkeys(re.findall(r"`(\w+)`", methods), able)
    assert listed == {name: {family.name for family in families_of(name)} for name in NEEDS}
