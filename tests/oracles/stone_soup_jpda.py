"""Writes stone_soup_jpda.json: small tracking problems, and Stone Soup's answers to them.

pip install stonesoup==1.9.1 && python tests/oracles/stone_soup_jpda.py
"""

import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from stonesoup.dataassociator.probability import JPDA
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

START = datetime(2025, 1, 1)
MODELS = {
    "constant_velocity": (linear.ConstantVelocity, 2),
    "constant_acceleration": (linear.ConstantAcceleration, 3),
}


def moments(mean, covariance, order):
    """Stone Soup groups a state by axis, and Goshawk by derivative."""
    ours = [2 * derivative + axis for axis in range(2) for derivative in range(order)]
    full_mean, full_covariance = np.zeros(6), np.zeros((6, 6))
    full_mean[ours] = np.asarray(mean, dtype=float).ravel()
    full_covariance[np.ix_(ours, ours)] = np.asarray(covariance, dtype=float)
    return {"mean": full_mean.round(9).tolist(), "covariance": full_covariance.round(9).tolist()}


def random_covariance(random, size, scale):
    root = random.normal(size=(size, size))
    return (scale * (root @ root.T / size + 0.3 * np.eye(size))).round(3)


def solve(random, model, track_count, detection_count):
    axis_model, order = MODELS[model]
    case = {
        "model": model,
        "step_s": round(random.uniform(0.2, 1.0), 2),
        "noise_density": 2.25,
        "detection_probability": 0.85,
        "gate_probability": 0.99,
        "clutter_per_m2": 2e-4,
    }
    then = START + timedelta(seconds=case["step_s"])
    axes = [axis_model(case["noise_density"])] * 2
    predictor = KalmanPredictor(linear.CombinedLinearGaussianTransitionModel(axes))
    updater = KalmanUpdater(None)

    tracks = []
    for _ in range(track_count):
        mean = random.normal(scale=5, size=2 * order).round(3)
        covariance = random_covariance(random, 2 * order, 6)
        tracks.append(Track([GaussianState(mean, covariance, START)]))
    detections = []
    for _ in range(detection_count):
        sensor = LinearGaussian(2 * order, (0, order), random_covariance(random, 2, 9))
        position = random.normal(scale=7, size=2).round(3)
        detections.append(Detection(position, timestamp=then, measurement_model=sensor))
    updater.measurement_model = detections[0].measurement_model

    hypothesiser = PDAHypothesiser(
        predictor,
        updater,
        clutter_spatial_density=case["clutter_per_m2"],
        prob_detect=case["detection_probability"],
        prob_gate=case["gate_probability"],
    )
    associations = JPDA(hypothesiser).associate(set(tracks), set(detections), then)

    case["detections"] = [
        [*one.state_vector.ravel().tolist(), *one.measurement_model.covar().ravel().tolist()]
        for one in detections
    ]
    case["tracks"] = []
    for track in tracks:
        hypotheses = list(associations[track])
        states = [updater.update(one) if one else one.prediction for one in hypotheses]
        shares = np.array([float(one.probability) for one in hypotheses])
        weights = [0.0] * (1 + detection_count)
        for one, share in zip(hypotheses, shares, strict=True):
            weights[1 + detections.index(one.measurement) if one else 0] = round(share, 12)
        posterior = gm_reduce_single(
            StateVectors([state.state_vector for state in states]),
            np.stack([state.covar for state in states], axis=2),
            shares,
        )
        case["tracks"].append(
            {
                "prior": moments(track.state_vector, track.covar, order),
                "posterior": moments(*posterior, order),
                "weights": weights,
            }
        )
    return case


if __name__ == "__main__":
    random = np.random.default_rng(1)
    sizes = [(1, 3), (2, 1), (2, 2), (3, 4), (4, 3), (5, 6)]
    cases = [json.dumps(solve(random, model, *size)) for model in MODELS for size in sizes]
    Path(__file__).with_suffix(".json").write_text("[\n" + ",\n".join(cases) + "\n]\n")
