from varsel._typing import Floats, Indices

class DenseSolar:
    def __init__(
        self,
        X: Floats,
        y: Floats,
        weights: Floats,
        penalty_factor: Floats,
        shuffled: Indices,
        held_out: Indices,
        n_subsamples: int,
        cuts: Floats,
        one_standard_error: bool,
    ) -> None: ...
    def rank(self, subsample: int) -> str: ...
    def support(self) -> Indices: ...
