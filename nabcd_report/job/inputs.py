"""From a spec and its input to an analysis and its tables."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from nabcd_report._common.saving import sha256
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.provenance import Source
from nabcd_report.datasets import make_diabetes_trial
from nabcd_report.job.spec import Spec
from nabcd_report.reading.files import parse, read_bytes
from nabcd_report.reading.selection import select
from nabcd_report.reading.table import ReadOptions


@dataclass(frozen=True)
class Input:
    name: str
    content: bytes
    sha256: str


def load_input(spec: Spec) -> Input:
    """Only the demo's spec has no path; its patients are made afresh."""
    if spec.data.path is None:
        name = "synthetic-diabetes-trial.csv"
        content = make_diabetes_trial().to_csv(index=False, lineterminator="\n").encode()
    else:
        name, content = Path(spec.data.path).name, read_bytes(Path(spec.data.path))
    return Input(name, content, sha256(content))


def analyse_input(spec: Spec, file: Input) -> tuple[Analysis, Source]:
    data, parameters = spec.data, spec.estimator_parameters()
    options = spec.report_options()
    needed = (data.region, *spec.modifiers, *data.where, *filter(None, [data.subject]))
    reading = ReadOptions(data.sheet, data.encoding, data.separator, data.decimal, needed)
    table = parse(file.content, file.name, reading)
    missing = {name: modifier.missing for name, modifier in spec.modifiers.items()}
    selection = select(
        table,
        region=data.region,
        modifiers=missing,
        categorical=parameters["categorical"],
        subject=data.subject,
        where=data.where,
        groups=spec.regions,
    )
    source = Source(
        file.name,
        file.sha256,
        table.detected,
        selection.excluded,
        {name: [*map(str, codes)] for name, codes in spec.regions.items() if codes != [name]},
        {name: [*map(str, codes)] for name, codes in missing.items() if codes},
        selection.subject,
    )
    return analyse(selection.patients, parameters).with_grids(options.lipschitz_grids), source


def result_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """By file name. A table with no rows keeps its header."""
    tables = {
        "results.csv": analysis.results,
        "baseline.csv": analysis.baseline,
        "categories.csv": analysis.categories,
        "sensitivity.csv": analysis.sensitivity,
        "worst-case.csv": analysis.worst_case,
        "pools.csv": analysis.pools,
        "pool-summary.csv": analysis.pool_summary,
    }
    if analysis.settings.anchor is not None:
        tables["partners.csv"] = analysis.partners(analysis.settings.anchor)
    return tables
