from pathlib import Path

import numpy as np
import pytest

import servolab
from servolab import se3

CAMERA = servolab.Camera.pinhole(480, 400, 520.0)
MOUNT = se3.from_xyz_rpy([0.05, -0.02, 0.1], [0.1, 0.2, 1.5])
BOARD = "chessboard:8x6:0.03"


def photo(board_from_camera):
    """A board of 8 by 6 inner corners, whose first is at the origin."""
    rows, columns = np.mgrid[:800, :960] / 2 - 0.25
    rays = np.dstack([(columns - 239.5) / 520, (rows - 199.5) / 520, np.ones_like(rows)]) @ board_from_camera[:3, :3].T
    eye = board_from_camera[:3, 3]
    x, y = ((eye[axis] - rays[..., axis] * eye[2] / rays[..., 2]) / 0.03 for axis in (0, 1))
    pattern = np.tanh(6 * np.sin(np.pi * x)) * np.tanh(6 * np.sin(np.pi * y))
    light = np.where((x > -1) & (x < 8) & (y > -1) & (y < 6), 0.5 - 0.4 * pattern, 0.9)
    return light.reshape(400, 2, 480, 2).mean(axis=(1, 3))


@pytest.fixture(scope="module")
def views():
    centre, back = se3.from_xyz_rpy([0.105, 0.075, 0], [0, 0, 0]), se3.from_xyz_rpy([0, 0, -0.55], [0, 0, 0])
    cameras = [
        centre @ se3.from_xyz_rpy([0, 0, 0], [0.45 * np.sin(2 * n), 0.45 * np.cos(3 * n), n]) @ back for n in range(9)
    ]
    return np.array(cameras), [photo(camera) for camera in cameras]


def test_a_board_is_found_in_any_kind_of_array(views):
    camera, light = views[0][0], views[1][0]
    grey = np.rint(255 * light).astype(np.uint8)
    for image in [light, grey, np.dstack([grey] * 3), grey.astype(np.uint16) * 16, grey.astype(int), grey.T.copy().T]:
        found = servolab.detect(image, BOARD)
        exact = CAMERA.project((found.target_points - camera[:3, 3]) @ camera[:3, :3])
        assert found.point_ids == list(range(48))
        assert np.abs(found.points - exact).max() < 0.1


def test_a_photo_with_no_target_has_a_cause_and_a_wrong_one_raises():
    for shape in [(0, 0), (1, 1), (50, 60)]:
        found = servolab.detect(np.zeros(shape), "tag36h11:0.1")
        assert (found.points.shape, found.tags, found.cause) == ((0, 2), [], "no tag was found")
    for image in [np.zeros(9), np.full((9, 9), np.nan), np.full((9, 9), -1), None]:
        with pytest.raises(ValueError, match="an image"):
            servolab.detect(image, BOARD)
    Path("empty.png").touch()
    for image, target, cause in [
        ("empty.png", BOARD, "is empty"),
        (np.zeros((3, 50, 60)), BOARD, "channels"),
        (np.zeros((9, 9)), "chessboard:8x6:30", "in metres"),
    ]:
        with pytest.raises(servolab.Error, match=cause):
            servolab.detect(image, target)


def test_calibration_finds_the_mount_and_the_lens_and_saves_a_rig_that_runs(views):
    hands, photos = views[0] @ np.linalg.inv(MOUNT), [*views[1][:8], np.zeros((400, 480))]
    with pytest.warns(servolab.InputWarning) as warnings:
        found = servolab.calibrate(hands, photos, BOARD, save="rig")
    assert "left out images[8]: no board" in str(warnings[0].message)
    assert list(found.left_out) == [8]
    assert np.isnan(found.image_rms_px).tolist() == [False] * 8 + [True]
    assert np.abs(found.camera - MOUNT).max() < 3e-3
    assert found.intrinsics.matrix[0, 0] == pytest.approx(520, rel=0.005)
    assert found.reprojection_rms_px < 0.1
    assert servolab.Camera("rig/camera.yaml").matrix == pytest.approx(found.intrinsics.matrix)
    assert servolab.Simulation("rig/rig.toml").duration == 30
    with pytest.raises(servolab.Error, match="9 photos and 8 poses"):
        servolab.calibrate(hands[1:], photos, BOARD, CAMERA)


def test_a_method_gets_the_picture_that_its_points_came_from():
    frames = []

    @servolab.register
    class Looker(servolab.Estimator):
        """Keeps its readings."""

        def step(self, inputs):
            frames.extend(inputs.readings)

    keys = {"cameras.base.sensor": "image", "estimators.looker.method": "looker", "duration": 0.1, "warm_up": 0}
    servolab.run("dual_view_steady", trials=1, set=keys)
    base, hand = (next(frame for frame in frames if frame.sensor == name) for name in ["base", "hand"])
    assert hand.image() is None
    assert (base.image().shape, base.image().dtype) == ((480, 640), np.uint8)
    found = servolab.detect(base.image(), "tag36h11:0.064", draw="drawn.png")
    assert len(base.points()) >= 4
    assert np.linalg.norm(base.points().pixels[:, None] - found.points, axis=2).min(axis=1).max() < 0.01
    assert Path("drawn.png").read_bytes().startswith(b"\x89PNG")
