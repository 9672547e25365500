"""Any scenario as a Gymnasium environment, which `gymnasium.make("servolab/Scenario-v0")` gives."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal, cast

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from . import _native
from ._native import Error, Goal, Inputs
from ._registry import registry
from ._values import Array, File, settings, whole

Observed = dict[str, NDArray[Any]]

# Far beyond any key's range. Gymnasium asks for finite bounds.
_LARGEST = 1e6


def _space(blank: NDArray[Any]) -> spaces.Space[Any]:
    if blank.dtype == np.int8:
        return spaces.MultiBinary(len(blank))
    return spaces.Box(-_LARGEST, _LARGEST, blank.shape, np.float64)


class ScenarioEnv(gymnasium.Env[Observed, NDArray[np.float32]]):
    """The agent acts in one controller's place: at its rate, on its robot, and with what it is handed.

    The controller still steps, but moves nothing. Its goal gives the reward, and its stopping rule ends the task.

    Args:
        scenario: A bundled name or a file.
        controller: The controller's name. It can be left out if there is only one.
        variant: A variant of the scenario.
        set: Paths and their values, set after the variant.
        action: `joints` is the speed of each joint, `wheels` a rover's forward speed and yaw rate, and `twist` the
            velocity of a free body. By default it is the one that suits the robot.
        max_speed: What an action of 1 means, in rad/s or m/s, or a joint's own limit if that is lower.
        rotation_weight: The metres that one radian from the goal counts for in the reward.
    """

    inputs: Inputs
    """All that the controller is handed in the present step, for a scripted agent or a wrapper."""
    goal: Goal | None
    """The controller's goal, from the first step on."""

    def __init__(
        self,
        scenario: File,
        controller: str | None = None,
        *,
        variant: str = "default",
        set: Mapping[str, Any] | None = None,
        action: Literal["joints", "wheels", "twist"] | None = None,
        max_speed: float = 1.0,
        rotation_weight: float = 0.1,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise ValueError("it has no render mode; `servolab gui` shows a scenario")
        if not 0 < max_speed < np.inf:
            raise ValueError(f"`max_speed` must be above zero, not {max_speed}")
        self._trial = _native.Trial(registry(), scenario, variant, settings(set), (0, 0), 0)
        known = self._trial.controllers()
        if controller is None and len(known) != 1:
            choices = f"choose from {', '.join(known)}" if known else "add `[controllers.NAME]` to the scenario"
            raise Error(f"say which `controller` the agent replaces\n help: {choices}")
        self._controller = known[0] if controller is None else controller
        body, has_wheels, self._sensors, self._estimators, self.dt = self._trial.place(self._controller)
        model = self._trial.model()
        if body is None:
            raise Error(f"`{self._controller}` has nothing to drive\n help: add `[robots.NAME]`")
        limits = model.robot(body).max_speeds if body in model.robots else np.zeros(0)
        self._robot = body if len(limits) else None
        suited = ["wheels", "joints"] if has_wheels else ["joints"] if len(limits) else ["twist"]
        self._action = action or suited[0]
        if self._action not in suited:
            raise ValueError(f"`action` for `{body}` must be {' or '.join(map(repr, suited))}, not {action!r}")

        count = {"wheels": 2, "twist": 6, "joints": len(limits)}[self._action]
        self.action_scale: Array = (
            np.minimum(limits, max_speed) if self._action == "joints" else np.full(count, max_speed)
        )
        """The speeds that an action of ones asks for."""
        self.action_space = spaces.Box(-1.0, 1.0, (count,), np.float32)
        self._rotation_weight, self._numbers = rotation_weight, (0, -1)
        self._cameras = [sensor for sensor in self._sensors if sensor in model.cameras]
        self._objects = {name: len(model.points(name)) for name in model.objects}
        self._held = self._blank()
        parts = {key: _space(value) for key, value in self._held.items()}
        self.observation_space = cast("spaces.Space[Observed]", spaces.Dict(parts))

    def _blank(self) -> Observed:
        def pose(prefix: str) -> Observed:
            return {f"{prefix}/pose": np.zeros((3, 4)), f"{prefix}/has_pose": np.zeros(1, np.int8)}

        blank: Observed = {"time": np.zeros(1)}
        if self._robot:
            blank["joints"] = np.zeros_like(self._trial.model().joints(self._robot))
        for camera in self._cameras:
            for name, count in self._objects.items():
                blank |= pose(f"{camera}/{name}")
                if count:
                    blank[f"{camera}/{name}/pixels"] = np.zeros((count, 2))
                    blank[f"{camera}/{name}/seen"] = np.zeros(count, np.int8)
        blank |= {f"{sensor}/wrench": np.zeros(6) for sensor in self._sensors if sensor not in self._cameras}
        for estimator in self._estimators:
            blank |= pose(estimator)
        return blank

    def _take(self, inputs: Inputs) -> None:
        """Bring the observation up to date. A sensor's part holds until its next frame arrives."""
        self.inputs, held = inputs, self._held

        def hold_pose(prefix: str, pose: Array | None) -> None:
            known = pose[:3] if pose is not None and np.isfinite(pose).all() else None
            held[f"{prefix}/pose"][:] = 0 if known is None else known
            held[f"{prefix}/has_pose"][:] = known is not None

        held["time"][:] = inputs.time
        if self._robot:
            held["joints"][:] = inputs.model.joints(self._robot)
        for reading in inputs.readings:
            sensor, force, torque = reading.sensor, reading.force, reading.torque
            if force is not None and torque is not None:
                held[f"{sensor}/wrench"][:] = [*torque, *force]
            for name, count in self._objects.items() if sensor in self._cameras else ():
                hold_pose(f"{sensor}/{name}", next((pose for pose, _ in reading.poses(name)), None))
                if count:
                    points, pixels, seen = (
                        reading.points(name),
                        held[f"{sensor}/{name}/pixels"],
                        held[f"{sensor}/{name}/seen"],
                    )
                    pixels[:], seen[:] = 0, 0
                    pixels[points.indices], seen[points.indices] = points.pixels, 1
        for estimator, estimate in zip(self._estimators, inputs.estimates, strict=True):
            hold_pose(estimator, estimate.pose if estimate else None)

    def _observation(self) -> Observed:
        return {
            key: value.copy() if value.dtype == np.int8 else value.clip(-_LARGEST, _LARGEST)
            for key, value in self._held.items()
        }

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observed, dict[str, Any]]:
        """Start trial 0 of a seed, or without one the next trial. `options={"trial": n}` picks the trial."""
        super().reset(seed=seed)
        if unknown := [key for key in options or {} if key != "trial"]:
            raise ValueError(f"there is no option {unknown[0]!r}; the only one is 'trial'")
        if seed is not None or self._numbers[1] < 0:
            self._numbers = int(self.np_random.integers(2**32)) if seed is None else whole("seed", seed), -1
        self._numbers = self._numbers[0], whole("trial", (options or {}).get("trial", self._numbers[1] + 1))
        self._trial.restart(*self._numbers)
        self._held, self.goal = self._blank(), None
        inputs = self._trial.next_turn(self._controller)
        if inputs is None:
            raise Error(f"`{self._controller}` never has a turn\n help: look at its `enabled`")
        self._take(inputs)
        return self._observation(), {"seed": self._numbers[0], "trial": self._numbers[1]}

    def step(self, action: NDArray[np.float32]) -> tuple[Observed, float, bool, bool, dict[str, Any]]:
        """Hold these speeds until the controller's next turn. An action is cut to between -1 and 1.

        The reward is minus the true distance from the goal, and 0 while there is none. At the end, `info["metrics"]`
        has the controller's metrics.
        """
        if self._trial.ending():
            raise gymnasium.error.ResetNeeded("the episode is over")
        if np.shape(action) != self.action_scale.shape or np.isnan(action).any():
            raise ValueError(f"the action must be {len(self.action_scale)} numbers, not {action!r}")
        speeds = np.clip(action, -1, 1) * self.action_scale
        if self._action == "joints":
            self._trial.command(self._controller, lambda commands: commands.joint_speeds(speeds))
        else:
            twist = speeds if self._action == "twist" else np.array([0, 0, speeds[1], speeds[0], 0, 0])
            self._trial.command(self._controller, lambda commands: commands.twist(twist))
        if inputs := self._trial.next_turn(self._controller):
            self._take(inputs)

        info: dict[str, Any] = {}
        reward = 0.0
        if miss := self._trial.miss(self._controller):
            self.goal, info["position_error"], info["rotation_error"] = miss
            reward = -(miss[1] + self._rotation_weight * miss[2])
        # An action at the last turn would have no step to be judged by.
        if inputs and inputs.time + self.dt > self._trial.duration() + 1e-9:
            self._trial.run_until(np.inf)
        if ending := self._trial.ending():
            if self.goal is None:
                cause = f"`{self._controller}` had no goal in this episode, so every reward was 0"
                warnings.warn(cause, _native.InputWarning, stacklevel=2)
            scores = self._trial.scores()
            info["metrics"] = {
                metric: value for (*whose, metric), _, value in scores if whose == ["controller", self._controller]
            }
        return self._observation(), reward, ending == "task_ended", ending == "time_limit", info
