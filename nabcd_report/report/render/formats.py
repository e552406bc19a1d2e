"""One document in any format. A renderer is imported only when its format is asked for."""

from functools import cached_property
from typing import TYPE_CHECKING

from nabcd_report._common.choices import Format
from nabcd_report.report.document import Document
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.html import Page, to_page

if TYPE_CHECKING:
    from nabcd_report.report.render.flow import Flow


class Rendering:
    """PDF and HTML share one page, and Word and RTF one flow."""

    def __init__(self, document: Document, options: ReportOptions, fonts: Fonts) -> None:
        self.document, self.options, self.fonts = document, options, fonts

    @cached_property
    def page(self) -> Page:
        return to_page(self.document, self.options, self.fonts)

    @cached_property
    def flow(self) -> "Flow":
        from nabcd_report.report.render.prose import to_flow

        return to_flow(self.document, self.options, self.fonts)

    def to(self, form: Format) -> bytes:
        if form == "html":
            return self.page.self_contained().encode()
        if form == "pdf":
            from nabcd_report.report.render.pdf import to_pdf

            return to_pdf(self.page, self.options.pdf_a)
        if form == "docx":
            from nabcd_report.report.render.word.body import to_word

            return to_word(self.flow, self.options)
        from nabcd_report.report.render.rtf.body import to_rtf

        return to_rtf(self.flow, self.options)

    def files(self, form: Format, stem: str) -> dict[str, bytes]:
        """What goes into an output folder, by name."""
        if form != "rtf":
            return {f"{stem}.{form}": self.to(form)}
        from nabcd_report.report.render.rtf.body import to_rtf_files

        return {f"rtf/{name}": each for name, each in to_rtf_files(self.flow, self.options).items()}
