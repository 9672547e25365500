"""An agent in the place of a scenario's controller. This one is scripted: it steers by the pose that it sees."""

import gymnasium
import numpy as np

import servolab
from servolab import se3

ARM = servolab.Robot("uf850")
FLANGE_FROM_CAMERA = se3.from_xyz_rpy([0.06, 0, 0.02], [0, 0, np.pi / 2])
BOARD_FROM_GOAL = se3.from_xyz_rpy([0, 0, 0.305], [np.pi, 0, 0])

env = gymnasium.make("servolab/Scenario-v0", scenario="ibvs", controller="servo", set={"duration": 8})
observation, info = env.reset(seed=0)
total, is_over = 0.0, False
while not is_over:
    action = np.zeros(6, np.float32)
    if observation["camera/board/has_pose"]:
        camera_from_board = np.vstack([observation["camera/board/pose"], [0, 0, 0, 1]])
        twist = se3.adjoint(FLANGE_FROM_CAMERA) @ se3.log(camera_from_board @ BOARD_FROM_GOAL)
        action[:] = ARM.joint_speeds(observation["joints"], twist, "link_eef").clip(-1, 1)
    observation, reward, terminated, truncated, info = env.step(action)
    total, is_over = total + float(reward), terminated or truncated

print(f"The return is {total:.2f}, and it ends {1e3 * info['position_error']:.2f} mm from the goal.")
