"""How results are shown: as summaries and as data frames, under names that fit."""

from varsel._runtime.report.frames import Columns, Library, make_frame
from varsel._runtime.report.names import printable, shorten
from varsel._runtime.report.summary import MOST_LINES, Report
from varsel._runtime.report.wording import counted, figures, listing, pvalue_text

__all__ = [
    "MOST_LINES",
    "Columns",
    "Library",
    "Report",
    "counted",
    "figures",
    "listing",
    "make_frame",
    "printable",
    "pvalue_text",
    "shorten",
]
