"""What the FDA's file rules and PDF/A ask of a PDF, beyond what WeasyPrint writes."""

import io
import re

import pikepdf
from fontTools.ttLib import TTFont

from nabcd_report.errors import InputError
from nabcd_report.report.fonts import MAIN_FAMILY

TILING_PATTERN = 1


def finish(pdf: pikepdf.Pdf, pdf_a: bool) -> bytes:
    pdf.Root.PageMode = pikepdf.Name.UseOutlines
    _name_fonts(pdf)
    if pdf_a:
        _drop_transparency_groups(pdf)
        _settle_images(pdf)
        _refuse_cmyk_colours(pdf)
        pdf.Root.Metadata.write(_repeat_namespaces(pdf.Root.Metadata.read_bytes()))
    saved = io.BytesIO()
    pdf.save(saved, linearize=True, deterministic_id=True, fix_metadata_version=False)
    return saved.getvalue()


def _name_fonts(pdf: pikepdf.Pdf) -> None:
    """Give the fonts their real names. WeasyPrint tags even whole fonts as subsets."""
    for font in pdf.objects:
        if not isinstance(font, pikepdf.Dictionary) or font.get("/Subtype") != "/Type0":
            continue
        inner = font.DescendantFonts[0]
        descriptor = inner.FontDescriptor
        tag, _, family = str(font.BaseFont).partition("+")
        if family.startswith("Report-") and "/FontFile2" in descriptor:
            embedded = TTFont(io.BytesIO(descriptor.FontFile2.read_bytes()))
            whole = family.startswith(MAIN_FAMILY.replace(" ", "-"))
            own = embedded["name"].getDebugName(6) or family
            name = pikepdf.Name(f"/{own}" if whole else f"{tag}+{own}")
            font.BaseFont = inner.BaseFont = descriptor.FontName = name


def _drop_transparency_groups(pdf: pikepdf.Pdf) -> None:
    """Drop the groups that WeasyPrint puts around a figure's opaque text. PDF/A-1 forbids them."""
    for item in pdf.objects:
        if not isinstance(item, pikepdf.Dictionary | pikepdf.Stream):
            continue
        states = item.get("/ExtGState", pikepdf.Dictionary())
        opacities = [
            float(state.get(key, 1)) for _, state in states.items() for key in ("/ca", "/CA")
        ]
        if "/SMask" in item or min(opacities, default=1) < 1:
            raise InputError(
                "PDF/A-1 allows no transparency, but the house style has some. Use opaque colours, "
                "and images with no alpha channel."
            )
        if isinstance(item, pikepdf.Stream) and "/Group" in item:
            del item["/Group"]


def _settle_images(pdf: pikepdf.Pdf) -> None:
    """Turn off the smoothing of images, which PDF/A-1 forbids, and refuse an image in CMYK."""
    for item in pdf.objects:
        if not isinstance(item, pikepdf.Stream) or item.get("/Subtype") != "/Image":
            continue
        item.Interpolate = False
        if item.get("/ColorSpace") == "/DeviceCMYK":
            raise InputError(
                "An image of the house style is in CMYK, but the PDF/A file's colours are RGB. "
                "Save the image as RGB."
            )


def _refuse_cmyk_colours(pdf: pikepdf.Pdf) -> None:
    """Refuse CMYK wherever it is painted: on a page, in a drawing or pattern, or as a gradient."""
    drawings: list[pikepdf.Page | pikepdf.Object] = list(pdf.pages)
    spaces = []
    for item in pdf.objects:
        if not isinstance(item, pikepdf.Dictionary | pikepdf.Stream):
            continue
        if item.get("/Subtype") == "/Form" or item.get("/PatternType") == TILING_PATTERN:
            drawings.append(item)
        if "/ShadingType" in item:
            spaces.append(item.ColorSpace)
    for drawing in drawings:
        spaces += [each.operands[0] for each in pikepdf.parse_content_stream(drawing, "cs CS")]
    if "/DeviceCMYK" in spaces:
        raise InputError(
            "A PDF/A file's colours are RGB, so replace device-cmyk() in the house style: in its "
            "stylesheet, its templates or its SVG images."
        )


def _repeat_namespaces(xmp: bytes) -> bytes:
    """Repeat the namespaces on each description, which is where PDFBox Preflight looks."""
    declared = b"".join(dict.fromkeys(re.findall(rb' xmlns:(?!rdf=)\w+="[^"]*"', xmp)))
    return re.sub(rb"<rdf:Description(?![^>]*xmlns)", lambda tag: tag[0] + declared, xmp)
