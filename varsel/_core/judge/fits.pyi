from varsel._core.losses.loss import Loss
from varsel._core.subsets.subset import Subset
from varsel._typing import Indices

class Fits:
    def __init__(
        self, empty: Subset, loss: Loss, following: Indices, forced: Indices, ridge: float
    ) -> None: ...
