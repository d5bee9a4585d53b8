"""Large-n estimates of the escape times, by Laplace's method on the passage sums."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_expit

from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.energy import bias, coupling, folding_energy
from snapspring.model.rate_law import log_element_rates
from snapspring.statics.criticality import bistable_bias
from snapspring.statics.stationary import lowest_minimum, other_points


def log_escape_times(bundle: Bundle, loads: Array) -> tuple[Array, Array]:
    """ln of the printed and the refined estimate, each by (well, load), unfolded first.

    Both use the stationary points of the infinite bundle, and are NaN where it has only one.
    """
    n, beta = bundle.n, bundle.beta
    logits = _stationary_logits(bundle, loads)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_p, log_q = log_expit(logits), log_expit(-logits)
        p, q, log_pq = np.exp(log_p), np.exp(log_q), log_p + log_q
        height = n * (beta * folding_energy(bundle, loads, p) + p * log_p + q * log_q)
        log_curvature = np.log(np.abs(1 - beta * coupling(bundle) * p * q)) - log_pq
    folding, unfolding = log_element_rates(bundle, loads, p[1])
    log_crossing = np.array([folding + log_q[1], unfolding + log_p[1]])
    ends = [0, 2]
    printed = math.log(math.tau) - log_crossing + height[1] - height[ends]
    printed -= (log_curvature[1] + log_curvature[ends]) / 2
    return printed, printed + (log_pq[1] - log_pq[ends]) / 2


def _stationary_logits(bundle: Bundle, loads: Array) -> Array:
    """ln(p / (1 - p)) in the unfolded well, on the barrier and in the folded well."""
    infinite = replace(bundle, n=math.inf)
    logits = np.full((3, loads.size), np.nan)
    inside = np.abs(bias(bundle, loads)) < bistable_bias(infinite)
    if inside.any():
        at = loads[inside]
        points = [lowest_minimum(infinite, at), *other_points(infinite, at)]
        logits[:, inside] = 2 * np.sort(points, axis=0)
    return logits
