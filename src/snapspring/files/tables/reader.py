"""From a path to a table."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from snapspring.files.tables.table import Columns, Table


def read_table(
    path: str | os.PathLike[str],
    columns: Columns = (1, 2),
    *,
    units: Mapping[str, str | None] | Sequence[str | None] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    table: int | None = None,
    sheet: str | int | None = None,
) -> xr.Dataset:
    """Read columns of a CSV, TSV, space-aligned or xlsx table."""
    opened = open_table(path, decimal=decimal, encoding=encoding, table=table, sheet=sheet)
    return opened.select(columns, units)


def open_table(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    table: int | None = None,
    sheet: str | int | None = None,
) -> Table:
    """Find a file's table and its header, without converting any column."""
    lines = Path(path).read_text(encoding=encoding or "utf-8-sig").splitlines()
    return Table(str(path), [line.split(",") for line in lines])
