"""Evaluating one drive: the face is tracked once, for all estimators."""

import gc
import logging
import math
import threading
import time
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import repeat

import cv2
import numpy as np

from drivermon.base.errors import DrivermonError
from drivermon.capture.video import frame_batches
from drivermon.config import Config, load_config
from drivermon.inference.backend import Backend, choose_backend
from drivermon.lab.validation.alerts import read_labels
from drivermon.lab.validation.drive import Drive
from drivermon.lab.validation.estimator_log import EstimatorLog
from drivermon.lab.validation.outcome import Outcome
from drivermon.lab.validation.reference import WINDOW_S
from drivermon.messages.observation import Observation
from drivermon.messages.picture import Picture
from drivermon.perception import Perception
from drivermon.recording.reader import Recording, is_recording
from drivermon.service.loop import observation_batches
from drivermon.vehicle.speed_log import speed_beside
from drivermon.version import __version__

log = logging.getLogger(__name__)
_WELL_COVERED = 0.8  # of a drive's seconds; fewer with a reference is worth a warning


@dataclass(frozen=True, slots=True)
class Trial:
    drive: Drive
    config: Config
    estimators: tuple[str, ...]
    keep_maps: bool = False
    debug: bool = False  # raise a failure, for its traceback
    version: str = __version__  # of the process that asks


def run_trial(trial: Trial) -> Outcome:
    """Return the outcome. Whatever goes wrong is in it, so that other drives go on."""
    cv2.setNumThreads(1)  # drives are what runs in parallel
    with _warnings() as warnings:
        try:
            outcome = _evaluate(trial)
        except Exception as error:
            if trial.debug:
                raise
            known = isinstance(error, DrivermonError | OSError)
            outcome = Outcome(error=str(error) if known else f"{error!r}: --debug shows where")
    gc.collect()  # the tracker's callbacks form cycles, which would keep each drive's networks
    outcome.warnings = list(dict.fromkeys(warnings))
    return outcome


def _evaluate(trial: Trial) -> Outcome:
    drive, config = trial.drive, trial.config
    if trial.version != __version__:
        raise DrivermonError(f"a worker has drivermon {__version__}: install {trial.version} there")
    reference = drive.read_reference() if drive.read_reference else None
    labels = read_labels(drive.alerts) if drive.alerts else None
    backend = choose_backend(config.inference)
    if is_recording(drive.video):
        recording = Recording(drive.video)
        config = load_config(None, config.model_dump(exclude_unset=True), base=recording.config)
        batches = observation_batches(recording.observations())
        seen: _Seen = ((batch, repeat(None), 0.0) for batch in batches)
    else:
        seen = _watch(drive, config, backend)
    estimator_logs = {
        name: EstimatorLog(
            with_estimator(config, name), backend, drive.clip_labels, keep_maps=trial.keep_maps
        )
        for name in trial.estimators
    }
    times_s, perception_s = array("d"), 0.0
    for observations, pictures, cpu_s in seen:
        times_s.extend(observation.t_s for observation in observations)
        perception_s += cpu_s
        for estimator_log in estimator_logs.values():
            estimator_log.follow(observations, pictures)
    frames_s = np.array(times_s)
    seconds = np.arange(math.ceil(frames_s[0]), math.floor(frames_s[-1]) + 1)
    scored = seconds >= frames_s[0] + WINDOW_S
    true_bpm = np.full(len(seconds), np.nan)
    if reference:
        true_bpm[scored] = reference.rate_bpm(seconds[scored].astype(float))
        _check_coverage(int(np.isfinite(true_bpm).sum()), int(scored.sum()))
    elif labels is None and not drive.clip_labels:
        log.warning("there is neither a reference nor labelled alerts, so nothing is scored")
    if labels is not None:
        inside = [label for label in labels if frames_s[0] <= label.start_s <= frames_s[-1]]
        if len(inside) < len(labels):
            log.warning("labelled alerts outside the video: %d", len(labels) - len(inside))
        labels = inside
    if late := sum(label.start_s > frames_s[-1] for label in drive.clip_labels):
        log.warning("labels that begin after the clip's end, and are scored all the same: %d", late)
    estimators = {
        name: estimator_log.outcome(frames_s, seconds.tolist(), true_bpm, reference)
        for name, estimator_log in estimator_logs.items()
    }
    for estimator in estimators.values():
        estimator.sums["perception_s"] = perception_s
    return Outcome(
        frames=len(frames_s),
        duration_s=frames_s[-1] - frames_s[0],
        times_s=seconds.tolist(),
        reference_bpm=[None if math.isnan(rate) else rate for rate in true_bpm],
        labels=labels,
        clip_labels=list(drive.clip_labels),
        estimators=estimators,
    )


def with_estimator(config: Config, name: str) -> Config:
    return load_config(None, {"pulse.estimator": name}, base=config)


_Seen = Iterator[tuple[list[Observation], Iterable[Picture | None], float]]  # and CPU seconds


def _watch(drive: Drive, config: Config, backend: Backend) -> _Seen:
    perception = Perception(config, backend)
    speed_kmh = speed_beside(drive.video, config)
    for frames in frame_batches(drive.frames(config.camera.file_rate_hz)):
        began_s = time.thread_time()
        sights = perception.see([replace(f, speed_kmh=speed_kmh(f.t_s)) for f in frames])
        cpu_s = time.thread_time() - began_s
        yield [sight.observation for sight in sights], [sight.picture for sight in sights], cpu_s


def _check_coverage(covered: int, seconds: int) -> None:
    if not seconds:
        log.warning("the video is shorter than %d s, so no rate is scored", WINDOW_S)
    elif not covered:
        raise DrivermonError(
            "the reference has no usable data while the video runs: "
            "check its start, offset_s, time_unit and column"
        )
    elif covered < _WELL_COVERED * seconds:
        log.warning("the reference covers only %d of %d seconds", covered, seconds)


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings in place of printing them. A worker may have several."""
    messages: list[str] = []
    thread = threading.get_ident()

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if not is_from_elsewhere(record):
                messages.append(record.getMessage())

    logger, collector = logging.getLogger("drivermon"), Collector(logging.WARNING)
    printers = list(logger.handlers)
    for printer in printers:
        printer.addFilter(is_from_elsewhere)
    logger.addHandler(collector)
    try:
        yield messages
    finally:
        logger.removeHandler(collector)
        for printer in printers:
            printer.removeFilter(is_from_elsewhere)
