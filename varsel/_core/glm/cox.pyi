from varsel._core.designs.design import Design
from varsel._core.glm.likelihood import Likelihood
from varsel._core.glm.risk_sets import RiskSets
from varsel._typing import Floats

class Cox(Likelihood):
    def __init__(self, design: Design, sets: RiskSets, events: Floats, offset: Floats) -> None: ...
