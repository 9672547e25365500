"""Targets in photos, and calibration from them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._calibration import HandEye
from ._values import Array, File


class Tag(NamedTuple):
    """An AprilTag in a photo."""

    id: int
    corners: Array
    """4 x 2, clockwise from its top left."""


@dataclass(frozen=True)
class Detection:
    """What `detect` finds. Pixel centres are on whole numbers, as in OpenCV."""

    points: Array
    """n x 2: a board's corners, or those of each tag in turn."""
    point_ids: list[int]
    """Each one's number on its board or its tag."""
    target_points: Array
    """n x 3: each one's place in the frame of its board or its tag."""
    tags: list[Tag]
    cause: str | None
    """Why nothing was found, if that is so."""


@dataclass(frozen=True)
class PhotoCalibration(HandEye):
    """What `calibrate` finds."""

    intrinsics: _native.Camera
    """The model that was given, or else the fitted lens."""
    reprojection_rms_px: float
    """The RMS distance of the corners from where the robot's chain puts them."""
    corner_noise_px: float
    image_rms_px: Array
    """That distance for each photo; NaN for one that was left out."""
    left_out: dict[int, str]
    """The indices of those photos, and the causes."""


def _photo(image: File | ArrayLike) -> File | NDArray[Any]:
    """A path as it is, or else an array of rows, columns and channels with eight or sixteen bits."""
    if isinstance(image, str | os.PathLike):
        return image
    levels = np.asarray(image)
    if levels.ndim not in (2, 3) or levels.dtype.kind not in "buif":
        raise ValueError(f"an image is a path, or an array of rows and columns, not {levels.dtype} of {levels.shape}")
    levels = levels.reshape((*levels.shape, 1)[:3])
    if levels.dtype == np.uint8:
        return levels
    least, most = float(levels.min(initial=0)), float(levels.max(initial=0))
    if not (least >= 0 and most <= 65535):
        raise ValueError(f"an image's levels are from 0 to 1, 255 or 65535, and these from {least} to {most}")
    full = 255 if levels.dtype.kind in "bf" and most <= 1 else 1
    return np.asarray(np.rint(levels * float(full)), dtype=np.uint8 if most * full <= 255 else np.uint16)


def detect(image: File | ArrayLike, target: str, *, draw: File | None = None) -> Detection:
    """Find a target in one photo, as `servolab detect` does.

    Args:
        image: A PNG, JPEG or BMP file, or an array of rows and columns: grey, RGB or RGBA.
        target: `tag36h11:SIZE`, `chessboard:9x6:SQUARE` or `charuco:5x7:SQUARE:MARKER:6x6_250`, in metres.
        draw: A PNG file to write, of the photo with what was found.
    """
    fields = _native.detect(_photo(image), target, draw)
    fields["tags"] = [Tag(*tag) for tag in fields["tags"]]
    return Detection(**fields)


def calibrate(
    hand: File | ArrayLike,
    images: File | Iterable[File | ArrayLike],
    target: str,
    model: _native.Camera | File | None = None,
    *,
    eye_to_hand: bool = False,
    invert_hand: bool = False,
    save: File | None = None,
) -> PhotoCalibration:
    """Calibrate a camera from photos, as `servolab calibrate --images` does. A reason to doubt it is an `InputWarning`.

    Args:
        hand: The poses `base_from_hand`, one for each photo: n x 4 x 4, or a file.
        images: A folder, whose photos are taken in natural order; or the photos, each as `detect` takes it.
        target: What they show, as for `detect`.
        model: The lens. By default it is fitted too.
        eye_to_hand: The camera is fixed, and the hand carries the target.
        invert_hand: The poses are `hand_from_base`.
        save: A `.toml` file for a scenario of the rig, with the calibration and the lens beside it; or a folder.
    """
    photos = images if isinstance(images, str | os.PathLike) else [_photo(image) for image in images]
    lens = model if model is None or isinstance(model, _native.Camera) else _native.Camera(model)
    return PhotoCalibration(**_native.calibrate((hand, invert_hand), photos, target, lens, eye_to_hand, save))
