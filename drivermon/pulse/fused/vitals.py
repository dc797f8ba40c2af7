"""What a strong pulse tells beyond its rate: the wave, the beats, variability and breathing."""

import math

import numpy as np

from drivermon.base.arrays import Floats
from drivermon.messages.result import PulseReading
from drivermon.pulse.fused.beats import Beats, Variability
from drivermon.pulse.fused.breathing import Breathing
from drivermon.pulse.fused.signals import CHROMA, RAW_CHROMA
from drivermon.pulse.fused.spectrum import WINDOW
from drivermon.pulse.polygons import POLYGONS
from drivermon.pulse.resampler import SAMPLE_HZ
from drivermon.pulse.ring import Ring

_WAVE_SNR, _BEAT_SNR = 10.0, 63.0  # at the rate: in the better channel, and in chroma
_SAME_WAVE = 0.9  # the correlation from which the canceller found no road to speak of
_LEAK = 0.8  # of the integrator that undoes the differencing, a sample
# Two halves that each cover the whole face, both sides of it.
_HALVES = np.array([np.arange(POLYGONS) % 4 % 3 == 0, np.arange(POLYGONS) % 4 % 3 > 0], np.float32)


class Vitals:
    def __init__(self) -> None:
        self._waves = Ring(WINDOW, (2, 3))  # halves × channels
        self._newest_s = 0.0
        self._older = self._newer = [0.0] * 3  # the last two samples of the whole face
        self._beats, self._breathing = Beats(), Breathing()
        self._channel = 0
        self._wave_rms: float | None = None  # None while the wave is too noisy to show
        self._variability = Variability()
        self._breathing_bpm: float | None = None

    def push(self, changes: Floats, head_rise: float, sample_s: float) -> None:
        """Take one sample of the conditioned changes, (polygons, channels)."""
        halves = _LEAK * self._waves.window[-1] - _HALVES.dot(changes)  # blood darkens
        self._waves.push(halves)
        self._older, self._newer = self._newer, (halves[0] + halves[1]).tolist()
        self._breathing.push(head_rise)
        self._newest_s = sample_s

    def update(self, rate_bpm: float, snr: Floats) -> None:
        """Look again, given the rate and each channel's SNR at it."""
        if snr[1 - self._channel] > 1.5 * snr[self._channel]:
            self._channel = 1 - self._channel
        halves, quality = self._waves.window[..., self._channel], snr[self._channel]
        self._wave_rms = _deviation(halves[:, 0] + halves[:, 1]) if quality >= _WAVE_SNR else None
        self._variability, self._breathing_bpm = Variability(), None
        # In green, motion shifts the beats of both halves alike, and passes for variability.
        # So does the error of the canceller's fit. Beats are timed without it, or not at all.
        if snr[CHROMA] >= _BEAT_SNR and self._is_free_of_road():
            self._beats.find(self._waves.window[..., RAW_CHROMA], self._newest_s, rate_bpm)
            self._variability = self._beats.variability(self._newest_s)
            self._breathing_bpm = self._breathing.rate_bpm(*self._beats.intervals_s())

    def _is_free_of_road(self) -> bool:
        whole = self._waves.window.sum(1)
        cleaned, raw = whole[:, CHROMA], whole[:, RAW_CHROMA]
        return bool(cleaned @ raw > _SAME_WAVE * math.sqrt((cleaned @ cleaned) * (raw @ raw)))

    def added_to(self, reading: PulseReading, t_s: float) -> PulseReading:
        if self._wave_rms is None:
            return reading
        # The wave runs a sample and a half late, so that a frame always lies between two samples.
        older, newer = self._older[self._channel], self._newer[self._channel]
        share = min(max((t_s - self._newest_s) * SAMPLE_HZ - 0.5, 0), 1)
        return PulseReading(
            reading.status,
            reading.rate_bpm,
            reading.confidence,
            wave=(older + share * (newer - older)) / self._wave_rms,
            beat_interval_ms=self._variability.interval_ms,
            rmssd_ms=self._variability.rmssd_ms,
            sdnn_ms=self._variability.sdnn_ms,
            breathing_bpm=self._breathing_bpm,
        )


def _deviation(wave: Floats) -> float:
    swing = wave - wave.sum() / len(wave)
    return math.sqrt(swing @ swing / len(wave))
