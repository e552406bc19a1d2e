"""The jobs that need no spec: the simulation study and a plan."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from nabcd_report.intake.cohort import variable_of
from nabcd_report.intake.doubts import Doubt, warn_of
from nabcd_report.intake.filters import Where
from nabcd_report.intake.selection import Choice, select
from nabcd_report.intake.values import Extraction
from nabcd_report.job.cluster import on_cluster
from nabcd_report.job.csv_files import to_csv
from nabcd_report.job.folder import WORK, check_folder, publish
from nabcd_report.job.plan_record import refuse_a_plans_folder
from nabcd_report.reading.files import load
from nabcd_report.reading.table import ReadOptions
from nabcd_report.report.content.plan import answers, plan_document
from nabcd_report.report.content.simulation import study_document
from nabcd_report.report.document import Document
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.formats import Rendering
from nabcd_report.report.render.pango import import_weasyprint
from nabcd_report.simulation import plan, simulate


def run_simulation(out: Path, scheduler: str | None, **design: Any) -> list[str]:
    """Finished chunks stay in the folder, so the same command resumes, or only renders again."""
    check_folder(out)
    import_weasyprint()
    with on_cluster(scheduler):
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
        refuse_a_plans_folder(out)
        import_weasyprint()
    found = plan(*populations, **design)
    files = {}
    if out:
        files = {
            "plan.pdf": _pdf("Patients Needed to Compare Two Regions", plan_document, found),
            "plan.csv": to_csv(found.required),
            "power.csv": to_csv(found.power),
        }
        # Again under the lock, since another command may have written a plan here meanwhile.
        check_again = partial(refuse_a_plans_folder, out)
        publish(out, "plan", files, [pilot] if pilot else [], before_replacing=check_again)
    return answers(found), found.power.dropna(axis=1, how="all"), list(files)


def pilot_values(
    file: Path,
    options: ReadOptions,
    region: str,
    modifier: str,
    names: list[str],
    where: Where,
    subject: list[str] | None,
) -> list[pd.Series]:
    choice = Choice(
        region,
        {modifier: Extraction(modifier)},
        where,
        subject,
        groups={name: [name] for name in names},
    )
    doubts: list[Doubt] = []
    found = select(load(file, options), choice, doubts)
    values = found.modifiers[modifier]
    compared = values.with_rows(values.rows[found.regions.isin(names)])
    numbers = variable_of(modifier, compared, choice.modifiers[modifier], doubts).values
    warn_of(doubts)
    return [numbers[found.regions[numbers.index] == name] for name in names]


def _pdf(
    title: str, compose: Callable[[Any, ReportOptions, Fonts], Document], results: Any
) -> bytes:
    options, fonts = ReportOptions(title=title), Fonts()
    return Rendering(compose(results, options, fonts), options, fonts).to("pdf")
