"""``summary.csv``: one row for each point of a sweep."""

import xarray as xr

from snapspring.files.sweep.grid import Grid


def summary_csv(grid: Grid, summary: xr.Dataset) -> str:
    """The swept values, then the figures. A figure that does not apply is left empty."""
    frame = summary.to_dataframe(grid.names).reset_index()
    frame.insert(0, "point", frame.index)
    if grid.physical:
        frame = frame.rename(columns={name: _heading(summary[name]) for name in summary.variables})
    return str(frame.to_csv(index=False, float_format="%.12g", lineterminator="\n"))


def _heading(variable: xr.DataArray) -> str:
    # Plain ASCII, because spreadsheets guess a CSV's encoding wrongly.
    spelling = str.maketrans({"µ": "u", "μ": "u", "Å": "angstrom", "°": "deg"})
    unit = variable.attrs.get("units", "1").translate(spelling)
    return str(variable.name) if unit == "1" else f"{variable.name} ({unit})"
