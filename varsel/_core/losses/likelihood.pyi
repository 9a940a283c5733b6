from varsel._core.designs.design import Design
from varsel._core.losses.loss import Loss
from varsel._typing import Floats

class Likelihood(Loss):
    def __init__(self, design: Design, y: Floats, offset: Floats, fit_intercept: bool) -> None: ...
