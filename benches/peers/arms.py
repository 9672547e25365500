"""The `uf850` in MuJoCo. Each run is stepped inside MuJoCo, with no call from Python in between."""

import json
import sys
from pathlib import Path

import mujoco
import mujoco.rollout
import numpy as np

from stopwatch import PROJECT, Timing, timed

STEP, RESPONSE_TIME = 0.002, 0.01
# What moves can touch what stands still, and nothing else.
MOVING = {"contype": 2, "conaffinity": 0}
STILL = {"contype": 0, "conaffinity": 2}
BOX, CYLINDER = mujoco.mjtGeom.mjGEOM_BOX, mujoco.mjtGeom.mjGEOM_CYLINDER


def arm(compliance: float, armature: float) -> mujoco.MjSpec:
    """The arm above a floor, with gravity compensation and a position servo at each joint."""
    urdf = (PROJECT / "urdf/uf850.urdf").read_text().replace('<link name="world"/>', '<link name="root"/>')
    spec = mujoco.MjSpec.from_string(urdf.replace('link="world"', 'link="root"'))
    spec.option.timestep, spec.option.integrator = STEP, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = MOVING.values()
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], **STILL)
    for joint in spec.joints:
        stiffness = joint.actfrcrange[1] / compliance
        joint.armature, joint.parent.gravcomp = armature, 1
        motor = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        motor.biastype = mujoco.mjtBias.mjBIAS_AFFINE
        motor.gainprm[0], motor.biasprm[:3] = stiffness, [0, -stiffness, -stiffness * RESPONSE_TIME]
    return spec


def dynamics() -> Timing:
    """The length of the joints' whole move, in radians. It is the move of arm.toml."""
    steps, trials = 5000, 10
    start, speeds = np.radians([0, 0, -100, 0, -79, 0]), np.radians([5, -2, 3, 5, 5, 5])
    spec = arm(compliance=1e-3, armature=0.1)
    for motor in spec.actuators:
        # The control is then the reference's speed, which the actuator integrates.
        motor.dyntype = mujoco.mjtDyn.mjDYN_INTEGRATOR
    model = spec.compile()
    data = mujoco.MjData(model)

    def move() -> float:
        for _ in range(trials):
            mujoco.mj_resetData(model, data)
            data.qpos, data.act, data.ctrl = start, start + RESPONSE_TIME * speeds, speeds
            mujoco.mj_step(model, data, nstep=steps)
        return float(np.linalg.norm(data.qpos - start))

    return timed(steps * trials, move)


def peg_scene(socket: list[float], peg: list[float]) -> mujoco.MjModel:
    """The scene of `peg_in_hole`. MuJoCo's shapes are convex, so the socket is a ring of boxes on another."""
    sides, radius, wall = 16, 0.01025, 0.02
    spec = arm(compliance=0.01, armature=0.0)
    holder = spec.body("link6").add_body(name="holder", pos=[0, 0, 0.05])
    holder.add_geom(type=CYLINDER, size=[0.016, 0.05, 0], mass=0.2, **MOVING)
    holder.add_geom(type=CYLINDER, size=[0.01, 0.03, 0], pos=peg, density=2700, name="peg", **MOVING)
    block = spec.worldbody.add_body(pos=socket)
    block.add_geom(type=BOX, size=[0.06, 0.06, 0.015], pos=[0, 0, -0.015], **STILL)
    for angle in 2 * np.pi * np.arange(sides) / sides:
        size = [wall / 2, (radius + wall) * np.tan(np.pi / sides), 0.015]
        place = [(radius + wall / 2) * np.cos(angle), (radius + wall / 2) * np.sin(angle), 0.015]
        block.add_geom(type=BOX, size=size, pos=place, quat=[np.cos(angle / 2), 0, 0, np.sin(angle / 2)], **STILL)
    for geom in spec.geoms:
        geom.friction[0], geom.solref[0] = 0.3, 2 * STEP
    return spec.compile()


def insert_peg(socket: list[float], peg: list[float], joints: list[list[float]], loads: list[list[float]]) -> Timing:
    """The servos are sent along a trial's path, and as far beyond it as it takes to press with that trial's forces."""
    model = peg_scene(socket, peg)
    data, path = mujoco.MjData(model), np.array(joints)
    efforts = np.zeros_like(path)
    for data.qpos, load, effort in zip(path, np.array(loads), efforts, strict=True):
        mujoco.mj_forward(model, data)
        holder = data.body("holder")
        force, torque = -load.reshape(2, 3) @ holder.xmat.reshape(3, 3).T
        mujoco.mj_applyFT(model, data, force, torque, holder.xpos, holder.id, effort)
    speeds = np.gradient(path, STEP, axis=0)
    efforts += model.dof_damping * speeds + model.dof_frictionloss * np.tanh(speeds / 1e-3)
    controls = path + RESPONSE_TIME * speeds + efforts / model.actuator_gainprm[:, 0]

    def insert() -> float:
        mujoco.rollout.rollout(model, data, np.concatenate([[0.0], path[0], np.zeros(6)]), controls)
        return float(0.06 - (data.geom("peg").xpos[2] - 0.03))

    return timed(1, insert)


def peg_in_hole() -> Timing:
    """How deep the peg ends in the bore, in metres, as the mean over the trials in the second argument's file."""
    seconds, depth = np.mean([insert_peg(**trial) for trial in json.loads(Path(sys.argv[2]).read_text())], axis=0)
    return seconds, depth
