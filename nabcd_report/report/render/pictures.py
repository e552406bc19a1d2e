"""Figures, and a house style's images, as PNG for Word and RTF."""

import base64
import io

from PIL import Image

from nabcd_report.errors import InputError, warn
from nabcd_report.report import drawing
from nabcd_report.report.document import Chart
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.house import fetches_nothing
from nabcd_report.report.render.flow import Picture

DPI = 300
POINTS_IN_A_PIXEL = 0.75  # as in CSS
TALLEST_IMAGE, WIDEST_IMAGE = 72.0, 360.0  # points, for a house style's logo


def picture_of_chart(chart: Chart, caption: str, fonts: Fonts) -> Picture:
    raw = io.BytesIO()
    with drawing.style(fonts):
        chart.figure.savefig(raw, format="png", dpi=DPI, pil_kwargs={"compress_level": 0})
    width, height = chart.figure.get_size_inches() * 72
    return Picture(_png(Image.open(raw).convert("L"), DPI), width, height, caption)


def picture_of_image(address: str, description: str) -> Picture | None:
    kind, _, encoded = address.partition(";base64,")
    if not kind.startswith("data:"):
        raise fetches_nothing(kind)
    if "svg" in kind:
        warn("An SVG image of the house style is left out of Word and RTF. Use PNG or JPEG.")
        return None
    try:
        image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGBA")
    except (OSError, ValueError) as error:
        raise InputError("An image of the house style cannot be read. Use PNG or JPEG.") from error
    scale = min(POINTS_IN_A_PIXEL, TALLEST_IMAGE / image.height, WIDEST_IMAGE / image.width)
    return Picture(_png(image, 72 / scale), scale * image.width, scale * image.height, description)


def _png(image: Image.Image, dpi: float) -> bytes:
    saved = io.BytesIO()
    image.save(saved, "png", dpi=(dpi, dpi))
    return saved.getvalue()
