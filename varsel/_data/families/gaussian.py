"""Least squares."""

from types import MappingProxyType

from varsel._core.designs.design import Design
from varsel._core.losses.loss import Loss
from varsel._data.families.family import NO_NUISANCE, Sample
from varsel._data.families.glm import Glm, RowTerms
from varsel._typing import Floats


class Gaussian(Glm):
    name = "gaussian"
    takes = "a number"
    measure = "R²"
    losses = MappingProxyType({**Glm.losses, "mse": None})
    is_least_squares = True
    offset_refusal = "cannot go with family='gaussian'; subtract it from y"
    exact_deviance = 1e-18

    def loss(self, design: Design, sample: Sample, offset: Floats, fit_intercept: bool) -> Loss:
        return Loss(design)

    def means(self, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        return linear

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        return (y - linear) ** 2

    def row_terms(self, y: Floats, linear: Floats, nuisance: Floats) -> RowTerms:
        return RowTerms(linear, y - linear, linear**0, 0)

    def null_level(self, sample: Sample) -> Floats:
        return sample.mean(sample.response.y)
