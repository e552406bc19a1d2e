"""One run: read, analyse, render, and only then touch the output folder."""

import datetime as dt
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from nabcd_report._common.progress import logger
from nabcd_report._common.saving import sha256
from nabcd_report._common.software import versions
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.estimator import estimator_for
from nabcd_report.job import manifest as manifests
from nabcd_report.job.changes import Previous, compare, read_previous, warn_if_cut_is_stale
from nabcd_report.job.criterion import why_not_poolable
from nabcd_report.job.csv_files import to_csv
from nabcd_report.job.folder import check_folder, publish, settled
from nabcd_report.job.inputs import Input, analyse_input, load_input, result_tables
from nabcd_report.job.manifest import InputRecord, Manifest, Rows, read_manifest
from nabcd_report.job.spec import Spec
from nabcd_report.report.content import cautions as cautioning
from nabcd_report.report.content import summary
from nabcd_report.report.content.appendix import appendix
from nabcd_report.report.content.view import View
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.render import html
from nabcd_report.report.render.pango import import_weasyprint
from nabcd_report.report.render.pdf import to_pdf


@dataclass(frozen=True)
class Outcome:
    not_poolable: str | None  # why --fail-unless-poolable would fail
    written: list[str] = field(default_factory=list)  # empty if the run was skipped
    findings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)


def run(
    spec: Spec,
    out: Path,
    *,
    spec_file: Path | None = None,
    previous: Path | None = None,
    if_changed: bool = False,
) -> Outcome:
    check_folder(out)
    file = load_input(spec)
    in_place = previous is not None and previous.resolve() == out.resolve()
    earlier = None
    if previous is not None and (not in_place or (out / manifests.FILE).exists()):
        earlier = read_previous(previous, spec)
    # A run that compares with its own folder changes that folder, which is no reason for another.
    fingerprint = _fingerprint(spec, file, None if in_place else earlier)
    ours: dict[str, str] = {}
    with settled(out), suppress(InputError):
        last = read_manifest(out)
        ours = last.outputs | {manifests.FILE: ""}
        if if_changed and last.fingerprint == fingerprint and not last.altered_outputs(out):
            return Outcome(why_not_poolable(spec, (out / "pool-summary.csv").read_bytes()))

    import_weasyprint()
    logger.info("Reading and analysing %s", file.name)
    with _recording_warnings() as raised:
        analysis, source = analyse_input(spec, file)
        if earlier:
            warn_if_cut_is_stale(earlier, spec, file.sha256)
    source = replace(source, warnings=raised)
    view = View(analysis, spec.report_options())
    tables = result_tables(analysis)
    if earlier:
        changes = compare(earlier, analysis, spec)
        source = replace(source, changes=changes)
        tables |= {"changes.csv": changes.pairs, "pool-changes.csv": changes.pools}
        tables |= {"verdict-changes.csv": changes.verdicts} if len(changes.verdicts) else {}

    logger.info("Rendering %s comparisons", f"{len(view.results):,}")
    fonts = Fonts(view.options.font)
    model = estimator_for(analysis, spec.estimator_parameters())
    page = html.render(appendix(view, fonts, model, source), view.options, fonts)
    files = {
        "appendix.pdf": to_pdf(page, view.options.pdf_a),
        "appendix.html": page.self_contained().encode(),
        **{name: to_csv(table) for name, table in tables.items()},
    }
    analysed, cautions = view.patients.n, cautioning.cautions(view)
    files[manifests.FILE] = Manifest(
        format_version=manifests.FORMAT_VERSION,
        created=dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        input=InputRecord(name=file.name, sha256=file.sha256, read_as=source.detected),
        rows=Rows.of(analysed, source.excluded),
        spec=spec.model_dump(mode="json"),
        seed=view.bootstrap.seed,
        versions=versions(),
        warnings=[*raised, *cautions],
        previous=earlier.description if earlier else None,
        fingerprint=fingerprint,
        outputs={name: sha256(content) for name, content in files.items()},
    ).to_json()
    named = (spec.data.path, spec_file, view.options.stylesheet, view.options.font)
    publish(out, "run", files, [Path(path) for path in named if path], ours)
    not_poolable = why_not_poolable(spec, files["pool-summary.csv"])
    return Outcome(
        not_poolable, list(files), summary.findings(view), cautions, cautioning.advice(view)
    )


@contextmanager
def _recording_warnings() -> Iterator[list[str]]:
    """Collect our warnings for the manifest, and let them through to the log as well."""
    raised: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", NABCDWarning)
            yield raised
    finally:
        raised += [str(each.message) for each in caught if each.category is NABCDWarning]
        for each in caught:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def _fingerprint(spec: Spec, file: Input, previous: Previous | None) -> str:
    """Today's date is left out on purpose: a new day alone is no change."""
    options = spec.report_options()
    folders = [html.TEMPLATES, *map(Path, filter(None, [options.templates]))]
    assets = [path for folder in folders for path in sorted(folder.rglob("*"))]
    assets += map(Path, filter(None, [options.font]))
    watched = {
        "input": file.sha256,
        "spec": spec.model_dump(mode="json", exclude={"analysis": {"n_jobs"}}),
        "assets": [(path.name, sha256(path.read_bytes())) for path in assets if path.is_file()],
        "stylesheet": html.stylesheet(options.stylesheet),
        "versions": versions(),
        "previous": previous and previous.manifest.fingerprint,
    }
    return sha256(json.dumps(watched).encode())
