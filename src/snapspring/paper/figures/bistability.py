"""The bistable domain of an infinite bundle: figures 8 to 10."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import snapspring as ss
from snapspring.paper.figures import drawing as draw
from snapspring.paper.figures.clock import N, note_clock
from snapspring.paper.figures.curves import around, isotherm, profile, stationary_states
from snapspring.plots import style

ISOTHERMS = dict(zip((2, 4, 10), draw.LOOKS, strict=False))
REACH = 0.3
FIRST_IN_3D: dict[str, Any] = {
    "per_subplot_kw": {"a": {"projection": "3d", "computed_zorder": False}},
    "width_ratios": (1.35, 1, 1.1),
}


def bistable_domain() -> Figure:
    """Figure 8: the stationary points, and the loads at which there are three."""
    figure, (a, b, c) = draw.panels("abc", 13, 4.6, **FIRST_IN_3D)
    _surface(a, "folded", "p", (18, -58))
    _isotherms(b, "load", "folded")
    b.set(xlabel=draw.FORCE, ylabel=draw.FOLDED, ylim=(-0.03, 1.2))
    b.legend(loc="upper center", ncols=2)

    domain = ss.phase_diagram(math.inf, 4 + np.linspace(1e-3, 8**0.5, 100) ** 2)
    c.fill_between(domain.beta, domain.lower_spinodal, domain.upper_spinodal, color="0.85")
    bundle = ss.Bundle(math.inf, 6)
    left = draw.inset(c, (0.15, 0.73, 0.26, 0.19), "β = 6, σ₋ and σ₊", "p", "g")
    edges = {"σ₋": domain.lower_spinodal, "σ₊": domain.upper_spinodal}
    for (name, edge), load, look in zip(
        edges.items(), ss.spinodals(bundle), (draw.DASHED, draw.SOLID), strict=True
    ):
        c.plot(domain.beta, edge, label=name, **look)
        profile(left, bundle, load, **look)
    profile(draw.inset(c, (0.68, 0.73, 0.26, 0.19), "β = 6, σ₀", "p", "g"), bundle)
    c.text(9, 1, "bistable", ha="center", va="center")
    c.set(xlabel=draw.BETA, ylabel=draw.FORCE, xlim=(2, 12), ylim=(0.75, 1.55))
    c.legend(loc="lower left")
    return figure


def metastable_states() -> Figure:
    """Figure 9: the free energy and the elongation of each stationary state."""
    figure, (a, b, c) = draw.panels("abc", 13, 4.6, **FIRST_IN_3D)
    _surface(a, "free_energy", "g", (25, -50))
    a.invert_yaxis()
    _isotherms(b, "load", "free_energy")
    b.set(xlabel=draw.FORCE, ylabel="Free energy g")
    _isotherms(c, "elongation", "load")
    c.set(xlabel=draw.ELONGATION, ylabel=draw.FORCE)
    b.legend(loc="lower left")
    return figure


def _surface(panel: Any, name: str, symbol: str, view: tuple[float, float]) -> None:
    """One variable of every stationary state, over load and temperature."""
    betas = np.union1d(np.linspace(2, 10, 17), [4.1, 4.25])
    sheets = [stationary_states(beta, REACH, 16) for beta in betas]
    load, height = (np.array([sheet[key] for sheet in sheets]) for key in ("load", name))
    x, z = (values.reshape(betas.size, -1) for values in (load, height))
    y = np.broadcast_to(betas[:, None], x.shape)
    panel.plot_surface(x, y, z, rstride=1, cstride=1, color=style.SKY, alpha=0.3, linewidth=0)
    for beta, look in ISOTHERMS.items():
        # The captions mark the critical temperature with dots.
        dashes = {"linestyle": ":" if beta == 4 else "-", "linewidth": 2 if beta == 4 else 1}
        panel.plot(*(v[betas == beta][0] for v in (x, y, z)), label=f"β = {beta}", **look | dashes)
    cold = betas >= 4
    for end, label in ((0, "spinodals"), (-1, "_other")):
        edge = load[cold, 1, end], betas[cold], height[cold, 1, end]
        panel.plot(*edge, color="black", linewidth=2.2, label=label)
    panel.set(xlabel="σ/σ₀", ylabel="β", zlabel=symbol, xticks=[0.8, 1, 1.2], yticks=[2, 4, 7, 10])
    panel.view_init(*view)
    panel.set_box_aspect((1, 1, 0.9), zoom=0.92)
    panel.legend(loc="upper right", bbox_to_anchor=(1, 1.06), ncols=2)
    # Matplotlib moves the title of a 3-D panel into the legend.
    panel.set_title("")
    panel.text2D(0, 1.03, "(a)", transform=panel.transAxes, fontsize=11)


def _isotherms(panel: Axes, x: str, y: str) -> None:
    """The minima in full lines, and the maximum between them in a thin one."""
    for beta, look in ISOTHERMS.items():
        states = stationary_states(beta, REACH)
        folded, unstable, unfolded = (states.isel(branch=i) for i in range(3))
        panel.plot(folded[x], folded[y], label=f"β = {beta}", **look)
        panel.plot(unfolded[x], unfolded[y], **look)
        if beta > 4:
            panel.plot(unstable[x], unstable[y], label="unstable", **draw.TRACE)


def average_configuration() -> Figure:
    """Figure 10: the equilibrium response, and how a bundle fluctuates at the midpoint."""
    figure, (a, b, *traces) = draw.panels("aaabbb;ccddee", 10, 7, height_ratios=(3, 2))
    states = stationary_states(5, 0.15)
    grey: draw.Look = {"color": style.GREY, "linewidth": 2.4, "label": "β = 5, other states"}
    a.plot(states["load"].values.ravel(), states.folded.values.ravel(), **grey)
    b.plot(states.elongation.values.ravel(), states["load"].values.ravel(), **grey)
    bold = {"color": "black", "linewidth": 2.4}
    for beta, look, panel in zip((2, 4, 5), (draw.DOTTED, draw.DASHED, bold), traces, strict=True):
        state = isotherm(ss.Bundle(math.inf, beta), around(1, 0.15))
        a.plot(state["load"], state.folded, label=f"β = {beta}", **look)
        b.plot(state.elongation, state["load"], label=f"β = {beta}", **look)
        _fluctuations(panel, beta, look["color"])
    points = ss.branches(ss.Bundle(math.inf, 5), 1).isel(branch=[2, 1, 0])
    draw.jump(a, (1, points.folded.values[0]), (1, points.folded.values[2]))
    draw.jump(b, (points.elongation.values[0], 1), (points.elongation.values[2], 1))
    for letter, p, y in zip("ABC", points.folded.values, points.elongation.values, strict=True):
        a.plot(1, p, marker="o", color="black", **draw.OPEN)
        b.plot(y, 1, marker="o", color="black", **draw.OPEN)
        draw.tag(a, letter, (1, p), {"A": (0, 10), "B": (18, 4), "C": (0, -10)}[letter])
        draw.tag(b, letter, (y, 1), {"A": (-9, 5), "B": (-3, 16), "C": (9, -5)}[letter])
        for panel in traces if letter == "B" else traces[2:]:
            panel.axhline(p, **draw.GUIDE)
            draw.tag(panel, letter, (panel.get_xlim()[1], p), (8, 0))
    a.set(xlabel=draw.FORCE, ylabel="Mean folded fraction ⟨p⟩", ylim=(0, 1))
    b.set(xlabel="Mean elongation ⟨y⟩", ylabel=draw.FORCE)
    a.legend(loc="upper right", fontsize=8, borderaxespad=0)
    traces[0].set_ylabel(draw.FOLDED)
    note_clock(figure)
    return figure


def _fluctuations(panel: Axes, beta: float, colour: Any) -> None:
    times = np.linspace(0, 20_000, 801)
    path = ss.simulate(ss.Bundle(N, beta), 1, times / N, rng=1, method="events").folded[0]
    panel.plot(times, path, color=colour, linewidth=0.5)
    panel.set(xlabel=draw.TIME, xlim=(0, times[-1]), xticks=times[::200], ylim=(0, 1))
    draw.subtitle(panel, f"N = {N}, β = {beta}")
