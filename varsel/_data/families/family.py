"""What the package may ask of a family. Nothing outside this folder knows one by its name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.design import Design
from varsel._core.losses.batch import Batch
from varsel._core.losses.loss import Loss
from varsel._data.responses.response import Response
from varsel._data.responses.survival import n_survival_columns
from varsel._typing import Floats, Labels, Mask

if TYPE_CHECKING:
    from varsel._data.families import FamilyName

Task: TypeAlias = Literal["regression", "classification", "survival"]
RowLoss: TypeAlias = Callable[[Floats, Floats], ArrayLike]
# None is the deviance. "pairs" is no sum over rows: it compares them.
HeldOutLoss: TypeAlias = RowLoss | Literal["pairs"] | None

NO_NUISANCE = np.empty(0)
ON_A_FIT = "on the rows of a fit (those with weight, or a fold's training rows)"


class Sample(NamedTuple):
    """The rows that count."""

    response: Response
    weights: Floats

    @property
    def has_counts(self) -> bool:
        """Whether the weights are whole numbers, which stand for repeated rows."""
        copies = self.response.copies
        weights = copies.whole_weights(self.weights) if copies else self.weights
        return bool(np.all(weights == np.floor(weights)))

    def mean(self, values: Floats) -> Floats:
        """Over the last axis."""
        return np.asarray(values @ self.weights / self.weights.sum())


class Contrast(NamedTuple):
    """A way for one column to separate y: no event has less of it than any of the others."""

    events: Mask
    others: Mask
    sign: int = 1  # of the coefficient, if it is the events that have more


class Family(ABC):
    """A linear predictor includes any offset, and has the rows last, or before the classes' outputs.

    `nuisance` has the family's parameters beside the coefficients and intercepts on its last axis. Earlier
    axes of both are over several fits.
    """

    name: ClassVar["FamilyName"]
    takes: ClassVar[str]  # what y is, for the help
    scale: ClassVar[str] = ""  # what a coefficient changes, for a summary
    ratio: ClassVar[str] = ""  # the name of exp(coef)
    measure: ClassVar[Literal["R²", "deviance explained", "AUC", "concordance", "accuracy"]]
    task: ClassVar[Task] = "regression"
    losses: ClassVar[Mapping[str, HeldOutLoss]]  # by name

    is_least_squares: ClassVar[bool] = False
    is_sum_over_rows: ClassVar[bool] = True
    counts_events: ClassVar[bool] = False  # whose expected number is proportional to exp(linear)
    has_one_output: ClassVar[bool] = True
    has_intercept: ClassVar[bool] = True
    has_positive_y: ClassVar[bool] = False
    offset_refusal: ClassVar[str] = ""  # why it takes none
    reference_refusal: ClassVar[str] = "it has no classes"
    can_separate: ClassVar[bool] = False  # all its rows, so that a perfect fit has infinite coefficients
    exact_deviance: ClassVar[float] = 1e-3  # the share of the null deviance at which a fit counts as perfect
    # The dispersion that its loss estimates is at least this; None if it is 1.
    least_dispersion: ClassVar[float | None] = None
    reports_dispersion: ClassVar[bool] = False  # whether it belongs to the model, and so to a selection
    batch: ClassVar[type[Batch] | None] = None  # the kernel with which it is fitted in passes over chunks

    def response(
        self, name: str, data: Any, length: int, per: str, strata: Any = None, like: Response | None = None
    ) -> Response:
        """Checked. Labels get the codes that they have in `like`."""
        if strata is not None:
            raise ValueError(f"strata needs family='cox'; for {self.name!r}, force in a factor instead")
        if count := n_survival_columns(data):
            raise ValueError(f"{name} must be a vector or a single column, got {count} columns")
        return self._read(name, data, length, per, like.classes if like else None)

    @abstractmethod
    def _read(self, name: str, data: Any, length: int, per: str, classes: Labels | None) -> Response: ...

    @abstractmethod
    def loss(self, design: Design, sample: Sample, offset: Floats, fit_intercept: bool) -> Loss:
        """Its kernel."""

    @abstractmethod
    def means(self, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        """What `predict` gives, for one fit."""

    @abstractmethod
    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        """By row: twice its loss, less a constant that makes a perfect fit 0."""

    @abstractmethod
    def residuals(self, sample: Sample, linear: Floats, nuisance: Floats) -> Floats:
        """Outputs x rows: minus the derivative of a row's loss in its linear predictor."""

    @abstractmethod
    def null_level(self, sample: Sample) -> Floats:
        """The linear predictor of the fit without columns or offset."""

    @abstractmethod
    def information_rows(self, y: Floats, counts: Floats) -> float:
        """About how many rows of least squares these outcomes are worth."""

    def mean_deviances(self, sample: Sample, linear: Floats, nuisance: Floats) -> Floats:
        return sample.mean(self.deviances(sample.response.y, linear, nuisance))

    def unit_deviances(self, y: Floats, linear: Floats, nuisance: Floats) -> Floats:
        """Of one fit, above the perfect fit with the same nuisance parameters."""
        return self.deviances(y, linear, nuisance)

    def n_outputs(self, response: Response) -> int:
        return 1

    def n_nuisance(self, response: Response) -> int:
        return 0

    def why_no_fit(self, response: Response) -> str:
        """On these rows; empty if the fit without columns is finite."""
        return ""

    def check_sample(self, sample: Sample) -> None:  # noqa: B027
        """Refuse what only the weights can show, once for all rows."""

    def contrasts(self, response: Response) -> list[Contrast]:
        return []

    def needed_outcomes(self, response: Response) -> list[Mask]:
        """A level has a finite effect if it has a row of each."""
        pairs = ((one.events, one.others) for one in self.contrasts(response))
        return [rows for pair in pairs for rows in pair if not rows.all()]

    def imputation_terms(self, sample: Sample, offset: Floats) -> list[Floats]:
        """Functions of y, on which a predictor depends about linearly."""
        return [sample.response.y]

    def expected_events(self, sample: Sample, linear: Floats, X: Floats) -> tuple[Floats, Floats]:
        """If it `counts_events`: each row's, E; and the P with which the information is X'W(EX - P)."""
        raise TypeError(f"family={self.name!r} counts no events")

    def draws_by_class(self, response: Response) -> bool:
        """Whether each class gets its share of every random fold or resample."""
        return False

    def suits_irls_weights(self, sample: Sample, n_features: int) -> bool:
        """Whether steps may take the Hessian over the rows as diagonal."""
        return self.has_one_output

    def reported(self, intercepts: Floats, nuisance: Floats) -> tuple[Floats, Floats]:
        """As users get them. The kernels give every family an intercept, which some only use for centring."""
        return intercepts if self.has_intercept else np.zeros_like(intercepts), nuisance

    def on_classes(self, nuisance: Floats, own: Labels | None, wanted: Labels | None) -> Floats:
        """That of a fit whose rows had only some of the classes."""
        return nuisance

    def baseline(self, sample: Sample, linear: Floats) -> Floats:
        """What survival curves need of the rows of a fit."""
        raise TypeError(f"family={self.name!r} has no baseline hazard")

    def parameters(self, nuisance: Floats) -> dict[str, Floats]:
        """By their public names."""
        return {}

    def parameter_notes(self, nuisance: Floats, classes: Labels | None) -> list[str]:
        return []

    def notes(self, classes: Labels | None) -> list[str]:
        """Lines of a summary that say what the coefficients mean."""
        return [f"{self.name}: {self.scale}"] if self.scale else []
