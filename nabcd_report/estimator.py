"""The scikit-learn face: validate, call `stats`, hold the DataFrames."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from inspect import signature
from typing import Any, Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from nabcd_report._common import checks
from nabcd_report._common.cells import clean_label, numbers_of, stated_mark
from nabcd_report._common.choices import (
    Combine,
    EffectScale,
    IntervalMethod,
    PoolOn,
    QuantileMethod,
)
from nabcd_report._common.frames import factorise, is_frame, is_polars, to_pandas
from nabcd_report.analysis import results, scores
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.decision import FACTORS, checked_factors
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.reasons import why_alone
from nabcd_report.analysis.scale_doubts import doubts_of_settings, warn_of_scale
from nabcd_report.analysis.settings import region_named, regions_meant
from nabcd_report.earlier import pickles
from nabcd_report.errors import InputError, quoted, suggest, warn
from nabcd_report.intake.cohort import split
from nabcd_report.intake.doubts import warn_a_caller_of
from nabcd_report.intake.in_memory import cohort_of
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.sample import Sample

POOL_COLUMN = "pool"
NO_POOL = -1
FITTED = ("_analysis", "results_", "pools_", "seed_", "n_missing_region_", "_parameters_of_fit")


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
    checks.one_of("quantile_method", quantile_method, get_args(QuantileMethod))
    first, second = _sample("x", x), _sample("y", y)
    if not (first.n and second.n):
        warn("nABCD is undefined: a sample has no values.")
        return np.nan
    pair = Pair.of(first, second, quantile_method)
    if pair.iqr == 0:
        warn("nABCD is undefined: the pooled IQR is 0.")
    return pair.nabcd


def _sample(name: str, values: Any) -> Sample:
    if np.ndim(values) != 1:
        raise InputError(f"{name} must be one column of numbers, not of shape {np.shape(values)}.")
    column = values
    if not isinstance(values, pd.Series):
        column = pd.Series(values if isinstance(values, np.ndarray) else list(values))
    fix = "Correct it, or make it missing."
    return Sample.of(numbers_of(column if stated_mark(column) else column.rename(name), fix))


class NABCD(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Compare every pair of regions on every effect modifier, and propose pools.

    For each modifier and pair, W1 is the area between the two distribution functions and
    nABCD = W1 / (2 × pooled IQR). Each region is resampled at its own size for the interval and
    the noise floor. With a slope L, Δmax = L × W1 bounds the difference in treatment effect.
    A pool passes if every pair in it does. Give `anchor` to find the largest such pool around your
    region, or `pools` to assess your protocol's. With neither, complete linkage proposes some.

    In a pipeline, put it before any scaler, imputer or other step that changes a modifier. L is per
    original unit, and filled values hide the differences between regions.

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
        The overall effect, as a mean or risk difference unless `effect_scale` is "ratio".
    interval : {"percentile", "bca", "robust"}, default="percentile"
        The bootstrap interval. Only "robust" keeps its coverage near zero.
    n_resamples : int, default=2000
    confidence_level : float, default=0.95
    quantile_method : {"linear", "sas"}, default="linear"
        R's default quartiles (type 7), or SAS's (type 2).
    threshold : float, default=0.15
        The limit on nABCD for `equivalent`, and for pooling on a modifier with no L or margin.
    pool_on : {"upper", "strict", "estimate"}, default="upper"
        What scores a pair: its bootstrap upper limit, its strict upper limit or its estimate. Only
        "strict" allows for a small region, and for pools that are found in the data.
    min_region_size : int, default=10
        A region with fewer values gets an estimate only, and is never pooled.
    random_state : int, Generator, RandomState or None, default=0
        None draws a seed, which is kept in `seed_`.
    n_jobs : int, default=None
        Threads for the bootstrap; -1 means every core. The results do not depend on it.
    anchor : a region, default=None
        Pool 1 is then the passing pool that holds this region and has the most patients.
    pools : dict of list of regions, default=None
        Pre-specified pools by name. They are assessed and never changed; other regions stand alone.
    combine : {"max", "sum"}, default="max"
        Whether a pair is scored by its largest Δmax, or by their sum over the modifiers.
    link_on : {"upper", "strict", "estimate"}, default=None
        What orders the linkage; None follows `pool_on`. "estimate" has no randomness, and under
        the strict rule "upper" means the strict limit.
    effect_scale : {"difference", "ratio"}, default=None
        None means "difference". For a hazard, odds or risk ratio, give "ratio": `margin` is then
        the factor by which two regions' ratios may differ, `treatment_effect` the overall ratio,
        and L the change in the log ratio per unit. The result tables are on the log scale.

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
    pool_summary_ : DataFrame
        One row per pool: its size, worst pair and verdict, the factor on L at which it fails, and
        its verdict under the strict rule.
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
        pool_on: PoolOn = "upper",
        min_region_size: int = 10,
        random_state: int | np.random.Generator | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        anchor: object = None,
        pools: Mapping[str, Iterable[object]] | None = None,
        combine: Combine = "max",
        link_on: PoolOn | None = None,
        effect_scale: EffectScale | None = None,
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
        self.anchor = anchor
        self.pools = pools
        self.combine = combine
        self.link_on = link_on
        self.effect_scale = effect_scale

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
        given = {
            "region": 0 if self.region is None else self.region,
            "lipschitz": _keyed_by_name(self.lipschitz, frame.columns),
        }
        cohort = cohort_of(frame, given["region"], self.modifiers, self.categorical)
        slopes = given["lipschitz"] if isinstance(given["lipschitz"], Mapping) else ()
        patients, doubts = split(cohort, with_slopes=[str(name) for name in slopes])
        warn_a_caller_of(doubts)
        analysis = analyse(patients, vars(self) | given)
        warn_of_scale(doubts_of_settings(analysis.settings))
        if (anchor := analysis.settings.anchor) and (reason := why_alone(analysis, anchor)):
            warn(reason)
        if not analysis.grouping.is_largest:
            warn(f"The search for the pool of {anchor} stopped early: a larger one may exist.")
        return self._hold(analysis, frame.columns)

    @property
    def pool_summary_(self) -> pd.DataFrame:
        return self._fitted().pool_summary.copy()

    @property
    def worst_case_(self) -> pd.DataFrame:
        return self._fitted().worst_case.copy()

    @property
    def baseline_(self) -> pd.DataFrame:
        return self._fitted().baseline.copy()

    @property
    def categories_(self) -> pd.DataFrame:
        return self._fitted().categories.copy()

    def transform(self, X: Any) -> Any:
        """Return a copy of X with an integer column "pool": −1 for a missing or unseen region."""
        analysis = self._fitted()
        warn_of_changed_parameters(self)
        patients = analysis.patients
        X = self._validate(X, reset=False)
        frame = to_pandas(X)
        if POOL_COLUMN in frame.columns:
            raise InputError(f"The table already has a column {POOL_COLUMN!r}. Rename or drop it.")
        codes, regions = factorise(frame.iloc[:, patients.region_position])
        pool_of: dict[str | None, int] = dict(
            zip(patients.regions, analysis.grouping.numbers, strict=True)
        )
        numbers = [
            pool_of.get(_fitted_region(each, patients), NO_POOL) for each in regions.values()
        ]
        pool = np.array([*numbers, NO_POOL])[codes]
        if len(pool) and (pool == NO_POOL).all():
            warn(
                f"No row has a region that the model was fitted on ({quoted(patients.regions)}), "
                f"so every pool is {NO_POOL}. Check the column of regions."
            )
        _warn_of_failing_pools(analysis, pool)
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
        analysis = self._fitted()
        warn_of_changed_parameters(self)
        if grids is None:
            return analysis.sensitivity_at(results.default_grids(analysis.results))
        given = analysis.with_grids(_keyed_by_name(grids, self._columns), "The grid of L")
        return analysis.sensitivity_at(given.given_grids)

    def pool_sensitivity(self, factors: Iterable[float] = FACTORS) -> pd.DataFrame:
        """The pools and their verdicts if every L were larger or smaller, without refitting.

        Parameters
        ----------
        factors : list of float, default=(0.5, 0.75, 1, 1.25, 1.5, 2)
            Each multiplies every L. If there is no L or no margin, it divides the threshold.

        Returns
        -------
        DataFrame
            One row per `factor`, `rule` and `pool`, with name, regions, n_regions, n_patients,
            score and passes. The rules are that of the fit and the strict one.
        """
        analysis, factors = self._fitted(), checked_factors(factors)
        warn_of_changed_parameters(self)
        if stopped := analysis.searches_stopped(factors):
            warn(
                f"At a factor of {stopped[0]:g} the search for the anchor's pool stopped early: "
                "a larger one may exist."
            )
        return analysis.pool_sensitivity(factors)

    def partners(self, region: object = None) -> pd.DataFrame:
        """Every other region against one, by rising score.

        Passing with a region is not enough to join its pool: `blocked_by` names the member that
        such a region fails with worst.

        Parameters
        ----------
        region : a region, default=None
            None means the anchor.

        Returns
        -------
        DataFrame
            region, n_patients, score, score_modifier, passes, borderline, in_pool and blocked_by.
        """
        analysis = self._fitted()
        warn_of_changed_parameters(self)
        regions = list(analysis.patients.regions)
        if region is None and (region := analysis.settings.anchor) is None:
            raise InputError(f"Name a region, as in partners({regions[0]!r}), or set an anchor.")
        label = region_named("In partners(),", region, regions, analysis.patients.region_codes)
        return analysis.partners(label).reset_index(drop=True)

    def pairwise(self, modifier: str | int) -> pd.DataFrame:
        """One modifier's nABCD, or total variation distance, as a region × region matrix."""
        patients = self._fitted().patients
        named = _keyed_by_name({modifier: None}, self._columns)
        (name,) = checks.by_modifier("pairwise", named, patients.samples)
        column = "w1" if name in patients.categories else "nabcd"
        rows = self._analysis.results
        distances = rows.loc[rows["modifier"] == name, column].to_numpy()
        regions = pd.Index(self._analysis.pools["region"])
        matrix = scores.square(distances, len(regions))
        return pd.DataFrame(matrix, index=regions, columns=regions)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "results_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.categorical = True
        tags.input_tags.string = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(pickles.migrated(state))
        if self.__sklearn_is_fitted__() and "_parameters_of_fit" not in state:  # before release 7
            self._parameters_of_fit = _deciding_parameters(self)

    def _hold(self, analysis: Analysis, columns: pd.Index) -> Self:
        self._analysis, self._columns = analysis, columns
        self.seed_ = analysis.settings.bootstrap.seed
        self.n_missing_region_ = analysis.patients.n_without_region
        self._parameters_of_fit = _deciding_parameters(self)
        # A copy, so that sorting it in place cannot falsify the tables that are built later.
        self.results_, self.pools_ = analysis.results.copy(), analysis.pools.copy()
        return self

    def _fitted(self) -> Analysis:
        check_is_fitted(self)
        return self._analysis

    def _validate(self, X: Any, reset: bool) -> Any:
        if is_frame(X):
            return validate_data(self, X, reset=reset, skip_check_array=True)
        if isinstance(X, np.ma.MaskedArray):
            X = np.ma.filled(X.astype(float if X.dtype.kind in "biuf" else object), np.nan)
        if isinstance(X, list | tuple) and np.asarray(X).dtype.kind == "U":
            X = np.array(X, dtype=object)  # or its numbers and its NaN would turn into text
        return validate_data(self, X, reset=reset, dtype=None, ensure_all_finite=False)


def analysis_of(model: NABCD) -> Analysis:
    """Return the numbers behind a fitted estimator. This is internal."""
    if not hasattr(model, "results_"):
        raise InputError("A report needs a fitted NABCD. Call .fit(patients) first.")
    return model._analysis


def warn_of_changed_parameters(model: NABCD) -> None:
    """Warn if a fitted model's parameters are no longer those of its results. This is internal."""
    now = _deciding_parameters(model)
    changed = [name for name, value in model._parameters_of_fit.items() if now[name] != value]
    if "random_state" in changed and now["random_state"] == model.seed_:
        changed.remove("random_state")  # it is the seed that the fit drew
    if changed:
        warn(
            f"The model's {quoted(changed, most=len(changed))} changed after it was fitted, and "
            "these results are still those of that fit. Call fit again to apply the change."
        )


def _deciding_parameters(model: NABCD) -> dict[str, Any]:
    """Copy the parameters that can change a result."""
    names = [name for name in signature(NABCD).parameters if name != "n_jobs"]
    found = {name: _plain_copy(getattr(model, name)) for name in names}
    return found | {"effect_scale": model.effect_scale or "difference"}


def _plain_copy(value: Any) -> Any:
    """Copy a parameter as dicts and lists, which compare by value and miss any later edit."""
    if isinstance(value, Mapping | pd.Series):
        return {key: _plain_copy(each) for key, each in value.items()}
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        return list(value)
    return value


def _warn_of_failing_pools(analysis: Analysis, numbers: NDArray[np.int_]) -> None:
    """Warn if rows are given the number of a declared pool, though that pool does not pass."""
    if not analysis.settings.pools:
        return
    pools = analysis.pool_summary
    pools = pools[pools["pool"].isin(numbers) & (pools["n_regions"] > 1)]
    for pool in pools[~pools["passes"].fillna(False)].itertuples():
        verdict = "cannot be assessed in full" if pd.isna(pool.passes) else "does not pass"
        warn(
            f"The declared pool {pool.name!r} {verdict}, but its rows still get its number, "
            f"{pool.pool}. See pool_summary_ before you pool them."
        )


def estimator_for(analysis: Analysis, params: Mapping[str, Any]) -> NABCD:
    """Make the estimator behind a run's analysis, for a house template. This is internal."""
    columns = pd.Index([params["region"], *params["modifiers"]])
    model = NABCD(**params)._hold(analysis, columns)
    model._validate(pd.DataFrame(columns=columns), reset=True)
    return model


def _fitted_region(value: object, patients: Patients) -> str | None:
    """Return the fitted region that a cell names, or None if it names none or several."""
    regions = list(patients.regions)
    found = regions_meant(value, regions, patients.region_codes)
    if not found:  # it may be the fitted labels that were padded, or written as 1.0
        found = [label for label in regions if clean_label(label) == clean_label(value)]
    return found[0] if len(found) == 1 else None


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
