import json
from pathlib import Path

import numpy as np
import pytest

import servolab
from servolab import se3

CALIBRATION = """
image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [600, 0, 321, 0, 610, 239, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.2, 0, 0, 0, 0]}
"""


def test_exp_is_the_matrix_exponential_and_log_undoes_it():
    twist = np.array([0.3, -1.0, 2.0, 0.5, 0.1, -0.7])
    generator = np.zeros((4, 4))
    generator[:3, :3], generator[:3, 3] = np.cross(np.eye(3), twist[:3]), twist[3:]
    pose = np.linalg.matrix_power(np.eye(4) + generator / 2**30, 2**30)
    np.testing.assert_allclose(se3.exp(twist), pose, atol=1e-6)
    np.testing.assert_allclose(se3.log(se3.exp(twist)), twist, atol=1e-12)
    other = se3.from_xyz_rpy([1, 2, 3], [0.1, 0.2, 0.3])
    np.testing.assert_allclose(se3.exp(se3.adjoint(other) @ twist) @ other, se3.plus(other, twist), atol=1e-12)
    with pytest.raises(ValueError, match="transposed"):
        se3.log(other.T)


def test_a_robots_jacobian_matches_finite_differences():
    robot, angles = servolab.Robot("uf850"), np.array([0.2, -0.3, -1.0, 0.4, -0.6, 0.5])
    moved = [se3.minus(robot.pose(angles + 1e-7 * unit), robot.pose(angles)) / 1e-7 for unit in np.eye(6)]
    np.testing.assert_allclose(robot.jacobian(angles), np.transpose(moved), atol=1e-6)
    twist = [0, 0, 0.1, 0.05, 0, 0]
    np.testing.assert_allclose(robot.jacobian(angles) @ robot.joint_speeds(angles, twist, damping=0), twist, atol=1e-9)
    assert robot.limits.shape == (6, 2) and np.array_equal(robot.pose([0] * 6, robot.links[0]), np.eye(4))
    with pytest.raises(ValueError, match=r"\(6,\), not \(2,\)"):
        robot.pose([0, 0])
    with pytest.raises(servolab.Error, match="did you mean `uf850`"):
        servolab.Robot("uf85")
    with pytest.raises(ValueError, match="damping"):
        robot.joint_speeds(angles, twist, damping=float("nan"))


def test_a_calibration_file_projects_by_its_formula_and_gives_a_tags_pose():
    Path("camera.yaml").write_text(CALIBRATION)
    camera = servolab.Camera(Path("camera.yaml"))
    radial = 1 - 0.2 * (0.3**2 + 0.1**2)
    pixels = camera.project([[0.3, 0.1, 1], [0, 0, -1]])
    np.testing.assert_allclose(pixels, [[321 + 600 * 0.3 * radial, 239 + 610 * 0.1 * radial], [np.nan] * 2])
    np.testing.assert_allclose(camera.normalise(pixels[:1]), [[0.3, 0.1]])

    pose = se3.from_xyz_rpy([0.1, -0.05, 0.6], [2.7, 0.3, 0.5])
    corners = camera.project(
        0.04 * np.array([[-1, 1, 0], [1, 1, 0], [1, -1, 0], [-1, -1, 0]]) @ pose[:3, :3].T + pose[:3, 3]
    )
    for found in (camera.tag_pose(corners, 0.08), camera.tag_poses(corners, 0.08)[0]):
        np.testing.assert_allclose(found, pose, atol=1e-7)
    with pytest.raises(servolab.Error, match="no square"):
        camera.tag_pose(np.zeros((4, 2)), 0.08)
    with pytest.raises(ValueError, match="size"):
        servolab.Camera.pinhole(640, 0, 500)


CAMERA, TARGET = se3.from_xyz_rpy([0.05, -0.02, 0.1], [0.1, -0.2, 1.5]), se3.from_xyz_rpy([0.6, 0.1, 0], [0, 0, 0.4])


def hand_at(times):
    waves = np.sin(np.outer(times, [1.1, 1.7, 0.7, 0.9, 1.3, 0.5]) + np.arange(6))
    return np.array([se3.from_xyz_rpy([0.5, 0, 0.5], [3, 0, 0]) @ se3.exp(0.3 * wave) for wave in waves])


def test_hand_eye_finds_the_mounting_from_pairs_in_either_arrangement():
    hand = hand_at(np.arange(20.0))
    found = servolab.calibrate_hand_eye(hand, np.linalg.inv(TARGET) @ hand @ CAMERA)
    np.testing.assert_allclose([found.camera, found.target], [CAMERA, TARGET], atol=1e-8)
    camera_from_target = np.linalg.inv(TARGET) @ hand @ CAMERA
    fixed = servolab.calibrate_hand_eye(hand, camera_from_target, eye_to_hand=True, invert_camera=True)
    np.testing.assert_allclose([fixed.camera, fixed.target], [TARGET, CAMERA], atol=1e-8)
    with pytest.raises(servolab.Error, match="too few poses"):
        servolab.calibrate_hand_eye(hand[:3], hand[:3])
    with pytest.raises(ValueError, match="20 and 19"):
        servolab.calibrate_hand_eye(hand, hand[1:])


def test_hand_eye_finds_the_clocks_offset_as_the_command_does(rust_command):
    hand_times, camera_times = np.arange(0, 20, 0.01), np.arange(1, 19, 0.1)
    hand, camera = hand_at(hand_times), np.linalg.inv(TARGET) @ hand_at(camera_times + 0.23) @ CAMERA
    found = servolab.calibrate_hand_eye(hand, camera, hand_times, camera_times)
    assert found.time_offset == pytest.approx(0.23, abs=1e-3)
    for name, times, poses in [("hand", hand_times, hand), ("camera", camera_times, camera)]:
        np.savetxt(f"{name}.txt", poses[:, :3].reshape(-1, 12))
        np.savetxt(f"{name}_times.txt", times)
    flags = [f"--{name}={name}.txt --times={name}={name}_times.txt" for name in ("hand", "camera")]
    printed = json.loads(rust_command("calibrate", *" ".join(flags).split(), "--json"))
    np.testing.assert_allclose(found.camera[:3, 3], printed["hand_from_camera"]["xyz"], atol=1e-9)


def test_inverse_kinematics_undoes_forward_kinematics():
    robot, angles = servolab.Robot("uf850"), np.array([0.2, -0.3, -1.0, 0.4, -0.6, 0.5])
    np.testing.assert_allclose(robot.inverse_kinematics(robot.pose(angles), angles + 0.1), angles, atol=1e-7)
    assert robot.inverse_kinematics(se3.from_xyz_rpy([3, 0, 0], [0, 0, 0]), angles) is None
