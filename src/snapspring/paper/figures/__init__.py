"""The 28 figures of Caruel and Truskinovsky, numbered as in the paper.

Each is a function without arguments that computes its curves with the public API.
"""

from matplotlib.figure import Figure

from snapspring.paper.figures import (
    bistability,
    landscapes,
    ramps,
    rates,
    response,
    schematics,
    steps,
    thermal,
)
from snapspring.plots import style

FIGURES = {
    1: ("Models of one bistable element", schematics.single_switch),
    2: ("One element at finite temperature", landscapes.single_response),
    3: ("A bundle under a force", schematics.bundle),
    4: ("States of small bundles", landscapes.finite_bundles),
    5: ("Bifurcations at the midpoint", landscapes.bifurcations),
    6: ("Phase diagram", landscapes.phase_diagram),
    7: ("Free energy of an infinite bundle", landscapes.level_sets),
    8: ("The bistable domain", bistability.bistable_domain),
    9: ("Metastable states", bistability.metastable_states),
    10: ("Equilibrium response and fluctuations", bistability.average_configuration),
    11: ("The barrier of one element", rates.single_barrier),
    12: ("Barriers and rates in a bundle", rates.bundle_barriers),
    13: ("Relaxation inside a well", rates.well_relaxation),
    14: ("Transitions between the wells", rates.well_transitions),
    15: ("Slow ramps", ramps.slow_ramps),
    16: ("Trajectories after a force drop", steps.drop_trajectories),
    17: ("Averages after a force drop", steps.drop_averages),
    18: ("Ramps at different rates", ramps.ramp_rates),
    19: ("Susceptibility of one switch", response.single_susceptibility),
    20: ("Stiffness of one switch", response.single_stiffness),
    21: ("Susceptibility of an infinite bundle", response.bundle_susceptibility),
    22: ("Fluctuations during a ramp", ramps.ramp_variance),
    23: ("Stiffness of an infinite bundle", response.bundle_stiffness),
    24: ("Entropy of one switch", thermal.single_entropy),
    25: ("Specific heat of one switch", thermal.single_specific_heat),
    26: ("Entropy of an infinite bundle", thermal.bundle_entropy),
    27: ("Specific heat of an infinite bundle", thermal.bundle_specific_heat),
    28: ("Adiabats", thermal.adiabats),
}


def figure(number: int) -> Figure:
    """Compute and draw one figure, under its number and title."""
    title, draw = FIGURES[number]
    with style.context():
        picture = draw()
        picture.suptitle(f"Figure {number}. {title}", x=0.01, ha="left", fontweight="bold")
    return picture
