"""The kinds of response, one file each, and their registry."""

from typing import Literal, TypeAlias

from varsel._data.families.binomial import Binomial
from varsel._data.families.cox import Cox
from varsel._data.families.family import Family
from varsel._data.families.gamma import Gamma
from varsel._data.families.gaussian import Gaussian
from varsel._data.families.multinomial import Multinomial
from varsel._data.families.negative_binomial import NegativeBinomial
from varsel._data.families.ordinal import Ordinal
from varsel._data.families.poisson import Poisson
from varsel._runtime import defaults
from varsel._runtime.options import check_choice
from varsel._typing import Ties

FamilyName: TypeAlias = Literal[
    "gaussian", "binomial", "poisson", "cox", "multinomial", "negative_binomial", "gamma", "ordinal"
]

GAUSSIAN = Gaussian()
FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        GAUSSIAN,
        Binomial(),
        Poisson(),
        Cox(),
        Multinomial(),
        NegativeBinomial(),
        Gamma(),
        Ordinal(),
    )
}


def family_named(name: str, ties: Ties = defaults.TIES) -> Family:
    check_choice("family", name, *FAMILIES)
    check_choice("ties", ties, "efron", "breslow")
    return Cox(ties) if name == Cox.name else FAMILIES[name]
