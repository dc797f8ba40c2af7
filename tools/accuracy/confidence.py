"""Fitting the confidence of `fused` on simulated traces, and checking it on others."""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from drivermon.base.arrays import Flags, Floats
from drivermon.config import Config
from drivermon.inference.backend import choose_backend
from drivermon.pulse.fused.confidence import Features, features
from drivermon.pulse.fused.method import Fused
from drivermon.pulse.meter import Meter
from drivermon.pulse.rates import in_range
from tools.accuracy.tables import confidence_bands
from tools.training.simulation.traces import simulate_trace

_TIMES_S = np.arange(0, 36, 1 / 15)
_STREAM = 2  # of random numbers: training and its own check have others
_PHOTOGRAPH_EVERY = 6  # seeds
# A drive's fifty estimates are far from independent. The penalty also keeps the fit from leaning on
# the network, which is more at home in the simulator than on real faces.
_RIDGE = 25.0


class Estimates(NamedTuple):
    features: Floats  # (estimates, features)
    confidence: Floats  # by the shipped weights
    right: Flags  # within 10% or 5 bpm
    measurable: Flags  # the trace has a pulse, and it is in range
    photograph: Flags


def simulated_estimates(seeds: Iterable[int], config: Config) -> Estimates:
    with ProcessPoolExecutor() as pool:
        rows = chain.from_iterable(pool.map(_drive, seeds, repeat(config), chunksize=10))
        return Estimates(*map(np.array, zip(*rows, strict=True)))


def _drive(seed: int, config: Config) -> list[tuple[Features, float, bool, bool, bool]]:
    photograph, rows = seed % _PHOTOGRAPH_EVERY == 0, []
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    trace = simulate_trace(rng, _TIMES_S, photograph=photograph)
    method = Fused("fused", config.pulse, choose_backend(config.inference))
    meter = Meter(method, config.pulse)
    for observation in trace.observations():
        fresh = meter.estimated  # an estimate shows from the frame after it
        reading = meter.step(observation, None)
        if fresh and in_range(method.track.rate_bpm):
            true_bpm = float(trace.pulse.rate_bpm(observation.t_s)) if trace.pulse else np.nan
            right = abs(method.track.rate_bpm - true_bpm) <= max(5, 0.1 * true_bpm)
            facts = right, bool(in_range(true_bpm)), photograph
            rows.append((features(method.track), reading.confidence or 0.0, *facts))
    return rows


def fitted_weights(estimates: Estimates) -> Features:
    """Return a logistic regression's weights, found by Newton's method.

    Traces with nothing to measure are left out: the simulator has far more of them than a road.
    """
    x, right = estimates.features[estimates.measurable], estimates.right[estimates.measurable]
    weights = np.zeros(len(Features._fields))
    penalty = np.diag([_RIDGE * (name != "constant") for name in Features._fields])
    for _ in range(30):
        chance = 1 / (1 + np.exp(-x @ weights))
        slope = x.T @ (right - chance) - penalty @ weights
        curvature = x.T * (chance * (1 - chance)) @ x + penalty
        weights += np.linalg.solve(curvature, slope)
    return Features(*weights.round(2).tolist())


def report(estimates: Estimates) -> None:
    _, confidence, right, measurable, photograph = estimates
    confidence_bands(confidence[measurable], right[measurable])
    print()
    others = {"people with no pulse in range": ~measurable & ~photograph, "photographs": photograph}
    for name, chosen in others.items():
        wrong = (confidence >= Fused.min_confidence) & ~right & chosen
        print(f"{name}: a wrong rate in {wrong.sum()} of {chosen.sum()} estimates")
