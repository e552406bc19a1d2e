"""From a spec and its input to a fitted model and its tables."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from nabcd_report.datasets import make_diabetes_trial
from nabcd_report.estimator import NABCD
from nabcd_report.job.spec import Spec
from nabcd_report.reading.files import parse, read_bytes
from nabcd_report.reading.selection import select
from nabcd_report.reading.table import ReadOptions
from nabcd_report.report.tables.audit import Source
from nabcd_report.report.view import View
from nabcd_report.results import sensitivity_table


@dataclass(frozen=True)
class Input:
    name: str
    content: bytes
    sha256: str


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def load_input(spec: Spec) -> Input:
    """Only the demo's spec has no path; its patients are made afresh."""
    if spec.data.path is None:
        name = "synthetic-diabetes-trial.csv"
        content = make_diabetes_trial().to_csv(index=False, lineterminator="\n").encode()
    else:
        name, content = Path(spec.data.path).name, read_bytes(Path(spec.data.path))
    return Input(name, content, sha256(content))


def analyse(spec: Spec, file: Input) -> tuple[View, Source]:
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
    return View(NABCD(**parameters).fit(selection.patients), options), source


def result_tables(view: View) -> dict[str, pd.DataFrame]:
    """By file name. A table with no rows keeps its header, so the set of files never varies."""
    model = view.model
    return {
        "results.csv": model.results_,
        "baseline.csv": model.baseline_,
        "categories.csv": model.categories_,
        "sensitivity.csv": sensitivity_table(model.results_, view.grids, view.settings),
        "worst-case.csv": model.worst_case_,
        "pools.csv": model.pools_,
    }
