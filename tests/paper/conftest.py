from functools import cache

import numpy as np
import pytest

from snapspring.paper.figures import figure


class Panel:
    """The numbers that a panel or an inset shows."""

    def __init__(self, axes):
        self.axes = axes
        self.insets = [Panel(child) for child in axes.child_axes if child.lines]
        self.lines = [np.array(line.get_data(), dtype=float) for line in axes.lines]

    def all(self, label):
        pairs = zip(self.axes.lines, self.lines, strict=True)
        return [data for line, data in pairs if line.get_label() == label]

    def __getitem__(self, label):
        (data,) = self.all(label)
        return data


@pytest.fixture(scope="session")
def drawn():
    return cache(figure)


@pytest.fixture
def panels(drawn):
    """A figure's panels, in the order of their letters."""

    def of(number):
        lettered = [axes for axes in drawn(number).axes if len(axes.get_label()) == 1]
        return [Panel(axes) for axes in sorted(lettered, key=lambda axes: axes.get_label())]

    return of
