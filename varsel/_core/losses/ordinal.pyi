from varsel._core.designs.design import Design
from varsel._core.losses.likelihood import Likelihood
from varsel._typing import Floats

class OrdinalLoss(Likelihood):
    def __init__(self, design: Design, y: Floats, offset: Floats, n_classes: int) -> None: ...
