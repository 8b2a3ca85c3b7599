"""What kind of file this is, judged by its content and never by its name."""

from modelsvc.findings import refusal
from modelsvc.signals import limits
from modelsvc.signals.options import ReadOptions
from modelsvc.signals.reader.layout import holds_readings, is_recognised
from modelsvc.signals.reader.names import TagFinder
from modelsvc.signals.reader.table import Table
from modelsvc.signals.reader.text import read_text
from modelsvc.signals.reader.workbook import read_workbook

_EXPORT = "Export the readings from the historian as CSV or xlsx, and choose that file."
_OTHER_KINDS = {
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*", b"RIFF"): ("a picture", _EXPORT),
    (b"%PDF",): ("a PDF document", _EXPORT),
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ"): (
        "a compressed archive",
        "Unpack it, and choose the file in it.",
    ),
    (b"\xd0\xcf\x11\xe0",): ("an old or password-protected Office file", "Save it as plain xlsx or CSV."),
}


def read_table(content: bytes, name: str, options: ReadOptions, finder: TagFinder) -> Table:
    limits.check(len(content), limits.FILE_BYTES, "bytes", name)
    for signatures, (kind, next_step) in _OTHER_KINDS.items():
        if content.startswith(signatures):
            raise refusal("not-a-table", f"{name} is {kind}, which cannot be read as a table.", next_step)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_workbook(content, name, options, lambda table: holds_readings(table, finder))
    return read_text(content, name, options, lambda cell: is_recognised(cell, finder))
