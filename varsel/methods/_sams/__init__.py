"""SAMS."""

from varsel.methods._sams.selector import SamsRound, SamsSelection, sams

__all__ = ["SamsRound", "SamsSelection", "sams"]
