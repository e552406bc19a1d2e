"""The scikit-learn face: validate, call `stats`, hold the DataFrames."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from nabcd_report import pools, results, settings
from nabcd_report.errors import InputError, suggest, warn
from nabcd_report.patients import (
    factorise,
    is_frame,
    is_polars,
    split_patients,
    to_pandas,
)
from nabcd_report.stats.comparison import compare_all
from nabcd_report.stats.distance import Pair, normalise
from nabcd_report.stats.intervals import IntervalMethod
from nabcd_report.stats.sample import QuantileMethod, Sample
from nabcd_report.values import numbers_of

POOL_COLUMN = "pool"
NO_POOL = -1
FITTED = ("results_", "pools_", "seed_", "n_missing_region_")


def nabcd(x: ArrayLike, y: ArrayLike, *, quantile_method: QuantileMethod = "linear") -> float:
    """The area between two samples' distribution functions, over twice their pooled IQR.

    Parameters
    ----------
    x, y : array-like of shape (n,)
        The two samples. Missing values are left out.
    quantile_method : {"linear", "sas"}, default="linear"
        R's default quartiles (type 7), or SAS's (type 2).

    Returns
    -------
    float
        NaN, with an `NABCDWarning`, if a sample is empty or the pooled IQR is 0.

    Examples
    --------
    >>> round(nabcd([1, 2, 3, 4], [3, 4, 5, 6]), 4)
    0.6667
    """
    settings.one_of("quantile_method", quantile_method, ("linear", "sas"))
    first, second = _sample("x", x), _sample("y", y)
    if not (first.n and second.n):
        warn("nABCD is undefined: a sample has no values.")
        return np.nan
    pair = Pair.of(first, second, quantile_method)
    if pair.iqr == 0:
        warn("nABCD is undefined: the pooled IQR is 0.")
    return float(normalise(pair.w1, pair.iqr))


def _sample(name: str, values: Any) -> Sample:
    if np.ndim(values) != 1:
        raise InputError(f"{name} must be one column of numbers, not of shape {np.shape(values)}.")
    column = pd.Series(values if isinstance(values, pd.Series | np.ndarray) else list(values))
    return Sample.of(numbers_of(column.rename(name), "Correct it, or make it missing."))


class NABCD(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Compare every pair of regions on every effect modifier, and propose pools.

    For each modifier and pair, W1 is the area between the two distribution functions and
    nABCD = W1 / (2 × pooled IQR). Each region is resampled at its own size for the interval and
    the noise floor. With a slope L, Δmax = L × W1 bounds the difference in treatment effect.
    Complete linkage then groups the regions so that every pair within a pool passes.

    Parameters
    ----------
    region : str or int, default=None
        The column of X that holds the region, by name or position. Required for a DataFrame; for
        an array, None means column 0.
    modifiers : list of str or int, default=None
        The columns to compare. None means every other numeric column, and those in `categorical`.
    categorical : list of str or int, default=None
        Which modifiers are categories. They are compared by total variation distance.
    lipschitz : dict, default=None
        L for some or all of the modifiers: the steepest change in treatment effect per unit or,
        for categories, the largest difference in effect between two of them. Keys are names; an
        array's columns are "x0", "x1", ... or their positions.
    margin : float, default=None
        The largest difference in treatment effect that is of no clinical concern.
    treatment_effect : float, default=None
        The overall effect, as a mean or risk difference.
    interval : {"percentile", "bca", "robust"}, default="percentile"
        The bootstrap interval. Only "robust" keeps its coverage near zero.
    n_resamples : int, default=2000
    confidence_level : float, default=0.95
    quantile_method : {"linear", "sas"}, default="linear"
        R's default quartiles (type 7), or SAS's (type 2).
    threshold : float, default=0.15
        The limit on nABCD for `equivalent`, and for pooling on a modifier with no L or margin.
    pool_on : {"upper", "estimate"}, default="upper"
        Whether pairs are scored by their upper confidence limit or their estimate.
    min_region_size : int, default=10
        A region with fewer values gets an estimate only, and is never pooled.
    random_state : int, Generator, RandomState or None, default=0
        None draws a seed, which is kept in `seed_`.
    n_jobs : int, default=None
        Threads for the bootstrap; -1 means every core. The results do not depend on it.

    Attributes
    ----------
    results_ : DataFrame
        One row per modifier and pair, unrounded.
    baseline_ : DataFrame
        Per modifier and region: n, missing, mean, sd, min, q1, median, q3, max.
    categories_ : DataFrame
        Per categorical modifier, region and category: n, proportion.
    worst_case_ : DataFrame
        One row per pair: the modifier that drives it, the formal rules and the pooling score.
    pools_ : DataFrame
        Columns region and pool. Pools are numbered from 1.
    n_missing_region_ : int
        Rows left out because they have no region.
    seed_ : int
        The `random_state` that reproduces this fit.

    Examples
    --------
    >>> from nabcd_report.datasets import make_diabetes_trial
    >>> model = NABCD(region="REGION", modifiers=["BMI"], pool_on="estimate", threshold=0.3)
    >>> model.fit(make_diabetes_trial()).pools_
      region  pool
    0  Japan     1
    1     US     2
    2     EU     2
    """

    def __init__(
        self,
        region: str | int | None = None,
        modifiers: Sequence[str | int] | None = None,
        *,
        categorical: Sequence[str | int] | None = None,
        lipschitz: Mapping[Any, float] | None = None,
        margin: float | None = None,
        treatment_effect: float | None = None,
        interval: IntervalMethod = "percentile",
        n_resamples: int = 2000,
        confidence_level: float = 0.95,
        quantile_method: QuantileMethod = "linear",
        threshold: float = 0.15,
        pool_on: settings.PoolOn = "upper",
        min_region_size: int = 10,
        random_state: int | np.random.Generator | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.region = region
        self.modifiers = modifiers
        self.categorical = categorical
        self.lipschitz = lipschitz
        self.margin = margin
        self.treatment_effect = treatment_effect
        self.interval = interval
        self.n_resamples = n_resamples
        self.confidence_level = confidence_level
        self.quantile_method = quantile_method
        self.threshold = threshold
        self.pool_on = pool_on
        self.min_region_size = min_region_size
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: object = None) -> Self:
        """Compare the regions in X, a DataFrame or an array with one row a patient; ignore y."""
        # A fit that fails must not leave the last one's results beside its own column names.
        for name in FITTED:
            self.__dict__.pop(name, None)
        if self.region is None and is_frame(X):
            raise InputError(
                "Name the column that holds the region, as in NABCD(region='REGION'). "
                f"{suggest('REGION', X.columns)}"
            )
        frame = to_pandas(self._validate(X, reset=True))
        region = 0 if self.region is None else self.region
        patients = split_patients(frame, region, self.modifiers, self.categorical)
        params = vars(self) | {"lipschitz": _keyed_by_name(self.lipschitz, frame.columns)}
        checked = settings.check_settings(params, list(patients.samples))
        comparisons = compare_all(patients.samples, checked.bootstrap, self.n_jobs)

        self._patients, self._settings, self._columns = patients, checked, frame.columns
        self.seed_ = checked.bootstrap.seed
        self.n_missing_region_ = patients.n_without_region
        columns = results.result_columns(comparisons, patients, checked)
        self.results_ = pd.DataFrame(columns, copy=False)
        self._worst_case = pools.worst_case_columns(columns, patients, checked)
        self.pools_ = pools.pools_table(self._worst_case["score"], patients)
        if failed := sum(row.iqr == 0 or np.isnan(row.w1) for row in comparisons.values()):
            warn(
                f"The distance is undefined in {failed:,} of {len(comparisons):,} comparisons. "
                "The `note` column of the results says why."
            )
        return self

    # Built when asked for: in a small fit, these tables would take a quarter of the time.

    @property
    def worst_case_(self) -> pd.DataFrame:
        check_is_fitted(self)
        return pd.DataFrame(self._worst_case)

    @property
    def baseline_(self) -> pd.DataFrame:
        check_is_fitted(self)
        return results.baseline_table(self._patients, self._settings.bootstrap.quantile_method)

    @property
    def categories_(self) -> pd.DataFrame:
        check_is_fitted(self)
        return results.categories_table(self._patients)

    def transform(self, X: Any) -> Any:
        """A copy of X with an integer column "pool": −1 for a missing or unseen region."""
        check_is_fitted(self)
        X = self._validate(X, reset=False)
        frame = to_pandas(X)
        if POOL_COLUMN in frame.columns:
            raise InputError(f"The table already has a column {POOL_COLUMN!r}. Rename or drop it.")
        codes, regions = factorise(frame.iloc[:, self._patients.region_position])
        pool_of = dict(zip(self._patients.regions, self.pools_["pool"], strict=True))
        pool = np.array([*(pool_of.get(label, NO_POOL) for label in regions), NO_POOL])[codes]
        if is_polars(X):
            import polars

            return X.with_columns(polars.Series(POOL_COLUMN, pool))
        if is_frame(X):
            # scikit-learn refuses a mix of text and other names.
            return X.rename(columns=str).assign(**{POOL_COLUMN: pool})
        # Keep the array's type where it can hold −1 and the largest pool as numbers.
        dtype = np.promote_types(X.dtype, np.int16) if X.dtype.kind in "biuf" else object
        return np.column_stack([X.astype(dtype), pool.astype(dtype)])

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The input's column names, then "pool"."""
        return np.array([*super().get_feature_names_out(input_features), POOL_COLUMN], dtype=object)

    def sensitivity(self, grids: Mapping[str, Iterable[float]] | None = None) -> pd.DataFrame:
        """Δmax, its limits and its shares over values of L, without refitting.

        Parameters
        ----------
        grids : dict, default=None
            The values of L for each modifier wanted. None means ½, ¾, 1, 1½ and 2 times each
            modifier's L or, where it has none but there is a margin, its smallest L*.

        Returns
        -------
        DataFrame
            One row per modifier, pair and L. `assumed` marks the L of the fit.
        """
        check_is_fitted(self)
        if grids is None:
            checked = results.default_grids(self.results_)
        else:
            given = self._by_modifier("The grid of L", grids)
            checked = {name: settings.slope_grid(name, grid) for name, grid in given.items()}
        return results.sensitivity_table(self.results_, checked, self._settings)

    def pairwise(self, modifier: str | int) -> pd.DataFrame:
        """One modifier's nABCD, or total variation distance, as a region × region matrix."""
        check_is_fitted(self)
        (name,) = self._by_modifier("pairwise", {modifier: None})
        column = "w1" if name in self._patients.categories else "nabcd"
        distances = self.results_.loc[self.results_["modifier"] == name, column].to_numpy()
        regions = pd.Index(self.pools_["region"])
        matrix = pools.square(distances, len(regions))
        return pd.DataFrame(matrix, index=regions, columns=regions)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "results_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.categorical = True
        tags.input_tags.string = True
        return tags

    def _by_modifier(self, option: str, given: object) -> dict[str, Any]:
        named = _keyed_by_name(given, self._columns)
        return settings.by_modifier(option, named, self._patients.samples)

    def _validate(self, X: Any, reset: bool) -> Any:
        if is_frame(X):
            return validate_data(self, X, reset=reset, skip_check_array=True)
        if isinstance(X, np.ma.MaskedArray):
            X = np.ma.filled(X.astype(float if X.dtype.kind in "biuf" else object), np.nan)
        if isinstance(X, list | tuple) and np.asarray(X).dtype.kind == "U":
            X = np.array(X, dtype=object)  # or its numbers and its NaN would turn into text
        return validate_data(self, X, reset=reset, dtype=None, ensure_all_finite=False)


def _keyed_by_name(given: Any, columns: pd.Index) -> Any:
    """Let a modifier be given by position here too."""
    if not isinstance(given, Mapping | pd.Series):
        return given
    positions = {i: name for i, name in enumerate(columns.tolist()) if i not in columns}
    named = {positions.get(key, key): value for key, value in given.items()}
    if len(named) < len(given):
        raise InputError(
            f"{dict(given)} gives one modifier both by name and by position. Keep one."
        )
    return named
