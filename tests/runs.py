"""A run up to its numbers, with no report, for tests of input."""

import warnings
from dataclasses import dataclass

from helpers import ROOT

from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.patients import split_patients
from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import NABCDWarning
from nabcd_report.job.gathering import gather
from nabcd_report.job.inputs import load_inputs
from nabcd_report.job.spec_file import check_spec, with_inputs

CASES = ROOT / "tests" / "reading" / "cases"  # synthetic files, each with a fault of its own kind


@dataclass
class Run:
    patients: object
    source: Source
    analysis: Analysis
    doubts: list[str]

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
        "analysis": {"n_resamples": 20},
    }
    spec = check_spec(with_inputs(raw, lambda name: str(CASES / name)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NABCDWarning)
        patients, source = gather(spec, load_inputs(spec))
        params = spec.estimator_parameters()
        split = split_patients(
            patients, params["region"], params["modifiers"], params["categorical"]
        )
        analysis = analyse(split, params)
    findings = [getattr(each.message, "finding", None) for each in caught]
    return Run(patients, source, analysis, list(filter(None, findings)))
