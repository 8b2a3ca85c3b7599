"""A sheet as SVG that stands alone. ElementTree writes it, so users' names stay text."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

from modelsvc.drawing.boxes import FONT, LINE, MARGIN, SMALL, Box, captions, shortened, text_width
from modelsvc.drawing.diagram import Entry
from modelsvc.drawing.layout import Sheet
from modelsvc.drawing.routing import Header
from modelsvc.drawing.symbols import RADIUS, symbol_of

INK, QUIET, PIPE, LINK = "#1f272e", "#59656f", "#66727d", "#1d5488"
ATTENTION, TINT, PAPER, METAL = "#b23c0b", "#fdefe8", "#fff", "#e6e9ec"
_LONG_PIPE = 150  # one that also winds, as a recycle does, gets an arrow of its own
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Note:
    """What is written at an entry. One with a `mark` needs attention, and is framed too."""

    figure: str = ""
    detail: str = ""
    link: str = ""
    mark: str = ""
    is_stressed: bool = False  # shaded and bold, without being an alarm


@dataclass(frozen=True)
class Notes:
    of_entry: Callable[[Entry], Note]
    of_units: Mapping[str, Note] = field(default_factory=dict)
    caption: str = ""  # under the drawing


def to_svg(sheet: Sheet, title: str, notes: Notes) -> str:
    left, top, width, height = sheet.bounds
    height += LINE * bool(notes.caption)
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"{left} {top} {width} {height}")
    _set(svg, width=width, height=height, role="group", aria_label=title, fill=INK, font_size=FONT)
    _set(svg, font_family="Arial, 'Liberation Sans', Helvetica, sans-serif")
    _add(svg, "rect", x=left, y=top, width=width, height=height, fill=PAPER)

    headers: dict[Header, str] = defaultdict(str)
    lines = _add(svg, "g", fill="none", stroke=PIPE, stroke_width=1.5)
    for pipe in sheet.pipes:
        if pipe.routed:
            headers[pipe.header] += "M" + "L".join(f"{x} {y}" for x, y in pipe.points)
        else:
            (x, y), (u, v) = pipe.points
            _add(lines, "path", d=f"M{x} {y}Q{(x + u) / 2} {min(y, v) - 80} {u} {v}", stroke_dasharray="5 3")
    for path in headers.values():
        _add(lines, "path", d=path, stroke=PAPER, stroke_width=7)  # leaves a gap in a pipe that this one crosses
        _add(lines, "path", d=path)
    for pipe in sheet.pipes:
        (x, y), (u, v) = max(pairwise(pipe.points), key=lambda ends: math.dist(*ends))
        if sheet.diagram.directed and pipe.routed and len(pipe.points) > 4 and math.dist((x, y), (u, v)) > _LONG_PIPE:
            _arrow(svg, (x + u) / 2, (y + v) / 2, math.degrees(math.atan2(v - y, u - x)))

    for box in sheet.boxes:
        part = box.part
        group = _add(svg, "g", class_="stream" if part.is_stream else "unit", data_name=part.key.name)
        kind = f"{part.kind}, {part.side} side" if part.side else part.kind
        title = f"{part.key.name} ({kind})"
        _add(group, "title", f"{title}: {part.description}" if part.description else title)
        if part.is_stream:
            _stream(group, box, sheet.diagram.directed)
        else:
            _unit(group, box, notes.of_units.get(part.key.name, Note()))
        first = box.y + (0 if part.is_stream else RADIUS) + LINE * (len(captions(part)) + 1)
        for number, entry in enumerate(part.entries):
            _entry(group, box, first + LINE * number, entry, notes.of_entry(entry))
    if notes.caption:
        _add(svg, "text", notes.caption, x=0, y=top + height - 8, fill=QUIET, font_size=SMALL)
    return tostring(svg, encoding="unicode")


def _arrow(group: Element, x: float, y: float, angle: float) -> None:
    _add(group, "path", d="M1 0l-9-4v8z", transform=f"translate({x} {y}) rotate({angle})", fill=PIPE)


def _stream(group: Element, box: Box, directed: bool) -> None:
    _add(group, "path", d=f"M{box.left} {box.y}h{box.width}", stroke=PIPE, stroke_width=1.5, class_="line")
    if directed:
        _arrow(group, *box.outlet, 0 if box.way > 0 else 180)
    x = box.left + MARGIN
    description = shortened(box.part.description, box.width - 2 * MARGIN, SMALL)
    _add(group, "text", shortened(box.part.key.name), x=x, y=box.y - 6 - 13 * bool(description), font_weight="bold")
    if description:
        _add(group, "text", description, x=x, y=box.y - 7, fill=QUIET, font_size=SMALL)


def _unit(group: Element, box: Box, note: Note) -> None:
    part, symbol = box.part, symbol_of(box.part.kind)
    for (x, y), streams in ((box.inlet, part.inlets), (box.outlet, part.outlets)):
        if streams:
            _add(group, "path", d=f"M{x} {y}H{box.middle}", stroke=PIPE, stroke_width=1.5)
    if note.link:
        group = _add(group, "a", href=note.link)
    if note.detail:
        _add(group, "title", note.detail)
    colour = ATTENTION if note.mark else INK
    shape = _add(group, "g", transform=f"translate({box.middle} {box.y}) scale({box.way} 1)", class_="symbol")
    _set(shape, stroke=colour, stroke_width=1.5, stroke_linejoin="round", fill=TINT if note.mark else METAL)
    _add(shape, "path", d=symbol.outline)
    if symbol.detail:
        _add(shape, "path", d=symbol.detail, fill="none", stroke_width=1.1)
    words = _add(group, "g", text_anchor="middle")
    name = f"{note.mark} {shortened(part.key.name)}".lstrip()
    heading = _add(words, "text", name, x=box.middle, y=box.y - RADIUS - 5, font_weight="bold", fill=colour)
    if part.side:
        _add(heading, "tspan", f" {part.side}", font_weight="normal", fill=QUIET, font_size=SMALL)
    for number, line in enumerate(captions(part), 1):
        _add(words, "text", line, x=box.middle, y=box.y + RADIUS + LINE * number - 1, fill=QUIET, font_size=SMALL)


def _entry(group: Element, box: Box, y: int, entry: Entry, note: Note) -> None:
    line = _add(group, "a", href=note.link) if note.link else _add(group, "g")
    if entry.tag:
        _set(line, class_="tag flagged" if note.mark else "tag", data_tag=entry.tag)
    if note.detail:
        _add(line, "title", note.detail)
    frame = _add(line, "rect", x=box.left + 1, y=y - 11.5, width=box.width - 2, height=LINE - 0.5, rx=3, fill=PAPER)
    if note.mark:
        _set(frame, fill=TINT, stroke=ATTENTION, stroke_width=1.3)
    elif note.is_stressed:
        _set(frame, fill=METAL)
    label, room = f"{note.mark}{shortened(entry.label)}", box.width - 2 * MARGIN
    if label:
        colour = ATTENTION if note.mark else LINK if note.link else QUIET
        _add(line, "text", label, x=box.left + MARGIN, y=y, fill=colour)
    if note.figure:
        x, anchor = (box.left + box.width - MARGIN, "end") if label else (box.middle, "middle")
        figure = _add(line, "text", note.figure, x=x, y=y, text_anchor=anchor)
        if note.is_stressed:
            _set(figure, font_weight="bold")
        if text_width(note.figure) > (room := room - int(text_width(label))):  # a figure is squeezed, never cut
            _set(figure, textLength=room, lengthAdjust="spacingAndGlyphs")


def _add(parent: Element, tag: str, text: str = "", **attributes: object) -> Element:
    child = SubElement(parent, tag)
    child.text = _NOT_XML.sub(" ", text)
    _set(child, **attributes)
    return child


def _set(element: Element, **attributes: object) -> None:
    for name, value in attributes.items():
        element.set(name.rstrip("_").replace("_", "-"), _NOT_XML.sub(" ", str(value)))
