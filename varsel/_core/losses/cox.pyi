from varsel._core.designs.design import Design
from varsel._core.losses.likelihood import Likelihood
from varsel._core.losses.risk_sets import RiskSets
from varsel._typing import Floats

class CoxLoss(Likelihood):
    def __init__(self, design: Design, sets: RiskSets, events: Floats, offset: Floats) -> None: ...
