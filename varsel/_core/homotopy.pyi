from varsel._core.design import Design
from varsel._core.points import Points
from varsel._typing import Floats

class Homotopy:
    max_features: int
    max_steps: int
    def __init__(
        self,
        design: Design,
        penalty_factor: Floats,
        standardize: bool,
        drops: bool = ...,
        positive: bool = ...,
        ridge: float = ...,
    ) -> None: ...
    @property
    def design(self) -> Design: ...
    @property
    def knots(self) -> Points: ...
    @property
    def alpha_max(self) -> float: ...
    @property
    def status(self) -> str: ...
    def only_rank(self) -> None: ...
    def run(self, alpha_min: float) -> None: ...
    def run_grid(self, alphas: Floats, out: Points, l1_ratio: float = ...) -> None: ...
