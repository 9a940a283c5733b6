"""The text and categorical columns of a frame: their levels, their features and their references."""

from varsel._data.factors.coding import (
    Coding,
    Factor,
    FeatureNames,
    chosen_references,
    coded,
    coding_of,
    factors_of,
)

__all__ = ["Coding", "Factor", "FeatureNames", "chosen_references", "coded", "coding_of", "factors_of"]
