"""`Report`: a fitted model as an appendix."""

import html
import threading
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import pandas as pd
from matplotlib.figure import Figure

from nabcd_report._common.choices import Format
from nabcd_report._common.disk import replace_file
from nabcd_report.analysis.scale_doubts import warn_of_scale
from nabcd_report.errors import InputError, warn
from nabcd_report.estimator import NABCD, analysis_of, warn_of_changed_parameters
from nabcd_report.report import catalogue
from nabcd_report.report.content import appendix
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.forms import view_of
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.formats import Rendering

# Matplotlib's settings and fonts belong to the process, so threads must take turns.
ONE_AT_A_TIME = threading.RLock()


class _FirstFit:
    """The fit that a report was made from. It is held weakly, so that its patients are not kept."""

    def __init__(self, model: NABCD, is_replaced: bool = False) -> None:
        self._model = weakref.ref(model)
        self._analysis = None
        if model.__sklearn_is_fitted__() and not is_replaced:
            self._analysis = weakref.ref(analysis_of(model))

    def is_of(self, model: NABCD) -> bool:
        return self._model() is model

    def is_replaced_in(self, model: NABCD) -> bool:
        """Whether this is the same model, and `fit` has been called on it since."""
        if not self.is_of(model):
            return False
        if self._analysis is None or not model.__sklearn_is_fitted__():
            return True
        return self._analysis() is not analysis_of(model)


@dataclass(eq=False, repr=False)
class Report(ReportOptions):
    """The appendix for a fitted `NABCD`, as PDF, HTML, Word or RTF. It shows itself in a notebook.

    Parameters
    ----------
    model : NABCD
        The report follows this model, and warns if it has been refitted since. For several
        studies, fit a `sklearn.base.clone` of the model to each.
    title, sponsor, study, population : str
    data_cut : date or str
    date : date or "YYYY-MM-DD", default=today
        Fix it to get the same bytes on another day.
    table_prefix : str
        "16.1.9" numbers the tables and the figures 16.1.9.1, 16.1.9.2 and so on.
    outcome_label, outcome_unit : str
        What the treatment effect, the margin and Δmax measure.
    labels, units, lipschitz_sources : dict of str
        By modifier. Labels default to the variable labels that `read_table` found.
    pools_source : str
        Where the model's `pools` were fixed, such as a section of the protocol.
    lipschitz_grids : dict of list of float
        By modifier, the values of L for the sensitivity analysis. The assumed L is added.
    levels : dict of dict
        By categorical modifier, each category's label, in the order to print them.
    decimals : int, default=3
        Of nABCD. Other precision follows the size of the values.
    paper : {"letter", "a4"}, default="letter"
    reference : str
        Show this region against each other, ranked. It defaults to the model's anchor.
    pooling : bool, default=True
        With False, give the estimates alone: no pools, scores or verdict.
    listing : bool, default=False
        Add every pair, where the body shows only some.
    draft : bool, default=False
        Mark each page as a draft.
    pdf_a : bool, default=False
        Write PDF/A-1b.
    templates, stylesheet : path
        A house style: a folder with an "appendix.html" that extends ours, and a CSS file.
    word_template : path
        A .docx or .dotx file whose styles, page, header and footer the Word file takes.
    font : path or str
        A font file or an installed family, for characters that the report's own font lacks.

    Examples
    --------
    >>> from nabcd_report.datasets import make_diabetes_trial
    >>> model = NABCD(region="REGION", modifiers=["BMI"]).fit(make_diabetes_trial())
    >>> report = Report(model, study="ABC-301", units={"BMI": "kg/m²"})
    >>> report.tables["distances"][["Modifier", "Regions", "Benchmark"]]
          Modifier      Regions Benchmark
    0  BMI (kg/m²)  Japan vs US     Large
    1  BMI (kg/m²)  Japan vs EU     Large
    2  BMI (kg/m²)     US vs EU  Moderate
    """

    model: NABCD
    __slots__ = ("_first_fit",)  # so that `vars(report)` holds the arguments and nothing else

    def __post_init__(self) -> None:
        super().__post_init__()
        self._first_fit: _FirstFit | None = None
        view = self._view()  # so that a wrong option is an error here, not at the first use
        warn_of_scale(view.scale_doubts)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The formatted result tables. Each one's `attrs` hold its title, legend and footnotes."""
        return {key: table.to_frame() for key, table in catalogue.tables(self._view()).items()}

    @property
    def figures(self) -> dict[str, Figure]:
        """The figures, drawn afresh: changing one does not change the report."""
        with ONE_AT_A_TIME:
            charts = catalogue.charts(self._view(), Fonts(self.font))
        return {key: chart.figure for key, chart in charts.items()}

    def write(self, path: str | Path) -> Path:
        """Write a .pdf, .html, .docx or .rtf file, whole or not at all, and return its path."""
        path = Path(path)
        for form in get_args(Format):
            if path.suffix.lower() == f".{form}":
                with ONE_AT_A_TIME:
                    content = self._rendering().to(form)
                replace_file(path, content)
                return path
        raise InputError(
            f"Cannot tell the format of {path.name!r}. End it in .pdf, .html, .docx or .rtf."
        )

    def _view(self) -> Estimates:
        analysis = analysis_of(self.model)
        # A report that was given another model starts afresh.
        if self._first_fit is None or not self._first_fit.is_of(self.model):
            self._first_fit = _FirstFit(self.model)
        if self._first_fit.is_replaced_in(self.model):
            of_study = f" for {self.study}" if self.study else ""
            warn(
                f"The model was refitted after the report{of_study} was made, so the report now "
                "shows the later fit. Give each report its own model, as in "
                "Report(clone(model).fit(patients)), with clone from sklearn.base."
            )
        warn_of_changed_parameters(self.model)
        return view_of(analysis, self)

    def _rendering(self) -> Rendering:
        fonts = Fonts(self.font)
        return Rendering(appendix.appendix(self._view(), fonts, self.model), self, fonts)

    def _repr_html_(self) -> str:
        # In a frame, so that our styles and the notebook's leave each other alone.
        with ONE_AT_A_TIME:
            page = html.escape(self._rendering().page.self_contained())
        return f'<iframe sandbox srcdoc="{page}" width="100%" height="700"></iframe>'

    def __getstate__(self) -> dict[str, Any]:
        if self._first_fit and self._first_fit.is_replaced_in(self.model):
            return vars(self) | {"_was_refitted": True}
        return dict(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        was_refitted = vars(self).pop("_was_refitted", False)
        model, analysis = vars(self).pop("_first_fit", (None, None))  # as release 6 pickled it
        if model is self.model:
            was_refitted = not model.__sklearn_is_fitted__() or analysis is not analysis_of(model)
        self._first_fit = _FirstFit(self.model, was_refitted)

    def __repr__(self) -> str:
        return f"Report({self.model!r}, study={self.study!r})"
