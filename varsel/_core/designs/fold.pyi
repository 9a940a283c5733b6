from varsel._core.designs.dense import DenseDesign
from varsel._core.designs.design import Design
from varsel._typing import Floats, Indices

def without_rows(whole: DenseDesign, rows: Indices) -> Design | None: ...

class FoldScorer:
    def __init__(
        self,
        whole: DenseDesign,
        y: Floats,
        weights: Floats,
        penalty_factor: Floats,
        standardize: bool,
        positive: bool,
    ) -> None: ...
    def descend(self, l1_ratio: float, tol: float) -> None: ...
    def score(self, alphas: Floats, rows: Indices, starts: Indices) -> tuple[Floats, Floats, Floats]: ...
