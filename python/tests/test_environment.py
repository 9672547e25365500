from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import servolab

ROVER = """
duration = 4
robots.rover.urdf = "limo"
objects.cube.position = [2, 0, 0.04]
cameras.eye = {}
estimators.filter = {}
controllers.drive.inputs = "filter"
"""


def make(scenario="ibvs", **keys):
    return gymnasium.make("servolab/Scenario-v0", scenario=scenario, **keys)


def episode(env, seed):
    env.action_space.seed(0)
    steps = [env.reset(seed=seed)[0]]
    for _ in range(30):
        steps.append(env.step(0.1 * env.action_space.sample())[0])
    return np.array([gymnasium.spaces.flatten(env.observation_space, step) for step in steps])


@pytest.mark.parametrize(
    "keys",
    [
        {"controller": "servo"},
        {"variant": "retreat"},
        {"scenario": "rough_calibration"},
        {"scenario": "uncalibrated_static"},
    ],
    ids=str,
)
def test_gymnasiums_own_checks_pass(keys):
    check_env(make(**keys).unwrapped)


def test_a_seed_repeats_an_episode_and_the_next_is_the_next_trial():
    env = make()
    first, following = episode(env, 3), episode(env, None)
    assert np.array_equal(first, episode(make(), 3))
    assert not np.array_equal(first, following) and not np.array_equal(first, episode(env, 4))
    assert env.reset()[1] == {"seed": 4, "trial": 1}


def test_only_the_agent_moves_the_arm_and_the_reward_is_its_distance_from_the_goal():
    env = make(variant="noise_free", set={"duration": 2}, rotation_weight=0)
    start, _ = env.reset(seed=0)
    steps = [env.step(np.array([0.1, 0, 0, 0, 0, 0], np.float32)) for _ in range(50)]
    observation, reward, terminated, truncated, info = steps[-1]
    assert [step[3] for step in steps] == [False] * 49 + [True] and not terminated
    np.testing.assert_allclose(observation["joints"] - start["joints"], [0.2, 0, 0, 0, 0, 0], atol=5e-3)
    assert -reward == pytest.approx(info["metrics"]["final_position_error"])
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(np.zeros(6, np.float32))


def test_a_rover_takes_its_speed_and_its_yaw_rate():
    Path("rover.toml").write_text(ROVER)
    env = make("rover.toml", max_speed=0.5)
    env.reset(seed=0)
    poses = []
    while not env.step(np.array([1, 0.4], np.float32))[3]:
        poses.append(env.unwrapped.inputs.model.pose("rover"))
    np.testing.assert_allclose(servolab.se3.minus(poses[-1], poses[-31]), [0, 0, 0.2, 0.5, 0, 0], atol=0.03)


def test_a_controller_with_no_goal_is_warned_of():
    env = make("rough_calibration", set={"duration": 0.1, "warm_up": 0, "controllers.sweep.rate_hz": 10})
    env.reset(seed=0)
    with pytest.warns(servolab.InputWarning, match="every reward was 0"):
        assert env.step(env.action_space.sample())[1:4] == (0, False, True)


def test_wrong_arguments_are_named():
    with pytest.raises(servolab.Error, match="did you mean `servo`"):
        make(controller="sevro")
    with pytest.raises(ValueError, match="must be 'joints'"):
        make(action="wheels")
    env = make().unwrapped
    env.reset()
    with pytest.raises(ValueError, match="6 numbers"):
        env.step(np.zeros(3))
