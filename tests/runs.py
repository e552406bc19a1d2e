"""A run up to its numbers, with no report, for tests of input."""

import warnings
from dataclasses import dataclass

import pandas as pd
from helpers import ROOT

from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import NABCDWarning
from nabcd_report.job.gathering import analyse_cohort, gather
from nabcd_report.job.inputs import load_inputs
from nabcd_report.job.spec_file import check_spec, overridden, read_spec, with_inputs

CASES = ROOT / "tests" / "reading" / "cases"  # synthetic files, each with a fault of its own kind


@dataclass
class Run:
    patients: object
    source: Source
    analysis: Analysis
    doubts: list[str]
    warnings: list[str]  # whole, with their remedies

    @property
    def distance(self):
        row = self.analysis.results.iloc[0]
        return row["w1" if self.analysis.patients.categories else "nabcd"]


def analysed(path, modifiers="AGE", region="REGION", regions=None, **data):
    """`modifiers` is a name, or a spec's table of them."""
    raw = {
        "data": ({"path": str(path), "region": region} if path else {}) | data,
        "regions": regions or {},
        "modifiers": {modifiers: {}} if isinstance(modifiers, str) else modifiers,
    }
    return _run(with_inputs(raw, lambda name: str(CASES / name)))


def from_spec(path, **sections):
    """A spec among the cases, with these sections laid over it."""
    return _run(overridden(read_spec(CASES / path), sections))


def _run(raw):
    spec = check_spec(overridden(raw, {"analysis": {"n_resamples": 20}}))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NABCDWarning)
        cohort, source = gather(spec, load_inputs(spec))
        analysis = analyse_cohort(cohort, spec)
    columns = {name: each.values for name, each in cohort.modifiers.items()}
    patients = pd.DataFrame({cohort.regions.name: cohort.regions, **columns})
    findings = [getattr(each.message, "finding", None) for each in caught]
    said = [str(each.message) for each in caught]
    return Run(patients, source, analysis, list(filter(None, findings)), said)
