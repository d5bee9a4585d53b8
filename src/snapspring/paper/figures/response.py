"""Susceptibility and stiffness: figures 19 to 21 and 23."""

import math

import numpy as np
from matplotlib.figure import Figure

import snapspring as ss
from snapspring.paper.figures.curves import against_beta, against_load
from snapspring.paper.figures.drawing import DOTTED, SOLID, footnote, panels

ONE_SIDED = "At σ = σ₀ and β > 4, the curve is that of either well."


def single_susceptibility() -> Figure:
    """Figure 19: the susceptibility of one switch."""
    figure, (a, b) = panels("ab")
    against_load(a, 1, "susceptibility", (2, 4, 10), 1.5)
    against_beta(b, 1, "susceptibility", (1, 1.25, 1.5), 15)
    a.set_ylabel("Susceptibility χ")
    b.set(ylabel="Susceptibility χ", ylim=(0, 1.5))
    a.legend(loc="upper right")
    b.legend(loc="upper right")
    return figure


def single_stiffness() -> Figure:
    """Figure 20: the stiffness of one switch."""
    figure, (a, b) = panels("ab", sharey=True)
    against_load(a, 1, "stiffness", (2, 4, 10), 1.5)
    against_beta(b, 1, "stiffness", (1, 1.25, 1.5), 16)
    a.set(ylabel="Stiffness κ", ylim=(0, 1.05))
    a.legend(loc="lower left")
    b.legend(loc="lower left")
    return figure


def bundle_susceptibility() -> Figure:
    """Figure 21: an infinite bundle's susceptibility diverges at the critical point."""
    figure, (a, b) = panels("ab", sharey=True)
    against_load(a, math.inf, "susceptibility", (2, 4, 5), 0.3)
    against_beta(b, math.inf, "susceptibility", (1, 1.02, 1.1), 10)
    a.set(ylabel="Susceptibility χ", ylim=(0, 10))
    a.legend(loc="upper right")
    b.legend(loc="upper right")
    footnote(figure, ONE_SIDED)
    return figure


def bundle_stiffness() -> Figure:
    """Figure 23: an infinite bundle's stiffness vanishes at the critical point."""
    figure, (a, b) = panels("ab", sharey=True)
    against_load(a, math.inf, "stiffness", (2, 4, 5), 0.6)
    against_beta(b, math.inf, "stiffness", (1, 1.05, 1.25), 12)
    betas = np.linspace(4, 12, 17)
    plateau = [ss.equilibrium(ss.Bundle(math.inf, beta), 1).stiffness for beta in betas]
    a.plot(1, plateau[2], "o", color=SOLID["color"], markersize=4, label="β = 5, plateau")
    b.plot(betas, plateau, "o", color=DOTTED["color"], markersize=3, label="σ/σ₀ = 1, plateau")
    a.set_ylabel("Stiffness κ")
    a.legend(loc="lower left", fontsize=8, borderaxespad=0.1)
    b.legend(loc="lower right", bbox_to_anchor=(1, 0.07), fontsize=8)
    footnote(figure, ONE_SIDED)
    return figure
