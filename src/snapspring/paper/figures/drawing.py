"""Panels, insets and line styles that the figures share. No physics is here."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from snapspring.plots import style

FORCE = "Force σ/σ₀"
BETA = "Inverse temperature β"
FOLDED = "Folded fraction p"
ELONGATION = "Elongation y"
TIME = "Time t/τ"

# Each colour has its own dashes, so that a print in grey loses nothing.
Look = dict[str, Any]
DOTTED: Look = {"color": style.BLUE, "linestyle": ":"}
DASHED: Look = {"color": style.GREEN, "linestyle": "--"}
SOLID: Look = {"color": style.VERMILION, "linestyle": "-"}
DASH_DOT: Look = {"color": style.PURPLE, "linestyle": "-."}
LOOKS = (DOTTED, DASHED, SOLID, DASH_DOT)
TRACE: Look = {"color": style.GREY, "linewidth": 0.6}
GUIDE: Look = {"color": style.GREY, "linewidth": 0.6, "linestyle": (0, (2, 3))}
OPEN: Look = {"linestyle": "", "markerfacecolor": "white", "markersize": 4.5}

Point = tuple[float, float]


def panels(
    layout: str, width: float = 8.0, height: float = 3.6, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with lettered panels, laid out like "ab;cd" and returned in alphabetical order."""
    figure = style.figure(width, height)
    axes = figure.subplot_mosaic(layout, **options)
    if len(axes) > 1:
        for letter, panel in axes.items():
            panel.set_title(f"({letter})")
    return figure, [axes[letter] for letter in sorted(axes)]


def subtitle(panel: Axes, text: str) -> None:
    """Add to a panel's letter."""
    panel.set_title(f"{panel.get_title('left')} {text}".strip())


def inset(
    panel: Axes, box: tuple[float, float, float, float], title: str, x: str = "", y: str = ""
) -> Axes:
    """A small plot at (left, bottom, width, height), in fractions of the panel."""
    small = panel.inset_axes(box)
    small.set_title(title, fontsize=8, pad=3)
    small.set_xlabel(x, fontsize=8, labelpad=0)
    small.set_ylabel(y, fontsize=8, labelpad=1)
    small.tick_params(labelsize=7, length=2, pad=1)
    small.locator_params(nbins=2)
    return small


def footnote(figure: Figure, text: str) -> None:
    """A remark under all of the panels."""
    figure.supxlabel(text, fontsize=8)


def arrow(panel: Axes, start: Point, end: Point, shape: str = "->", colour: str = "black") -> None:
    """An arrow in the panel's own coordinates."""
    look = {"arrowstyle": shape, "color": colour, "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
    panel.annotate("", end, start, arrowprops=look)


def jump(panel: Axes, start: Point, end: Point) -> None:
    """Mark a discontinuity with an arrow, which cannot be taken for data."""
    arrow(panel, start, end, "<->", style.GREY)


def tag(panel: Axes, text: str, at: Point, offset: Point, **look: Any) -> None:
    """Text centred some points away from a place in the panel."""
    panel.annotate(text, at, offset, textcoords="offset points", ha="center", va="center", **look)


def broken(state: ArrayLike, *columns: ArrayLike) -> Sequence[ArrayLike]:
    """The columns with a gap wherever the state changes, so that no line crosses a jump."""
    changes = np.flatnonzero(np.diff(state)) + 1
    return [np.insert(np.asarray(column, dtype=float), changes, np.nan) for column in columns]
