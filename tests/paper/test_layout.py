import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from snapspring.paper.figures import FIGURES
from snapspring.plots import style

# From the captions: the number of panels, and of insets in each.
INSETS = (
    dict.fromkeys([3, 13, 18, 22], (0,))
    | dict.fromkeys([2, 11, 14, 16, 19, 20, 21, 23, 25, 27, 28], (0, 0))
    | dict.fromkeys([1, 9, 12, 24, 26], (0, 0, 0))
    | {4: (1, 0) * 4, 5: (2, 0), 6: (2,), 7: (1, 1), 8: (0, 0, 2)}
    | {10: (0,) * 5, 15: (2, 3, 2, 3), 17: (0,) * 6}
)


@pytest.mark.parametrize("number", range(1, 29))
def test_every_panel_and_inset_has_data(panels, number):
    assert tuple(len(panel.insets) for panel in panels(number)) == INSETS[number]
    for panel in panels(number):
        for plot in (panel, *panel.insets):
            assert plot.axes.collections or any(np.isfinite(y).sum() > 2 for _, y in plot.lines)


def test_the_figures_of_a_bundle_in_time_name_their_clock(drawn):
    noted = [number for number in FIGURES if "clock" in drawn(number).get_supxlabel()]
    assert noted == [10, 12, 13, 14, 15, 16, 17, 18, 22]


@pytest.mark.slow
@pytest.mark.parametrize("number", FIGURES)
def test_nothing_overlaps(drawn, number):
    with style.context():
        FigureCanvasAgg(drawn(number)).draw()
    for axes in drawn(number).axes:
        insets = [child.get_tightbbox() for child in axes.child_axes if child.lines]
        legend = [axes.get_legend().get_window_extent()] if axes.get_legend() else []
        words = [Text.get_window_extent(text) for text in axes.texts if text.get_text()]
        for one, other in itertools.combinations(insets + legend + words, 2):
            assert not one.overlaps(other)
        for line, box in itertools.product(axes.lines, insets + legend):
            points = line.get_transform().transform(line.get_xydata())
            assert not box.padded(-3).count_contains(points), line.get_label()
