"""Run the plan's spec. After an error, or a sign of other data than it assumed, give no verdict."""

import re
import warnings
from dataclasses import replace

from nabcd_report.analysis.comparisons import AsPlanned, NoVerdict
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.intake.cohort import split
from nabcd_report.job.as_planned.files import point_at_the_runs_files
from nabcd_report.job.as_planned.regions import refuse_other_pools, regions_to_leave_out
from nabcd_report.job.as_planned.renamed import follow_renamed_columns
from nabcd_report.job.as_planned.same_data import refuse_other_data, refuse_other_patients
from nabcd_report.job.as_planned.units import check_units
from nabcd_report.job.as_planned.unnamed_data import read_as_in_the_run
from nabcd_report.job.differences import differences
from nabcd_report.job.gathering import Gather
from nabcd_report.job.plan_record import PlanRecord
from nabcd_report.job.slope_doubts import warn_of_slopes
from nabcd_report.job.spec import Spec
from nabcd_report.report.content.verdict_cautions import cautions
from nabcd_report.report.content.view import View

# A full stop does not end it within a file's name before a colon, or in quotes, as in 'S. Korea'.
FIRST_SENTENCE = re.compile(r"""([^:']*: )?(\B'[^']*'|\B"[^"]*"|.)*?(\.(?=\s+[A-Z])|$)""", re.S)


def verdict_or_reason(
    plan: PlanRecord, run: Spec, gather: Gather, analysis: Analysis
) -> tuple[AsPlanned | None, str | None]:
    try:
        return _verdict(plan, run, gather, analysis), None
    except NoVerdict as reason:
        return None, f"No verdict as planned is given, since {reason}."
    except InputError as error:
        cause = next(FIRST_SENTENCE.finditer(str(error)))[0]  # the rest is advice on a spec
        return None, f"The plan’s own settings cannot run on these data. {cause}"


def _verdict(plan: PlanRecord, run: Spec, gather: Gather, analysis: Analysis) -> AsPlanned:
    planned, spec, regions = plan.fixed_spec(), plan.fixed_spec(), list(plan.sizes)
    if not planned.report_options().pooling:
        raise NoVerdict("the plan’s spec turns pooling off")
    names_no_data = not (planned.data.path or planned.data.files)
    with warnings.catch_warnings(record=True) as raised:  # they are not the run's, so not logged
        warnings.simplefilter("always", NABCDWarning)
        if names_no_data:
            spec.data = read_as_in_the_run(planned, regions, run, gather)
        refuse_other_data(spec, run, gather)
        other_files = point_at_the_runs_files(spec, run)
        renamed = follow_renamed_columns(spec, run, gather)
        cohort, source = gather(spec)
        refuse_other_patients(planned, spec, run, gather)
        left_out = regions_to_leave_out(spec, regions, cohort, run, list(analysis.patients.regions))
        as_planned = replace(cohort, regions=cohort.regions.mask(cohort.regions.isin(left_out)))
        params = spec.estimator_parameters()
        params["n_jobs"] = run.analysis.n_jobs
        if spec.analysis.pool_on == "strict" and spec.analysis.interval == "robust":
            params["n_resamples"] = 2  # neither the verdict nor a caution then depends on them
        patients, _ = split(as_planned, params["lipschitz"])
        check_units(plan, run, patients, cohort.doubts)
        decided = analyse(patients, params)
        if left_out:
            refuse_other_pools(decided, analyse(split(cohort, params["lipschitz"])[0], params))
        warn_of_slopes(spec)
    findings = filter(None, (getattr(each.message, "finding", None) for each in raised))
    source = replace(source, doubts=list(dict.fromkeys([*patients.doubts, *findings])))
    stated, view = spec.report_options(), View(analysis, run.report_options())
    labels = {**stated.labels, **{n: view.label(n) for n in spec.modifiers if n in run.modifiers}}
    return AsPlanned(
        decided,
        is_the_run=not (left_out or differences(spec, run)),
        n_patients=int(cohort.regions.count()),
        left_out=left_out,
        reads_as_the_run=names_no_data,
        renamed=renamed,
        other_files=other_files,
        labels=labels,
        cautions=cautions(View(decided, replace(stated, labels=labels, reference=None)), source),
    )
