from varsel._typing import Floats, Indices

class RiskSets:
    def __init__(
        self,
        entries: Indices,
        exits: Indices,
        events: Floats,
        weights: Floats,
        efron: bool,
        counts: bool,
        shares: Floats | None = None,
    ) -> None: ...
    def deviances(self, linear: Floats) -> Floats: ...
    def expected(self, linear: Floats) -> Floats: ...
    def baseline(self, linear: Floats, strata: Indices) -> tuple[Indices, Floats]: ...
    def column_means(self, linear: Floats, X: Floats) -> tuple[Floats, Floats]: ...
