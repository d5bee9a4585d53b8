"""The clock of the paper's kinetic figures, which runs N times slower than its equations.

Multiply the library's times by N, and divide its rates by N, to read them on that clock.
"""

from matplotlib.figure import Figure

from snapspring.paper.figures.drawing import footnote

N = 100  # elements in each of the paper's simulations


def note_clock(figure: Figure) -> None:
    """Say on a figure which clock it uses."""
    footnote(figure, "On the clock of the paper's figures, N times slower than its equations.")
