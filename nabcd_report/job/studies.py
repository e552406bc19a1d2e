"""The commands that need no spec: the simulation study, a plan, and finding L."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from nabcd_report import lipschitz
from nabcd_report.errors import InputError, import_extra
from nabcd_report.job.csv_files import to_csv
from nabcd_report.job.folder import WORK, check_folder, publish
from nabcd_report.job.starter import toml_key, toml_text
from nabcd_report.reading.columns import with_types
from nabcd_report.reading.files import load
from nabcd_report.reading.selection import check_subjects, select
from nabcd_report.reading.table import ReadOptions
from nabcd_report.report.document import Document
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.html import render
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.pango import import_weasyprint
from nabcd_report.report.pdf import to_pdf
from nabcd_report.report.plan import answers, plan_document
from nabcd_report.report.study import study_document
from nabcd_report.simulation import plan, simulate

CONNECT_SECONDS = 10


def run_simulation(out: Path, scheduler: str | None, **design: Any) -> list[str]:
    """Finished chunks stay in the folder, so the same command resumes, or only renders again."""
    check_folder(out)
    import_weasyprint()
    with _cluster(scheduler):
        study = simulate(**design, checkpoint=out / WORK / "checkpoints")
    pdf = _pdf("Simulation Study of nABCD", study_document, study)
    files = {"simulation.pdf": pdf, "simulation.csv": to_csv(study)}
    publish(out, "simulate", files)
    return list(files)


def run_plan(
    out: Path | None, populations: list[Any], pilot: Path | None, **design: Any
) -> tuple[list[str], pd.DataFrame, list[str]]:
    """The answers, the table of power, and the files written."""
    if out:
        check_folder(out)
        import_weasyprint()
    found = plan(*populations, **design)
    files = {}
    if out:
        files = {
            "plan.pdf": _pdf("Patients Needed to Compare Two Regions", plan_document, found),
            "plan.csv": to_csv(found.required),
            "power.csv": to_csv(found.power),
        }
        publish(out, "plan", files, [pilot] if pilot else [])
    return answers(found), found.power.dropna(axis=1, how="all"), list(files)


def pilot_values(
    file: Path, options: ReadOptions, region: str, modifier: str, names: list[str]
) -> list[pd.Series]:
    table = load(file, options)
    patients = select(
        table,
        region=region,
        modifiers={modifier: ()},
        categorical=(),
        subject=None,
        where={},
        groups={name: [name] for name in names},
    ).patients
    return [patients.loc[patients[region] == name, modifier] for name in names]


def slope_as_toml(
    file: Path,
    options: ReadOptions,
    modifier: str,
    effect: str | None,
    categorical: bool,
    **trial: Any,
) -> str:
    """Lines to paste into a spec, since an estimated L is never used without the user's say."""
    table = load(file, options)
    roles = (
        {"effect": effect} if effect else {role: trial[role] for role in ("treatment", "outcome")}
    )
    used = {table.find(name, role): name for role, name in {"modifier": modifier, **roles}.items()}
    frame = with_types(replace(table, frame=table.frame[list(used)])).rename(columns=used)
    if effect:
        found = lipschitz.from_subgroups(
            frame, modifier=modifier, effect=effect, categorical=categorical
        )
    else:
        check_subjects(table, table.frame, None)
        found = lipschitz.from_patients(frame, modifier=modifier, categorical=categorical, **trial)
    lines = [
        "# A starting point for L, not a bound. Check it clinically, and keep the grid.",
        f"[modifiers.{toml_key(modifier)}]",
        *(['kind = "categorical"'] if categorical else []),
        f"lipschitz = {float(f'{found.lipschitz:.3g}')}",
        f"lipschitz_source = {toml_text(f'{file.name}. {found.source}')}",
        f"lipschitz_grid = {found.grid}",
    ]
    return "\n".join(lines)


def _pdf(
    title: str, compose: Callable[[Any, ReportOptions, Fonts], Document], results: Any
) -> bytes:
    options, fonts = ReportOptions(title=title), Fonts()
    return to_pdf(render(compose(results, options, fonts), options, fonts), pdf_a=False)


@contextmanager
def _cluster(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r}. Give its address as tcp://HOST:PORT."
        ) from error
    with client, joblib.parallel_config(backend="dask"):
        yield
