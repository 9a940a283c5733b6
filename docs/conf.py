"""Builds the manual with Sphinx. Its examples run at build time, against the installed varsel."""

import dataclasses
import os
import re
import tempfile
from pathlib import Path
from typing import Any

from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

import varsel

project = "varsel"
release = varsel.__version__
language = "en_GB"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["_templates"]
exclude_patterns = ["_templates", "tables"]
default_role = "code"
smartquotes_action = "D"  # quotes stay straight, so that an option's value can be copied
myst_heading_anchors = 3

nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 600
nb_merge_streams = True
os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("_startup.py"))

autosummary_ignore_module_all = False
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"varsel {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False


class PrivateKernels(AsyncKernelManager):
    """Talks to the process that runs a page through files, not through an unencrypted port."""

    def __init__(self, **options: Any) -> None:
        self._folder = tempfile.TemporaryDirectory()
        super().__init__(transport="ipc", ip=f"{self._folder.name}/kernel", **options)


def reread_every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    """Sphinx would keep the output of an unchanged page, though the package behind it has changed."""
    return env.found_docs


def hide_constructors(app: Sphinx, what: str, name: str, value: Any, *rest: Any) -> tuple[str, None] | None:
    """Results come from the functions, and their constructors take private fields."""
    is_result = what == "class" and dataclasses.is_dataclass(value) and not hasattr(value, "fit")
    return ("", None) if is_result else None


def mend_docstring(app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    if what == "property":
        lines[:0] = ["..", ""]  # or the words before a colon in its first line would be taken for its type
    elif (getattr(value, "__module__", None) or "").startswith("sklearn.") and ":ref:" in "".join(lines):
        # These links lead into scikit-learn's own manual.
        lines[:] = [re.sub(r":ref:`(.*?) <.*?>`", r"\1", lines[0]), "", "As in scikit-learn.", ""]


def setup(app: Sphinx) -> None:
    if os.name == "posix":
        NotebookClient.kernel_manager_class = PrivateKernels
    app.connect("autodoc-process-docstring", mend_docstring, priority=400)  # before napoleon
    app.connect("env-get-outdated", reread_every_page)
    app.connect("autodoc-process-signature", hide_constructors)
