"""Read YAML or JSON into plain data, remembering the line of everything.

Every scalar stays text, and the schema makes numbers of those that should be. So `1e-5` is a number where one is
wanted and a tag named `NO` or `0012` keeps its name. Only the parser's events are used: no tag constructs anything.
"""

import codecs
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from modelsvc.findings import InputError, refusal

MAX_BYTES = 20_000_000
MAX_ENTRIES = 2_000_000  # with every alias expanded
MAX_DEPTH = 20

Path = tuple[str | int, ...]
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_SURROGATES = re.compile(r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)  # JSON has them, YAML not
_NULLS = {"", "~", "null", "Null", "NULL"}
_NOT_A_PLANT = "A plant file is YAML or JSON text that begins like: format: 1, name: ..., variables: ..."


@dataclass(frozen=True)
class Document:
    text: str
    data: dict[str, Any]
    lines: dict[Path, int]

    def line(self, *path: str | int) -> int | None:
        """The line of `path`, or of the nearest thing that encloses it."""
        return next((self.lines[path[:end]] for end in range(len(path), 0, -1) if path[:end] in self.lines), None)


def read_document(content: bytes | str) -> Document:
    if len(content) > MAX_BYTES:
        raise refusal("too-large", f"The plant file is larger than {MAX_BYTES // 1_000_000} MB.", "Split the plant.")
    text = _decode(content).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        raise refusal("not-text", "This is not a text file.", _NOT_A_PLANT)
    # Pasted from a web page or a word processor, indentation arrives as no-break spaces.
    parsed = text.replace("\xa0", " ")
    if parsed.lstrip().startswith("{"):
        parsed = _SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"'), parsed.replace("\t", " "))
    try:
        reader = _Reader(yaml.parse(parsed, Loader=_LOADER))
        data = reader.document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, parsed) from None
    except (yaml.YAMLError, UnicodeError):
        raise refusal("not-text", "The file holds control characters.", _NOT_A_PLANT) from None
    if not isinstance(data, dict) or not data:
        raise refusal("not-a-plant", "This is not a plant file." if data else "The file is empty.", _NOT_A_PLANT)
    return Document(text, data, reader.lines)


def _decode(content: bytes | str) -> str:
    if isinstance(content, str):
        return content
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-32" if content.startswith(codecs.BOM_UTF32_LE) else "utf-16", errors="replace")
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        # Western text has its accents one or two at a time. Anything else would be a guess at the code page.
        if b"\0" in content or (
            content.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{3}", content)
        ):
            return content.decode("cp1252", errors="replace")
        line = content.count(b"\n", 0, error.start) + 1
        raise refusal("encoding", "This line is not UTF-8 text.", "Save the file as UTF-8.", line=line) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    mark = error.problem_mark or error.context_mark
    line = None if mark is None else mark.line + 1
    culprit = text.split("\n")[line - 1 : line] if line else []
    if culprit and "\t" in culprit[0]:
        return refusal("syntax", "This line has a tab.", "Indent with spaces.", line=line)
    context = error.context_mark
    begun = f" (begun on line {context.line + 1})" if context is not None and context.line + 1 != line else ""
    hint = "Check the indentation and brackets, and put quotes around text that holds a colon or a comma."
    return refusal("syntax", f"The file is not valid YAML: {error.problem}{begun}.", hint, line=line)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Reader:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.lines: dict[Path, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.entries = 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                data = self.node(event, ())
                if found is not None and data is not None:
                    raise self.fault(event, "A second document begins here.", "Keep one plant in a file.")
                found = found or data
        return found

    def fault(self, event: Any, message: str, next_step: str = "") -> InputError:
        return refusal("syntax", message, next_step, line=_line(event))

    def node(self, event: Any, path: Path) -> Any:
        if len(path) > MAX_DEPTH:
            raise self.fault(event, f"The file is nested more than {MAX_DEPTH} deep.")
        before = self.entries
        self.entries += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(event, f"The alias *{event.anchor} has no anchor before it.")
            value, size = self.anchors[event.anchor]
            self.entries += size
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                self.lines[(*path, len(value))] = _line(item)
                value.append(self.node(item, (*path, len(value))))
        else:
            value = self.mapping(path)
        if self.entries > MAX_ENTRIES:
            raise self.fault(event, f"The file has more than {MAX_ENTRIES:,} entries, counting what aliases repeat.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = (value, self.entries - before)
        return value

    def mapping(self, path: Path) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent) or not event.value.strip():
                raise self.fault(event, "A name is missing before the colon.")
            key = event.value
            if key in own:
                raise self.fault(event, f"{key} is given twice, first on line {self.lines[(*path, key)]}.", "Keep one.")
            self.lines[(*path, key)] = _line(event)
            value = self.node(next(self.events), (*path, key))
            if key != "<<":
                own[key] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self.fault(event, "<< can only merge keys and values.")
                merged = {**part, **merged}
        return {**merged, **own}
