"""Hand-eye calibration from poses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._values import Array


@dataclass(frozen=True)
class HandEye:
    """What `calibrate_hand_eye` finds."""

    camera: Array
    """`hand_from_camera`, or with `eye_to_hand`, `base_from_camera`."""
    target: Array
    """`base_from_target`, or with `eye_to_hand`, `hand_from_target`."""
    camera_std: Array
    """The standard deviations of its rotation and its position, along the axes of the frame that it is given in."""
    target_std: Array
    time_offset: float
    """The hand's clock minus the camera's."""
    time_offset_std: float | None
    """None if the offset was held."""
    position_residual: float
    """The median distance of the target, as each pair places it, from `target`."""
    rotation_residual: float
    pairs: int
    outliers: int


def calibrate_hand_eye(
    hand: ArrayLike,
    camera: ArrayLike,
    hand_times: ArrayLike | None = None,
    camera_times: ArrayLike | None = None,
    *,
    eye_to_hand: bool = False,
    invert_hand: bool = False,
    invert_camera: bool = False,
    time_offset: float = 0.0,
    max_offset: float | None = None,
) -> HandEye:
    """Find where a camera is mounted, as `servolab calibrate` does. A reason to doubt the result is an `InputWarning`.

    Args:
        hand: The poses `base_from_hand`, n x 4 x 4.
        camera: The poses `target_from_camera`. With no times, there is one for each of the hand's.
        hand_times: The stamps of the hand's poses. With those of the camera's, the clocks' offset is found too.
        camera_times: The stamps of the camera's poses.
        eye_to_hand: The camera is fixed, and the hand carries the target.
        invert_hand: The hand's poses are `hand_from_base`.
        invert_camera: The camera's poses are `camera_from_target`, as tag detectors give them.
        time_offset: Roughly the hand's clock minus the camera's.
        max_offset: How far from that to search; 0 holds the offset. By default 5 s, and further if nothing fits there.
    """
    if (hand_times is None) != (camera_times is None):
        raise ValueError("give both `hand_times` and `camera_times`, or neither")
    if not (abs(time_offset) < 1e12 and 0 <= (max_offset or 0) <= 1e6):
        raise ValueError("`time_offset` must be a number of seconds, and `max_offset` one from 0 to 1e6")
    if hand_times is None or camera_times is None:
        counts = [len(np.atleast_1d(poses)) for poses in (hand, camera)]
        if counts[0] != counts[1]:
            raise ValueError(f"with no times the poses come in pairs, but there are {counts[0]} and {counts[1]}")
        if time_offset or max_offset:
            raise ValueError("a time offset needs `hand_times` and `camera_times`")
        hand_times = camera_times = np.arange(counts[0], dtype=float)
        max_offset = 0.0
    logs = (hand_times, hand, invert_hand != eye_to_hand), (camera_times, camera, invert_camera)
    return HandEye(**_native.hand_eye(*logs, time_offset, max_offset))
