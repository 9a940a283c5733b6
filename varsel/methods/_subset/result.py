"""What `best_subset` returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsel._results.selection import Selection
from varsel._runtime.options import check_flag, check_real
from varsel._runtime.report import Columns, counted
from varsel._runtime.stored import public
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._typing import Floats, Indices, Unseen
from varsel.methods._subset.candidates import LARGEST_SET, LEAST_CHANCE, Candidates, choose
from varsel.methods._subset.discoveries import Discoveries

DISAGREEMENT = 0.1  # the standard error of a probability from which there is a warning
_FDR = 0.1
_HEAVY_TAILS = 4  # degrees of freedom
_STAND_INS_IN_SUMMARY = 5
_DOUBTS_IN_SUMMARY = 8
_WORTH_NAMING = 0.1


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubsetSelection(Selection):
    """The best set of variables with its unpenalised fit, and how sure the data are of each.

    The probabilities are those of the posterior over all sets, whichever criterion or size chose this one.

    Attributes
    ----------
    inclusion : ndarray
        Each column's probability of being in the model.
    inclusion_error : float
        The largest standard error that sampling and imputation left in `inclusion`; 0 if it is exact.
    probability : float
        That of the chosen set as a whole. If sampled, it is rough, and 0 for a set that was never visited.
    averaged_coef, averaged_intercept : ndarray, float
        The mean over all sets, by their probability. They aim at the mean of y, whatever the noise.
    exact : bool
        Whether it is proved that no set is better.
    criterion : str
        What chose the set: "posterior", "bic", "ebic", "cv" or "size".
    score : float
        The chosen set's, above the empty set's: the log of its posterior odds, or the fall in half the BIC
        or EBIC. With a given or cross-validated size, the odds are those of the g-prior.
    best_sets, best_scores : dict
        For each size that the search met, the columns of its best set, and their score.
    n_steps : int
        Of each chain; 0 if all sets were summed.
    tuning : TuningCurve or None
        For criterion="cv".
    prior : str
        "learned" or "g".
    noise_df : float or None
        The degrees of freedom of Student's noise, if they were learned: 2 for the heaviest tails, and many
        for normal ones.
    """

    inclusion: Floats
    inclusion_error: float
    probability: float
    averaged_coef: Floats
    averaged_intercept: float
    exact: bool
    criterion: str
    score: float
    best_sets: dict[int, Indices]
    best_scores: dict[int, float]
    n_steps: int
    tuning: TuningCurve | None
    prior: str = "g"
    noise_df: float | None = None
    _stand_ins: dict[int, dict[int, float]]  # a group's are under its first column
    _averaged_nuisance: Floats | None = None
    _candidates: Candidates | None = None

    @property
    def stand_ins(self) -> dict[str, dict[str, float]]:
        """For each chosen variable, those that may be the true one in its place, with their shares.

        The largest shares come first, the variable itself among them, until they reach 95%. A factor goes by
        its name, and any other group by its first column. A repeated name is followed by its position.
        """
        anchors = self._unique_variables(list(self._stand_ins))
        return {
            anchor: dict(zip(self._unique_variables(list(shares)), shares.values(), strict=True))
            for anchor, shares in zip(anchors, self._stand_ins.values(), strict=True)
        }

    def discoveries(self, fdr: float = _FDR) -> Discoveries:
        """Disjoint, small sets of variables, each of which probably holds one that matters.

        A variable that stands out is a set by itself. Correlated ones that the data cannot tell apart share a
        set of up to 25. Every set is more likely right than wrong, and forced variables are in none. A result
        that an earlier release stored has only sets of one, and cannot tell forced variables from sure ones.

        Parameters
        ----------
        fdr : float
            The most that the expected share of wrong sets may be. That rests on the model.
        """
        fdr, candidates = check_real("fdr", fdr, 0, 1, ends="()"), self._candidates
        if candidates is None:  # an older result knows only single variables
            sure = np.flatnonzero(self.inclusion > LEAST_CHANCE)
            firsts = sure[np.unique(self._owners()[sure], return_index=True)[1]].tolist()
            candidates = {(column,): self.inclusion.item(column) for column in firsts}
        ranks = {column: rank for rank, column in enumerate(self._listed().tolist())}
        chosen = sorted(
            choose(candidates, fdr),
            key=lambda one: (-round(candidates[one], 9), min(ranks.get(j, len(ranks)) for j in one)),
        )
        sets = tuple(tuple(sorted(one, key=lambda j: -self.inclusion[j])) for one in chosen)
        return Discoveries(
            n_features=self.n_features,
            _names=self._names_with_coding(),
            probabilities=np.array([candidates[one] for one in chosen], np.float64),
            fdr=fdr,
            _sets=sets,
            _inclusion=tuple(tuple(self.inclusion[list(one)].tolist()) for one in sets),
            _caveats=self._caveats({column for one in sets for column in one}),
        )

    def predict(
        self,
        X: ArrayLike,
        *,
        offset: ArrayLike | None = None,
        averaged: bool = False,
        unseen: Unseen = "average",
    ) -> Floats:
        """As `Selection.predict`. `averaged` uses `averaged_coef`, and needs all variables that have one."""
        if check_flag("averaged", averaged):
            nuisance = self._parameters if self._averaged_nuisance is None else self._averaged_nuisance
            return self._predict(X, self.averaged_coef, self.averaged_intercept, nuisance, offset, unseen)
        return super().predict(X, offset=offset, unseen=unseen)

    def _disagreement(self) -> tuple[str, str]:
        """Whose it is, and what to do."""
        return (
            ("the imputations", "use more of them") if self.n_imputations else ("the chains", "raise n_steps")
        )

    def _caveats(self, discovered: set[int]) -> tuple[str, ...]:
        caveats = []
        if self.inclusion_error > DISAGREEMENT:
            caveats.append("{} disagreed, so the probabilities are rough; {}".format(*self._disagreement()))
        if count := sum(
            len(one) > LARGEST_SET and discovered.isdisjoint(one) for one in self._stand_ins.values()
        ):
            caveats.append(
                f"for {counted(count, 'chosen variable')}, more than {LARGEST_SET} others could stand in, "
                "which is too many for a set; see stand_ins"
            )
        return tuple(caveats)

    def _evidence(self) -> dict[str, Floats]:
        return {"inclusion": self.inclusion}

    def _details(self, rows: Indices) -> Columns:
        rivals = {chosen: self._shares(chosen, with_own=False) for chosen in self._stand_ins}
        averaged = self._frame_columns(rows, {"averaged_coef": self.averaged_coef}, rows)
        return averaged | {"stand_ins": [rivals.get(column, "") for column in rows.tolist()]}

    def _notes(self) -> list[str]:
        kind = "proved best" if self.exact else "best found"
        by = {"posterior": "posterior probability", "cv": "cross-validated size", "size": "fit at this size"}
        chance = f"{self.probability:.2g}" if self.probability >= 0.001 else "below 0.001"
        source = (
            f"sampled, with standard errors up to {self.inclusion_error:.2g}"
            if self.n_steps or self.n_imputations
            else "exact"
        )
        notes = [
            *self.discoveries()._in_brief(),
            f"{kind} by {by.get(self.criterion, self.criterion.upper())}; the set's probability is {chance}",
            f"probabilities are {source}; the model has {self._mean_size():.1f} variables on average",
            *self._noise_notes(),
            *tuning_notes(self.tuning),
        ]
        if unsure := self._variables_of(self.support[self.inclusion[self.support] < 0.5]):
            notes.append(
                f"the data do not settle this set: the probability is below 0.5 for {len(unsure)} of its "
                "variables, so report the probabilities with it"
            )
        doubts = [j for j in self._listed().tolist() if list(self._stand_ins.get(j, [j])) != [j]]
        told = doubts[:_DOUBTS_IN_SUMMARY]
        notes += [
            f"{label} stands for one of: {self._shares(chosen, with_own=True)}"
            for label, chosen in zip(self._variable_labels(told), told, strict=True)
        ]
        if len(doubts) > _DOUBTS_IN_SUMMARY:
            notes.append(f"{len(doubts) - _DOUBTS_IN_SUMMARY} more have stand-ins; see stand_ins")
        if missed := self._nearest_misses(
            np.where(self.inclusion >= _WORTH_NAMING, self.inclusion, 0), ".2f"
        ):
            notes.append(f"most probable of those left out: {missed}")
        return notes

    def _mean_size(self) -> float:
        return float(
            np.maximum.reduceat(self.inclusion, np.unique(self._owners(), return_index=True)[1]).sum()
        )

    def _noise_notes(self) -> list[str]:
        if self.noise_df is None or self.noise_df > _HEAVY_TAILS:
            return []
        return [
            f"the noise has heavy tails ({self.noise_df:.2g} degrees of freedom): the probabilities discount "
            "wild values of y, but coef does not; if y is skewed, try its log or another family"
        ]

    def _shares(self, chosen: int, *, with_own: bool) -> str:
        shares = {j: share for j, share in self._stand_ins[chosen].items() if with_own or j != chosen}
        labels = self._variable_labels(list(shares)[:_STAND_INS_IN_SUMMARY]) if shares else []
        named = [f"{label} ({share:.0%})" for label, share in zip(labels, shares.values(), strict=False)]
        return ", ".join(named) + f", {len(shares) - len(named)} more" * (len(shares) > len(named))
