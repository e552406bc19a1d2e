"""Fitting a figure on one page with its title and its legend. Heights are estimates, in points."""

from nabcd_report.report.document import Exhibit
from nabcd_report.report.render.flow import Block, Flow, Paragraph, Run
from nabcd_report.report.render.word.base import Base
from nabcd_report.report.render.word.stylesheet import HEADINGS

SMALLEST_FIGURE = 1 / 3  # of the page's height, however long its notes are


def tallest_figure(base: Base, flow: Flow, figure: Exhibit, previous: Block | None) -> float:
    tallest = _room_for(base, flow, figure)
    if isinstance(previous, Paragraph) and previous.style in HEADINGS:  # which is kept with it
        tallest -= _height(base, previous)
    return max(tallest, SMALLEST_FIGURE * base.room.height)


def can_share_a_page(base: Base, flow: Flow, introduction: Paragraph, exhibit: Exhibit) -> bool:
    """If not, keeping the two together would push a figure's legend off its page."""
    if exhibit.id not in flow.pictures:  # a table can break
        return True
    picture = flow.pictures[exhibit.id]
    height = picture.height * min(1, base.room.width / picture.width)
    heading = Paragraph("Heading 1", [])  # which is kept with the introduction in its turn
    above = _height(base, heading) + _height(base, introduction)
    return height + above <= _room_for(base, flow, exhibit)


def _room_for(base: Base, flow: Flow, figure: Exhibit) -> float:
    around = [
        Paragraph("Caption", [Run(figure.caption)]),
        Paragraph("Table Population", [Run(figure.population)]),
        Paragraph("Figure", []),
        *(Paragraph("Table Note", runs) for runs in flow.notes(figure)),
    ]
    return base.room.height - sum(_height(base, each) for each in around)


def _height(base: Base, paragraph: Paragraph) -> float:
    words = "".join(run.text for run in paragraph.runs)
    return base.styles.height(paragraph.style, words, base.room.width)
