"""How far the skin's spectrum stands above everything else that could have made it."""

import math
from dataclasses import dataclass

import numpy as np

from drivermon.base.arrays import Floats, limited
from drivermon.pulse.fused.leakage import Leakage
from drivermon.pulse.fused.signals import Signals
from drivermon.pulse.fused.spectrum import SEARCHED_BPM, band_power_gain, median, power
from drivermon.pulse.polygons import FOREHEAD, POLYGONS

_DISAGREEMENT_LEFT = 0.03  # the share of a pattern over the polygons that survives their mean
_USUAL_SCATTER = 1.5  # times its smooth shape; only more than this is taken for motion
_LIKELY_LEAKAGE = 0.15  # of the largest, which would push a track off a true rate beside it
_FOREHEAD_SHARE = 0.3  # of the ranking: it is clear of talk, a beard and a mask
_HARMONIC_WEIGHT = 0.5
# Changes of green and chroma, a sample: a third of the faintest pulse in the real clips.
_SHALLOWEST = np.array([6e-5, 3e-5])
_NOD_LIMIT = 3  # times the median motion, which leaves out glances
_LARGEST_NOD = 1e-3  # of the face's width, a sample
_MAX_NOD_SNR = 8  # an idling engine must not outvote the skin
_MEAN_OVER_GEOMETRIC_MEAN = math.exp(np.euler_gamma)  # of the power of noise
_EMPTY = 1e-4  # a scatter that keeps the logarithm finite for a grey camera's chroma
_CUBICS = np.vander(np.log(SEARCHED_BPM / 80), 4)
_TO_CUBIC = np.linalg.pinv(_CUBICS)


@dataclass(frozen=True, slots=True)
class Evidence:
    snr: Floats  # (channels, rates): about 1 where there is only noise
    ranking: Floats  # like `snr`, but to choose a rate by and not to vouch for it
    depth: Floats  # the same as `snr`, against the polygons' own noise and the shallowest pulse
    nod: Floats  # (rates,): the SNR of the head's motion, where it is as slight as a heartbeat's
    motion_share: float  # of all that hides the pulse in the better channel


def weigh(signals: Signals, leaked: Leakage) -> Evidence:
    """Set the skin's spectrum against the noise and the road's leakage."""
    skin = signals.skin.window
    whole_face = np.full(POLYGONS, 1 / POLYGONS, np.float32) @ skin
    first, second = power(whole_face), power(whole_face, harmonic=2)
    # A pulse is in phase all over the face, so the scatter between polygons is not pulse: its
    # smooth part gives the shape of the noise, and its peaks are motion.
    scatter = power(skin).mean(0) - first + _EMPTY
    shape = band_power_gain() * _smoothed(scatter / band_power_gain())
    noise = _noise(first, shape)
    moved = leaked.motion + _DISAGREEMENT_LEFT * np.maximum(scatter - _USUAL_SCATTER * shape, 0)
    road, likely_road = moved + leaked.light, moved + _LIKELY_LEAKAGE * leaked.light
    forehead = power(np.full(FOREHEAD, 1 / FOREHEAD, np.float32) @ skin[:, :FOREHEAD])
    ranking = (1 - _FOREHEAD_SHARE) * _snr(first, second, noise, likely_road)
    ranking += _FOREHEAD_SHARE * forehead / (_noise(forehead, shape) + likely_road)
    motion_shares = (moved / (noise + road)).mean(1)[scatter.mean(1) > 2 * _EMPTY]
    shallowest = (_SHALLOWEST * signals.gain.window.mean(0))[:, None] ** 2
    return Evidence(
        snr=_snr(first, second, noise, road),
        ranking=ranking,
        depth=first / (shape / POLYGONS + shallowest + road),
        nod=_nod(signals.motion.window),
        motion_share=min(motion_shares.tolist(), default=0.0),
    )


def _snr(first: Floats, second: Floats, noise: Floats, road: Floats) -> Floats:
    snr = first / (noise + road)
    # Differencing lifts a slow pulse's second harmonic to the height of the first. It counts
    # for the rate below it, but never for more than that rate shows by itself.
    second_snr = second / (noise.mean(1, keepdims=True) + road)
    return snr + _HARMONIC_WEIGHT * limited(second_snr - 1, 0, snr)


def _nod(motion: Floats) -> Floats:
    """Each beat nods the head (Balakrishnan, Durand and Guttag, 2013). Any road drowns that."""
    limit = _NOD_LIMIT * np.sort(np.abs(motion), 0)[len(motion) // 2]
    axes = power(limited(motion, -limit, limit)) + 1e-14
    snr = (axes / _smoothed(axes)).mean(0) / _MEAN_OVER_GEOMETRIC_MEAN
    return np.where(axes.max(0) < _LARGEST_NOD**2, np.minimum(snr, _MAX_NOD_SNR), 1)


def _smoothed(spectra: Floats) -> Floats:
    """Return the cubic that fits each best, on logarithmic axes."""
    return np.exp(np.log(spectra) @ _TO_CUBIC.T @ _CUBICS.T)


def _noise(spectra: Floats, shape: Floats) -> Floats:
    """Noise's power is exponential, so its mean follows from the median, which ignores peaks."""
    return shape * np.maximum(median(spectra / shape) / math.log(2), 1 / POLYGONS)
