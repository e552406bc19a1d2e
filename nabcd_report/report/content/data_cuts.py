"""What has changed since the previous run, and the signs of a broken data cut."""

from nabcd_report.analysis.comparisons import Changes, Shift
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.formatting import as_given, count, joined

MOST_SETTINGS = 4  # that changed since the previous run; its own section lists them all
MOST_REGIONS = 12  # that a caution names


def since_previous(view: Estimates, changes: Changes, verdicts: str = "") -> list[str]:
    """Write the summary's paragraph. `verdicts` is a sentence on those that have changed."""
    sentences = [verdicts, _changed_settings(changes, follows_other_news=bool(verdicts))]
    if changes.sizes is not None and cut_cautions(view, changes):
        sentences.append(
            f"The data differ from those of {changes.since} in a way that should be checked: see "
            "the cautions."
        )
    return sentences


def _changed_settings(changes: Changes, follows_other_news: bool) -> str:
    if not changes.settings:
        return ""
    listed = "; ".join(map(str, changes.settings[:MOST_SETTINGS]))
    if len(changes.settings) > MOST_SETTINGS:
        listed += f"; and {len(changes.settings) - MOST_SETTINGS} more"
    when = "too" if follows_other_news else f"since {changes.since}"
    return f"The settings have changed {when}: {listed}."


def cut_cautions(view: Estimates, changes: Changes) -> list[str]:
    """List the signs of a broken data cut: lost regions, lost patients and shifted values."""
    found = [_lost_regions(view, changes), _fewer_patients(view, changes)]
    for modifier in view.modifiers:
        if shifts := [each for each in changes.shifts if each.modifier == modifier]:
            found.append(_shifted(view.label(modifier), shifts, changes.since))
    if changes.sizes is None:
        found.append(
            f"The baseline.csv of {changes.since} is missing or altered, so the regions’ sizes "
            "and quartiles could not be compared with it."
        )
    return [text for text in found if text]


def _lost_regions(view: Estimates, changes: Changes) -> str:
    lost = [region for region in changes.companions if region not in view.regions]
    if not lost:
        return ""
    names = [region_in_words(region) for region in lost]
    if sizes := changes.sizes:
        names = [f"{region_in_words(each)} ({count(sizes[each], 'patient')})" for each in lost]
    return f"This analysis lacks {count(len(lost), 'region')} of {changes.since}: {_some(names)}."


def _fewer_patients(view: Estimates, changes: Changes) -> str:
    now = view.patients.sizes
    falls = [
        f"from {before:,} to {now[region]:,} in {region_in_words(region)}"
        for region, before in (changes.sizes or {}).items()
        if region in now and now[region] < before
    ]
    if view.patients.n < changes.n_patients:
        falls.insert(0, f"from {changes.n_patients:,} to {view.patients.n:,} in all")
    if not falls:
        return ""
    return f"Since {changes.since}, the number of patients has fallen {_some(falls, 'in ')}."


def _shifted(label: str, shifts: list[Shift], since: str) -> str:
    regions = [region_in_words(each.region) for each in shifts]
    before, now = (
        " to ".join(as_given(quartile, 4) for quartile in quartiles)
        for quartiles in (shifts[0].before, shifts[0].now)
    )
    example = f"In {regions[0]}, the range" if len(shifts) > 1 else "The range"
    return (
        f"{label} has shifted in {_some(regions)}: its interquartile range there does not overlap "
        f"that of {since}. {example} was {before}, and is now {now}. A change of unit would look "
        "the same."
    )


def _some(phrases: list[str], before_the_rest: str = "") -> str:
    """Join one phrase for each region, and count the regions beyond the first few."""
    if (n_more := len(phrases) - MOST_REGIONS) > 0:
        phrases = [*phrases[:MOST_REGIONS], before_the_rest + count(n_more, "more region")]
    return joined(phrases)
