"""Which of scikit-learn's checks an estimator cannot meet."""

from sklearn.base import BaseEstimator

from varsel._runtime.descriptions import documented

_WITH_A_VECTOR_Y = """
array_api_input dict_unchanged dont_overwrite_parameters dtype_object estimator_sparse_array
estimator_sparse_matrix estimator_sparse_tag estimators_dtypes estimators_fit_returns_self
estimators_nan_inf estimators_overwrite_params estimators_pickle f_contiguous_array_estimator fit2d_1feature
fit2d_predict1d fit_check_is_fitted fit_idempotent fit_score_takes_y methods_sample_order_invariance
methods_subset_invariance n_features_in n_features_in_after_fitting pipeline_consistency
positive_only_tag_during_fit readonly_memmap_input sample_weight_equivalence_on_dense_data
sample_weight_equivalence_on_sparse_data sample_weights_list sample_weights_not_an_array
sample_weights_not_overwritten sample_weights_pandas_series sample_weights_shape
transformer_data_not_an_array transformer_general transformer_preserve_dtypes
"""
_WEIGHTS = ("sample_weight_equivalence_on_dense_data", "sample_weight_equivalence_on_sparse_data")
_EXACT_COUNTS = "the check's counts can be fitted exactly, and tuning then stops at slightly different alphas"
_BY_FAMILY = {
    "poisson": dict.fromkeys(_WEIGHTS, _EXACT_COUNTS),
    "negative_binomial": dict.fromkeys(_WEIGHTS, _EXACT_COUNTS),
    "gamma": dict.fromkeys(
        ("transformer_data_not_an_array", "transformer_general", "transformer_preserve_dtypes"),
        "the check's y has zeros",
    ),
    "ordinal": dict.fromkeys(
        ("classifiers_classes", "classifiers_train"), "the check's classes have no order"
    ),
}


@documented()
def expected_failed_checks(estimator: BaseEstimator) -> dict[str, str]:
    """The checks that an estimator cannot meet and why, for scikit-learn's `check_estimator`.

    Parameters
    ----------
    estimator : estimator
        An instance of a class in `varsel.estimators`.

    Returns
    -------
    dict
        For the name of each such check, the reason.

    Examples
    --------
    >>> from varsel.estimators import Lasso, Solar, expected_failed_checks
    >>> len(expected_failed_checks(Lasso())), len(expected_failed_checks(Solar()))
    (0, 2)
    """
    if getattr(estimator, "_task", None) == "survival":
        reason = "the check fits a y of one column, but a survival model needs two, time and event"
        return {f"check_{name}": reason for name in _WITH_A_VECTOR_Y.split()}
    options = estimator.get_params()
    reasons = _BY_FAMILY.get(str(options.get("family")), {})
    if "n_resamples" in options or "n_subsamples" in options:
        reason = "rows are resampled as units, so a row of weight 2 is not drawn like two rows"
        reasons = reasons | dict.fromkeys(_WEIGHTS, reason)
    return {f"check_{name}": reason for name, reason in reasons.items()}
