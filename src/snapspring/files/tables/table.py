"""A table whose header is known, and the choice of its columns."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from snapspring.model import quantities

Columns = Mapping[str, str | int] | Sequence[str | int]


class Table:
    """One table of a file. ``names`` holds the header's names, without their units."""

    def __init__(self, source: str, rows: list[list[str]]) -> None:
        self.source, self.rows = source, rows[1:]
        pattern = r"\s*(.*?)(?:\s*[(\[](.*)[)\]]|_(pN|nm|ms|s))?\s*"
        parts = [m for cell in rows[0] if (m := re.fullmatch(pattern, cell))]
        self.names = [part[1] for part in parts]
        self.units = [part[2] or part[3] for part in parts]

    def find(self, *names: str) -> int | None:
        """The number of the column with the first of these names that the header has, if any."""
        known = [name.lower() for name in self.names]
        return next((known.index(n.lower()) + 1 for n in names if n.lower() in known), None)

    def select(
        self,
        columns: Columns = (1, 2),
        units: Mapping[str, str | None] | Sequence[str | None] | None = None,
        *,
        text: Sequence[str] = ("state",),
    ) -> xr.Dataset:
        """Convert columns. The roles in ``text`` are kept as lower-case text, not numbers."""
        roles = list(columns) if isinstance(columns, Mapping) else [""] * len(columns)
        keys = list(columns.values()) if isinstance(columns, Mapping) else list(columns)
        variables = {}
        for k, (role, key) in enumerate(zip(map(str, roles), keys, strict=True)):
            number = int(key) if str(key).isdigit() else self.find(str(key))
            if number is None:
                raise ValueError(f"{self.source} has no column {key!r}")
            name = self.names[number - 1]
            given = units.get(role) if isinstance(units, Mapping) else units and units[k]
            unit = given or self.units[number - 1]
            cells = [row[number - 1].strip().lower() for row in self.rows]
            values = np.array(cells, dtype=str if role in text else float)
            attrs = {"long_name": name, "column": number} | ({"units": unit} if unit else {})
            variables[role or name] = ("row", values, attrs)
        summary = f"Read {len(self.rows)} rows of {self.source}."
        return xr.Dataset(
            variables,
            {"line": ("row", np.arange(len(self.rows)) + 2)},
            {"source": self.source, "dropped_rows": 0, "summary": summary},
        )


def require_unit(column: xr.DataArray, *kinds: str) -> str:
    """A column's unit, which must be there, and of one of these kinds if any is named."""
    unit = column.attrs.get("units")
    if not unit or (kinds and quantities.kind_of(quantities.unit("unit", unit)) not in kinds):
        raise ValueError(f"{column.name} needs a unit; give it with --{column.name}-unit")
    return str(unit)
