"""The most probable subset, with each column's probability and its stand-ins."""

from varsel.methods._subset.discoveries import Discoveries
from varsel.methods._subset.result import SubsetSelection
from varsel.methods._subset.selector import best_subset

__all__ = ["Discoveries", "SubsetSelection", "best_subset"]
