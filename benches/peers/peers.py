"""The Python peers. `peers.py WORK` prints the seconds that one unit of that work takes, and its result.

The numpy prototypes are not part of this project. SERVOLAB_PROTOTYPES names their folder.
"""

import importlib
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import cv2
import mujoco
import numpy as np
import pupil_apriltags

PROJECT = Path(__file__).parents[2]
BATCH = 100
# With its default, it looks for quads at half of the resolution.
APRILTAG = pupil_apriltags.Detector("tag36h11", nthreads=1, quad_decimate=2)

Timing = tuple[float, float]


def timed(units: int, work: Callable[[], float]) -> Timing:
    began = time.perf_counter()
    result = work()
    return (time.perf_counter() - began) / units, result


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


def tag() -> Timing:
    """The distance to the tag, in metres."""
    calls = 20_000
    square = 0.032 * np.array([[-1.0, 1, 0], [1, 1, 0], [1, -1, 0], [-1, -1, 0]])
    pixels = np.array([[402.3, 262.1], [478.9, 255.4], [486.2, 318.8], [404.6, 327.5]])
    camera, distortion = np.array([[615.0, 0, 319.5], [0, 615, 239.5], [0, 0, 1]]), np.zeros(0)

    def solve() -> float:
        for _ in range(calls):
            _, _, position = cv2.solvePnP(square, pixels, camera, distortion, flags=cv2.SOLVEPNP_IPPE_SQUARE)
        return float(np.linalg.norm(position))

    return timed(calls, solve)


def frames() -> Timing:
    """The share of the pictures under the folder in the second argument in which it finds a tag."""
    pictures = [cv2.imread(str(file), cv2.IMREAD_GRAYSCALE) for file in Path(sys.argv[2]).rglob("*.png")]
    return timed(len(pictures), lambda: float(np.mean([bool(APRILTAG.detect(picture)) for picture in pictures])))


def dynamics() -> Timing:
    """The shoulder's last angle, in radians. It is the arm and the move of arm.toml, stepped inside MuJoCo."""
    steps, step, response = 5000, 0.002, 0.01
    start, speeds = np.radians([0, 0, -100, 0, -79, 0]), np.radians([5, -2, 3, 5, 5, 5])
    urdf = (PROJECT / "urdf/uf850.urdf").read_text().replace('<link name="world"/>', '<link name="root"/>')
    spec = mujoco.MjSpec.from_string(urdf.replace('link="world"', 'link="root"'))
    spec.option.timestep, spec.option.integrator = step, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], conaffinity=2, contype=0)
    for geom in spec.geoms[:]:
        if geom.type != mujoco.mjtGeom.mjGEOM_PLANE:
            geom.contype, geom.conaffinity = 2, 0
    for joint in spec.joints:
        stiffness = joint.actfrcrange[1] / 1e-3
        joint.armature = 0.1
        # The control is the reference's speed, which the actuator integrates.
        motor = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        motor.dyntype, motor.biastype = mujoco.mjtDyn.mjDYN_INTEGRATOR, mujoco.mjtBias.mjBIAS_AFFINE
        motor.gainprm[0], motor.biasprm[:3] = stiffness, [0, -stiffness, -stiffness * response]
    model = spec.compile()
    data = mujoco.MjData(model)
    data.qpos, data.act, data.ctrl = start, start, speeds

    def move() -> float:
        mujoco.mj_step(model, data, nstep=steps)
        return float(data.qpos[1])

    return timed(steps, move)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    print(*{work.__name__: work for work in (uncalibrated, dual_view, tag, frames, dynamics)}[sys.argv[1]]())
