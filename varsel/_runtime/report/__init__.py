"""How results are shown: as summaries and as data frames, under names that fit."""

from varsel._runtime.report.frames import Columns, Library, make_frame
from varsel._runtime.report.names import printable, shorten
from varsel._runtime.report.summary import MOST_LINES, Report

__all__ = ["MOST_LINES", "Columns", "Library", "Report", "make_frame", "printable", "shorten"]
