"""Abbreviations that a summary spells out where it first uses them."""

from nabcd_report.report.content.estimates import Estimates


class FirstUse:
    """Each method gives its term in full when first called, and its short form after that."""

    def __init__(self, view: Estimates) -> None:
        self._view = view
        self._used: set[str] = set()

    def delta_max(self) -> str:
        effect = self._view.unit if self._view.is_ratio else "treatment effect"
        return self._once("Δmax", f"bound on the difference in {effect} (Δmax)")

    def nabcd(self) -> str:
        return self._once("nABCD", "normalised area between cumulative distributions (nABCD)")

    def confidence(self) -> str:
        short = self._view.confidence
        return self._once(short, short.replace("CI", "confidence interval [CI]"))

    def _once(self, short: str, in_full: str) -> str:
        if short in self._used:
            return short
        self._used.add(short)
        return in_full
