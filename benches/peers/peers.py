"""The Python peers. `peers.py WORK` prints the seconds that one unit of that work takes, and its result.

The numpy prototypes are not part of this project. SERVOLAB_PROTOTYPES names their folder.
"""

import importlib
import json
import os
import sys
from pathlib import Path
from types import ModuleType

import cv2
import numpy as np
import pupil_apriltags
from filterpy.kalman import KalmanFilter
from scipy.spatial.transform import Rotation

from arms import dynamics, peg_in_hole
from stopwatch import PROJECT, Timing, timed

BATCH = 100
# With its default, it looks for quads at half of the resolution.
APRILTAG = pupil_apriltags.Detector("tag36h11", nthreads=1, quad_decimate=2)


def prototype(name: str) -> ModuleType:
    folder = Path(os.environ.get("SERVOLAB_PROTOTYPES", PROJECT / "../shared/reference"))
    if not (folder / f"{name}.py").exists():
        sys.exit(f"{name}.py is not in SERVOLAB_PROTOTYPES")
    sys.path.insert(0, str(folder))
    return importlib.import_module(name)


def uncalibrated() -> Timing:
    """The mean tracking error, in metres."""
    peer, trials = prototype("uncalibrated_servo"), 5 * BATCH
    arguments = (peer.Setup(), "HLL", True, peer.GN["GN"], 0, trials, BATCH)
    return timed(trials, lambda: peer.cell(*arguments)["after"]["mean"] / 1e3)


def dual_view() -> Timing:
    """The fused position error, in metres."""
    peer = prototype("dual_view")
    return timed(BATCH, lambda: peer.simulate("II", matched=True, runs=BATCH)["fusion"]["pos_mm"] / 1e3)


def self_calibrating() -> Timing:
    """The position error, in metres."""
    peer, trials = prototype("self_calibrating"), 20
    return timed(trials, lambda: peer.track(trials, 0, 0, 1, 1, peer.LEVELS)["mm"] / 1e3)


def filterpy() -> Timing:
    """The position error, in metres, on the readings of tracking.toml in the second argument's folder.

    The target hardly turns, so a linear filter of a rotation vector and a position will do. Only the filter is timed.
    """
    step, warm_up, trial = 0.05, 10.0, Path(sys.argv[2]) / "exports/case_0/trial_0"
    times, *truth = np.loadtxt(next(trial.rglob("*cube*.tum")), usecols=range(4), unpack=True)
    frames: list[list[tuple[np.ndarray, np.ndarray]]] = [[] for _ in times]
    for frame in map(json.loads, (trial / "readings.jsonl").read_text().splitlines()):
        camera = frame["world_from_sensor"]
        for pose in frame["poses"]:
            turn, seen = Rotation.from_quat(camera["quat_xyzw"]), pose["sensor_from_object"]
            rotation = (turn * Rotation.from_quat(seen["quat_xyzw"])).as_rotvec()
            measured = np.concatenate([rotation, turn.apply(seen["xyz"]) + camera["xyz"]])
            frames[round(frame["time"] / step)].append((measured, np.reshape(pose["covariance"], (6, 6))))
    kalman = KalmanFilter(dim_x=12, dim_z=6)
    kalman.x, kalman.P, kalman.H = np.zeros(12), 1e-8 * np.eye(12), np.eye(6, 12)
    kalman.F, kalman.Q = np.eye(12) + step * np.eye(12, k=6), step * np.diag(np.repeat([0, 0, 1e-12, 1e-2], 3))

    def track() -> float:
        positions = []
        for measurements in frames:
            kalman.predict()
            for measured, covariance in measurements:
                kalman.update(measured, covariance)
            positions.append(kalman.x[3:6])
        errors = np.linalg.norm(positions - np.transpose(truth), axis=1)
        return float(np.sqrt(np.mean(errors[times >= warm_up] ** 2)))

    return timed(len(frames), track)


def frames() -> Timing:
    """The share of the pictures under the folder in the second argument in which it finds a tag."""
    pictures = [cv2.imread(str(file), cv2.IMREAD_GRAYSCALE) for file in Path(sys.argv[2]).rglob("*.png")]
    return timed(len(pictures), lambda: float(np.mean([bool(APRILTAG.detect(picture)) for picture in pictures])))


if __name__ == "__main__":
    cv2.setNumThreads(1)
    works = (uncalibrated, dual_view, self_calibrating, filterpy, frames, dynamics, peg_in_hole)
    print(*{work.__name__: work for work in works}[sys.argv[1]]())
