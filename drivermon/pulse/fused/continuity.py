"""Whether a heart could have gone from the last sure rate to this one.

When the pulse fades for a few seconds, its second harmonic or a peak of noise can take the track
over, and look as sure as the pulse did.
"""

import math

from drivermon.pulse.fused.tracker import Track

_SURE = 0.9  # the confidence from which a rate is remembered
_SLACK_BPM, _FASTEST_BPM_PER_S = 10, 2.5
_PLAIN_STRENGTH = 3.0  # such peaks reach about 2.3; a pulse as plain as this may leap
_LONGEST_S = 12.0  # the sure rate may have been the wrong one, so it is not held to for ever


class Continuity:
    def __init__(self) -> None:
        self._sure_bpm, self._sure_s = 0.0, -math.inf

    def admits(self, track: Track, confidence: float, t_s: float) -> bool:
        """Take in an estimate, and return whether it may be shown."""
        since_s = t_s - self._sure_s
        leapt = abs(track.rate_bpm - self._sure_bpm) > _SLACK_BPM + _FASTEST_BPM_PER_S * since_s
        if leapt and since_s < _LONGEST_S and track.support.strength < _PLAIN_STRENGTH:
            return False
        if confidence >= _SURE:
            self._sure_bpm, self._sure_s = track.rate_bpm, t_s
        return True
