"""The mechanical models: figures 1 and 3."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import snapspring as ss
from snapspring.paper.figures.drawing import ELONGATION, Point, arrow, panels, tag
from snapspring.plots import style


def single_switch() -> Figure:
    """Figure 1: two models of one bistable element, and their energies."""
    figure, (a, b, c) = panels("abc", 10, 3.5)
    for side in (-1, 1):
        _wall(a, (1.2, side * 1.5 - 0.1), 0.8, 0.2)
        _spring(a, (1.6, side * 1.4), (0.8, 0), "0.75")
        _spring(a, (1.6, side * 1.4), (2.4, 0))
    a.plot(0.8, 0, "o", color="0.75", markersize=9)
    a.plot(2.4, 0, "o", color=style.VERMILION, markersize=9)
    _pull(a, (2.4, 0), "σ")
    tag(a, "y = −1", (0.8, 0), (-28, 0))
    tag(a, "y = 0", (2.4, 0), (22, -16))
    _blank(a, (-0.2, 3.6), (-1.8, 1.8))

    _wall(b, (-0.2, -0.7), 0.2, 1.4)
    _element(b, 0, 3, folded=False)
    _pull(b, (3, 0), "σ")
    tag(b, "x = −1", (0.55, -0.2), (-1, -12), fontsize=9)
    tag(b, "x = 0", (1.25, -0.2), (4, -12), fontsize=9)
    tag(b, "κ₀", (2.25, 0.3), (0, 14))
    _span(b, 0.55, 1.25, 0.6, "a")
    _span(b, 1.25, 3, -0.95, "y")
    _blank(b, (-0.3, 4), (-2.05, 2.05))

    y = np.linspace(-1.8, 0.8, 261)
    energy = ss.joint_landscape(ss.Bundle(1, math.inf, v0=0), 0, y).free_energy
    c.plot(y, energy.min("fraction"), color=style.ORANGE, linewidth=3.5, label="snap spring")
    c.plot(
        y, energy.where(energy < 0.33).T, "k--", linewidth=1.2, label=["digital switch", "_folded"]
    )
    c.set(xlabel=ELONGATION, ylabel="Energy u", ylim=(0, 0.42))
    c.legend(loc="upper center")
    return figure


def bundle() -> Figure:
    """Figure 3: digital switches in parallel under a force."""
    figure, (panel,) = panels("a", 5.5, 4.2)
    _wall(panel, (-0.25, -0.5), 0.25, 4.3)
    panel.add_patch(Rectangle((3.6, -0.5), 0.14, 4.3, color="black"))
    for height, name, folded in ((3.3, "1", False), (2.3, "2", True), (1.3, "3", False)):
        _element(panel, height, 3.6, folded=folded)
        tag(panel, name, (-0.25, height), (-10, 0))
    _element(panel, 0, 3.6, folded=True)
    tag(panel, "N", (-0.25, 0), (-10, 0))
    tag(panel, "⋮", (1.8, 0.72), (0, 0), fontsize=14)
    tag(panel, "unfolded", (3.75, 3.3), (30, 0), color=style.VERMILION)
    tag(panel, "folded", (3.75, 0), (25, 0), color=style.BLUE)
    _pull(panel, (3.74, 1.65), "Σ = Nσ")
    _span(panel, 1.25, 3.6, -0.9, "y")
    _blank(panel, (-0.7, 5), (-1.05, 3.9))
    return figure


def _element(panel: Axes, height: float, end: float, *, folded: bool) -> None:
    """A ball in one of two notches, tied to a spring."""
    x = [0, 0.3, 0.55, 0.9, 1.25, 1.5]
    panel.plot(x, height + np.array([0, 0, -0.2, 0.08, -0.2, 0.02]), color="black")
    ball = 0.55 if folded else 1.25
    panel.plot([ball, ball], [height, height + 0.3], color="black", linewidth=1.2)
    _spring(panel, (ball, height + 0.3), (end - 0.15, height + 0.3))
    x = [end - 0.15, end - 0.15, end]
    panel.plot(x, [height + 0.3, height, height], color="black", linewidth=1.2)
    panel.plot(ball, height - 0.03, "o", color=style.BLUE if folded else style.VERMILION, ms=10)


def _spring(panel: Axes, start: Point, end: Point, colour: str = "black") -> None:
    along = np.concatenate(([0, 0.3], np.linspace(0.325, 0.775, 10), [0.8, 1]))
    across = np.concatenate(([0, 0], np.resize([0.12, -0.12], 10), [0, 0]))
    axis = complex(*end) - complex(*start)
    path = complex(*start) + axis * (along + 1j * across / abs(axis))
    panel.plot(path.real, path.imag, color=colour, linewidth=1.2)


def _wall(panel: Axes, corner: Point, width: float, height: float) -> None:
    panel.add_patch(Rectangle(corner, width, height, hatch="////", fill=False))


def _pull(panel: Axes, at: Point, name: str) -> None:
    arrow(panel, at, (at[0] + 0.9, at[1]), "-|>")
    tag(panel, name, (at[0] + 0.6, at[1]), (0, 11))


def _span(panel: Axes, left: float, right: float, height: float, name: str) -> None:
    arrow(panel, (left, height), (right, height), "<->")
    tag(panel, name, ((left + right) / 2, height), (0, 9))


def _blank(panel: Axes, x: Point, y: Point) -> None:
    panel.set(xlim=x, ylim=y, aspect="equal", anchor="N")
    panel.set_axis_off()
