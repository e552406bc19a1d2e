"""Cautions about the input itself. They come first, since they undermine all the rest."""

import re

from nabcd_report.analysis.patients import Gap
from nabcd_report.analysis.provenance import InputFile, Source
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.naming import regions_in_words
from nabcd_report.report.formatting import count, joined, percent

MOST_GAPS_NAMED = 12  # on one modifier
CITED_HASH = re.compile(r"SHA-256 beginning ([0-9a-f]{8,})")


def data_cautions(view: Estimates, source: Source | None) -> list[str]:
    found = [*(source.doubts if source else view.patients.doubts), *gaps_in_words(view)]
    found.append(unchecked_repeats(view, source))
    if source:
        found += [_slopes_from(file, view) for file in source.files]
    return found


def unchecked_repeats(view: Estimates, source: Source | None) -> str:
    checks = source.repeats if source else {"": view.patients.subject}
    unchecked = [region for region, check in checks.items() if check is None]
    if not unchecked:
        return ""
    where = f" of {regions_in_words(unchecked)}" if any(unchecked) else ""
    return f"No column identifies the patients{where}, so duplicate records could not be ruled out."


def gaps_in_words(view: Estimates) -> list[str]:
    """One caution for each modifier, with the regions that the summary is about first."""
    gaps = sorted(
        view.patients.gaps(),
        key=lambda gap: (gap.region not in view.asked_regions, -gap.n_missing / gap.n_patients),
    )
    found = []
    for modifier in view.modifiers:
        own = [_gap_in_words(gap) for gap in gaps if gap.modifier == modifier]
        if len(own) > MOST_GAPS_NAMED:
            rest = count(len(own) - MOST_GAPS_NAMED, "more region")
            own = [*own[:MOST_GAPS_NAMED], f"over 10% in {rest}, which baseline.csv lists"]
        if own:
            found.append(f"{view.label(modifier)} is missing for {joined(own)}.")
    if found:
        found[-1] += " Values that are missing for a reason can make regions look alike."
    return found


def _gap_in_words(gap: Gap) -> str:
    share = percent(gap.n_missing / gap.n_patients)
    text = f"{share} of the patients in {region_in_words(gap.region)}"
    reasons = "; ".join(f"{reason}: {n:,}" for reason, n in gap.reasons.items())
    return f"{text} ({reasons})" if reasons else text


def _slopes_from(file: InputFile, view: Estimates) -> str:
    labels = [view.label(name) for name, text in view.sources.items() if _cites(str(text), file)]
    if not labels:
        return ""
    return (
        f"The source of L for {joined(labels)} names {file.name}, which this analysis assesses. An "
        "L from the same patients is no independent assumption, and no confidence limit or error "
        "rate allows for it."
    )


def _cites(text: str, file: InputFile) -> bool:
    """Whether a text cites a file. A hash decides, since two trials' files may share a name."""
    if hashes := CITED_HASH.findall(text):
        return any(map(file.sha256.startswith, hashes))
    return bool(re.search(rf"(?<![\w.-]){re.escape(file.name)}(?!\.?\w)", text, re.IGNORECASE))
