"""Runs before the examples of each page."""

import warnings

# The usual format names a file on the machine that built the manual.
warnings.formatwarning = lambda message, category, *where, **line: f"{category.__name__}: {message}\n"
