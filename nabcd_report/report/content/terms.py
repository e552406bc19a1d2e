"""The settings of an analysis or a plan, with the labels and units that a document gives them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from nabcd_report._common.cells import clean_label
from nabcd_report._common.checks import by_modifier
from nabcd_report._common.ratios import as_factor, ratio_named
from nabcd_report._common.text import fold, lookalikes
from nabcd_report.analysis.scale_doubts import doubts_of_settings
from nabcd_report.analysis.scores import scored_by_margin, scored_modifiers
from nabcd_report.analysis.settings import Settings
from nabcd_report.errors import InputError, quoted, suggest
from nabcd_report.report.formatting import as_given, with_unit
from nabcd_report.report.options import ReportOptions


class Terms:
    """The settings, with the words and units in which a document gives them.

    `labels` and `units` are those that came with the data. The options' own replace them.
    """

    def __init__(
        self,
        settings: Settings,
        options: ReportOptions,
        modifiers: Sequence[str],
        categories: Mapping[str, Sequence[str]],
        labels: Mapping[str, str],
        units: Mapping[str, str],
    ) -> None:
        self.settings, self.bootstrap, self.options = settings, settings.bootstrap, options
        self.modifiers, self.categorical = list(modifiers), list(categories)
        self.continuous = [name for name in modifiers if name not in categories]
        self.calibrated = [name for name in modifiers if name in settings.lipschitz]
        self.scored = scored_modifiers(modifiers, categories, settings)
        self.on_margin = bool(self.calibrated and settings.margin)
        self.on_threshold = not all(scored_by_margin(name, settings) for name in self.continuous)
        self.scores_a_sum = settings.combine == "sum" and len(self.calibrated) > 1
        self.pool_names = dict(enumerate(settings.pools or (), start=1))
        # The region whose pool is searched for. Beside declared pools, none is.
        self.anchor = None if settings.pools else settings.anchor

        outcome = options.outcome_label, options.outcome_unit
        self.scale_doubts = doubts_of_settings(settings, *outcome)
        self.outcome = " ".join(text or "" for text in outcome)
        self.is_ratio = settings.effect_scale == "ratio"
        self.ratio_name = ratio_named(self.outcome) or "ratio"
        self.unit = f"log {self.ratio_name}" if self.is_ratio else options.outcome_unit  # of Δmax

        self.labels = {**labels, **self._given("labels")}
        self.units = {**units, **self._given("units")}
        self.sources = self._given("lipschitz_sources")
        if unused := [name for name in self.sources if name not in self.calibrated]:
            raise InputError(f"{unused[0]!r} has a source for its L, but no L. Give its lipschitz.")
        levels = self._given("levels")
        if unused := [name for name in levels if name not in categories]:
            raise InputError(f"{unused[0]!r} has levels, but is not categorical. Make it so.")
        self.levels = {
            name: _levels(name, levels.get(name, {}), list(own)) for name, own in categories.items()
        }
        if options.pools_source and not self.pool_names:
            raise InputError("There is a pools_source, but no pools. Declare them, or remove it.")

    def label(self, modifier: str) -> str:
        label = str(self.labels.get(modifier) or modifier).strip()
        shared = list(self.labels.values()).count(label) > 1
        return f"{label} [{modifier}]" if shared else label

    def heading(self, modifier: str) -> str:
        label, unit = self.label(modifier), self.units.get(modifier)
        if not unit or fold(f"({unit})") in fold(label) or fold(f"[{unit}]") in fold(label):
            return label
        return f"{label} ({unit})"

    @property
    def delta_max_heading(self) -> str:
        return f"Δmax, {self.unit}" if self.unit else "Δmax"

    @property
    def delta_max_label(self) -> str:
        return f"Δmax ({self.unit})" if self.unit else "Δmax"

    @property
    def margin_text(self) -> str:
        """The margin as it is printed, on the scale of Δmax."""
        margin = self.settings.margin or 0
        if self.is_ratio:
            return f"ln({self.margin_factor}) = {as_given(margin, digits=4)}"
        return with_unit(as_given(margin, digits=12), self.unit)

    @property
    def margin_factor(self) -> str:
        return as_factor(self.settings.margin or 0)

    @property
    def effect_text(self) -> str:
        effect = self.settings.treatment_effect or 0
        if self.is_ratio:
            return f"ln({as_given(math.exp(effect))}) = {as_given(effect, digits=4)}"
        return with_unit(as_given(effect, digits=12), self.unit)

    @property
    def effect_and_margin_given(self) -> str:
        """A sentence that states whichever of the two was given. It is empty if neither was."""
        clauses = []
        if self.settings.treatment_effect:
            clauses.append(f"overall effect is {self.effect_text}")
        if self.settings.margin:
            clauses.append(f"margin is {self.margin_text}")
        return f"The {', and the '.join(clauses)}." if clauses else ""

    @property
    def scale_note(self) -> str:
        """The sentences that every table of Δmax has: what it is to be read against."""
        scale = f"Δmax is a difference in {self.unit}." if self.is_ratio else ""
        return f"{scale} {self.effect_and_margin_given}".strip()

    @property
    def threshold_text(self) -> str:
        return as_given(self.settings.threshold, digits=12)

    @property
    def boundary(self) -> str:
        if self.on_margin and self.on_threshold:
            return "margin or threshold"
        return "margin" if self.on_margin else "threshold"

    def _given(self, option: str) -> dict[str, Any]:
        return by_modifier(option, getattr(self.options, option), self.modifiers)


def by_clean_code(levels: Mapping[Any, str]) -> dict[str, str]:
    """Write each key as the categories are written, so that "1.0" labels the category 1."""
    return {clean_label(code) or "": str(label) for code, label in levels.items()}


def _levels(modifier: str, given: object, categories: list[str]) -> dict[str, str]:
    """Each category's label, in the order to print them. One with no label follows as it is."""
    if not isinstance(given, Mapping):
        raise InputError(f"The levels of {modifier!r} must map each category to its label.")
    named = by_clean_code(given)
    # A level that no patient has is in order, unless it stands for a category left unlabelled.
    unused = [code for code in named if code not in categories]
    unlabelled = [code for code in categories if code not in named]
    if unused and unlabelled and (len(unused) == len(named) or lookalikes(unused + unlabelled)):
        raise InputError(
            f"The levels of {modifier!r} name {quoted(unused)}, which no patient has. "
            f"{suggest(unused[0], unlabelled)}"
        )
    levels = {code: named.get(code, code) for code in [*named, *unlabelled] if code in categories}
    if len(set(levels.values())) < len(levels):
        raise InputError(
            f"Two categories of {modifier!r} have one label, but are counted apart. Give each its "
            "own, or merge them in the data."
        )
    return levels
