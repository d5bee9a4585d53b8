"""A sheet of an xlsx workbook as lines of tab-separated text.

openpyxl streams the cells and knows their formats. Calamine is quicker, but it cannot tell 50%
from 0.5, and one cell in a far corner of a sheet makes it abort the process.
"""

import io
import reprlib
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from snapspring.files.tables import dialect
from snapspring.model import limits

MOST_UNPACKED_BYTES = 2**28
MOST_CELLS = 20_000_000
_ENOUGH = 4
_MOST_ROWS = 2**20  # of any sheet, by the format


def read_sheet(
    data: bytes, source: str, sheet: str | int | None, mark: str
) -> tuple[str, list[str]]:
    """The name and lines of the sheet asked for, or of the only visible one that has numbers."""
    import openpyxl

    with _reporting(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.require(f"the unpacked size of {source} in bytes", size, MOST_UNPACKED_BYTES)
    with _reporting(source):
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        sheets = dict(enumerate(book.worksheets, 1))
        visible = [k for k, s in sheets.items() if s.sheet_state == "visible"]
        if sheet is None:
            counts = {k: _count_numbers(sheets[k]) for k in visible}
            chosen = [k for k in visible if counts[k] == max(counts.values()) > 0] or visible[:1]
        else:
            wanted = str(sheet).strip().casefold()
            chosen = [k for k, s in sheets.items() if s.title.strip().casefold() == wanted]
            if isinstance(sheet, int) or not chosen:
                chosen = [k for k in sheets if str(k) == wanted] or chosen
    if len(chosen) != 1:
        listed = ", ".join(
            f"{k} {reprlib.repr(sheets[k].title)}" for k in (chosen or [*sheets])[:20]
        )
        problem = "has numbers on several sheets" if chosen else f"has no sheet {sheet!r}"
        raise ValueError(f"{source} {problem}; choose one of {listed} with --sheet")
    lines, count = [], 0
    with _reporting(source):
        for row in _rows(sheets[chosen[0]]):
            if (count := count + len(row)) > MOST_CELLS:
                break
            lines.append("\t".join([_text(cell, mark) for cell in row]).rstrip("\t"))
    limits.require(f"the number of cells in {source}", count, MOST_CELLS)
    return sheets[chosen[0]].title, lines


@contextmanager
def _reporting(source: str) -> Iterator[None]:
    """openpyxl warns of features that it skips, and meets damage with all kinds of exception."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(
            f"{source} is damaged, or is not an xlsx workbook; save it again as xlsx or CSV"
        ) from error


def _rows(sheet: Any) -> Iterator[Any]:
    # The size that a sheet declares is often wrong, and would cut rows off.
    sheet.reset_dimensions()
    for count, row in enumerate(sheet.iter_rows(), 1):
        if count > _MOST_ROWS:
            raise OverflowError("more rows than a sheet can have")
        yield row


def _count_numbers(sheet: Any) -> int:
    """The numbers near the top of a sheet, up to as many as tell a table from a page of notes."""
    count = 0
    for _, row in zip(range(1000), _rows(sheet), strict=False):
        texts = (_text(cell, ".") for cell in row[:100])
        if (count := count + sum(map(dialect.is_number, texts))) >= _ENOUGH:
            return _ENOUGH
    return count


def _text(cell: Any, mark: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return " ".join(str(value).replace('"', "″").split())
    # A quoted or escaped sign is only decoration, and does not scale the number.
    if "%" in (style := cell.number_format) and '%"' not in style and "\\%" not in style:
        return f"{Decimal(repr(value)).scaleb(2):e}%".replace(".", mark)
    text = repr(value)
    # The exponent keeps 1.234 from being taken for a thousand and more.
    return (f"{text}e0" if text[-4:-3] == "." and "e" not in text else text).replace(".", mark)
