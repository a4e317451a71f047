"""Stone Soup's fastest exact JPDA on our scans: predict, associate, update and reduce."""

import statistics
import time
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from stonesoup.dataassociator.probability import JPDAwithEHM2
from stonesoup.functions import gm_reduce_single
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition import linear
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.kalman import KalmanUpdater

MOST_TARGETS = 20


def scan_s(case: dict[str, Any]) -> float:
    """The median. Its tracks start at the truth, so only ours has to start and end any."""
    now = datetime(2025, 1, 1)
    sensor = LinearGaussian(4, (0, 2), 25.0 * np.eye(2))
    motion = linear.CombinedLinearGaussianTransitionModel([linear.ConstantVelocity(2.25)] * 2)
    updater = KalmanUpdater(sensor)
    associator = JPDAwithEHM2(
        PDAHypothesiser(
            KalmanPredictor(motion),
            updater,
            clutter_spatial_density=case["clutter_per_m2"],
            prob_detect=0.9,
            prob_gate=0.99,
        )
    )
    tracks = {
        Track([GaussianState([east, 10.0, north, 0.0], 4.0 * np.eye(4), now)])
        for east, north in case["starts_m"]
    }
    times_s = []
    for scan_m in case["scans_m"]:
        now += timedelta(seconds=0.1)
        detections = {Detection(at_m, timestamp=now, measurement_model=sensor) for at_m in scan_m}
        began_s = time.perf_counter()
        for track, hypotheses in associator.associate(tracks, detections, now).items():
            states = [updater.update(one) if one else one.prediction for one in hypotheses]
            moments = gm_reduce_single(
                StateVectors([state.state_vector for state in states]),
                np.stack([state.covar for state in states], axis=2),
                np.array([float(one.probability) for one in hypotheses]),
            )
            track.append(GaussianState(*moments, now))
        times_s.append(time.perf_counter() - began_s)
    return statistics.median(times_s)
