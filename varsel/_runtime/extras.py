"""Imports of the optional packages."""

import importlib
from typing import Any


def require(module: str, package: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs {package}; install it with: pip install {package}") from error
