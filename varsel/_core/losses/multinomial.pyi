from varsel._core.designs.design import Design
from varsel._core.losses.loss import Loss
from varsel._typing import Floats

class MultinomialLoss(Loss):
    def __init__(self, design: Design, codes: Floats, n_classes: int, fit_intercept: bool) -> None: ...
