"""A run's outcome in plain words."""

import math

import xarray as xr

from snapspring.kinetics.crossings import MOST
from snapspring.model import units

_LISTED = 4
_SYMBOLS = {units.TIME: " τ", units.FORCE: "", units.LENGTH: "", units.NONE: ""}


def summary(result: xr.DataTree) -> list[str]:
    """Sentences on where the bundle switched and where it ended."""
    root = result.to_dataset()
    response = root["elongation" if result.attrs["device"] == "force" else "tension"]
    mean = "mean " if math.isfinite(result.attrs["n"]) else ""
    folded = root["folded"].values
    lines = [
        f"Over {_shown(root['time'][-1])} the {mean}folded fraction goes from {folded[0]:.4f} to "
        f"{folded[-1]:.4f}, and the {response.attrs['long_name']} from {_shown(response[0], 4)} "
        f"to {_shown(response[-1], 4)}.",
        *_switches(result["crossings"].to_dataset()),
    ]
    if "trajectories" in result.children:
        paths = result["trajectories"]
        count = paths.sizes["trajectory"]
        lines.append(
            f"Simulated {count:,} trajector{'y' if count == 1 else 'ies'} "
            f"(method {paths.attrs['method']}, seed {paths.attrs['seed']})."
        )
    return lines


def _switches(crossings: xr.Dataset) -> list[str]:
    count = crossings.sizes["crossing"]
    if not count:
        return ["It does not switch: the fraction never crosses 1/2."]
    lines = []
    for index in range(min(count, _LISTED)):
        crossing = crossings.isel(crossing=index)
        load, time = crossing["load"], crossing["crossing_time"]
        lines.append(
            f"It {'folds' if crossing['direction'] > 0 else 'unfolds'}, crossing 1/2, at a "
            f"{load.attrs['long_name']} of {_shown(load)} (time {_shown(time)})."
        )
    if count > _LISTED:
        more = f"{'at least ' if count == MOST else ''}{count - _LISTED}"
        lines.append(f"The result's group `crossings` lists the later ones: {more} more.")
    return lines


def _shown(value: xr.DataArray, digits: int = 5) -> str:
    unit = value.attrs["units"]
    return f"{value.item():.{digits}g}{_SYMBOLS.get(unit, f' {unit}')}"
