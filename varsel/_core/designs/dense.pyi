from varsel._core.designs.design import Design
from varsel._typing import Floats

class DenseDesign(Design):
    def __init__(
        self, X: Floats, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False
    ) -> None: ...
    def standardised(self) -> tuple[Floats, Floats]: ...

def is_tall(n_rows: int, n_columns: int) -> bool: ...
