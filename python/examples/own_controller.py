"""Position-based servoing in numpy, and a metric of one's own that judges it by the truth."""

import numpy as np

import servolab
from servolab import se3


@servolab.register
class Approach(servolab.Controller):
    """Brings a camera on the arm to a place above the target that it sees."""

    gain = servolab.parameter(
        1.0, "The share of the error that goes each second.", unit="1/s", range=(0, 10), live=True
    )
    height = servolab.parameter(0.3, "How far above the target to stop.", unit="m", range=(0.1, 1))

    def start(self, setup: servolab.Setup) -> None:
        self.arm, self.camera = setup.robot, setup.sensors[0]
        self.target_from_goal = se3.from_xyz_rpy([0, 0, self.height], [np.pi, 0, 0])
        self.goal = servolab.Goal(self.camera, setup.target, self.target_from_goal)

    def control(self, inputs: servolab.Inputs, commands: servolab.Commands) -> None:
        poses = [pose for reading in inputs.readings for pose, _covariance in reading.poses()]
        if not poses:
            return commands.stop()
        twist = self.gain * se3.log(poses[-1] @ self.target_from_goal)
        commands.joint_speeds(np.linalg.pinv(inputs.model.jacobian(self.camera, self.arm)) @ twist)


@servolab.register
class TopSpeed(servolab.Metric):
    """The fastest that the controlled frame really moves."""

    unit = "m/s"
    top = 0.0

    def observe(self, seen: servolab.Observation) -> None:
        if seen.goal:
            self.top = max(self.top, float(np.linalg.norm(seen.truth.twist(seen.goal.frame)[3:])))

    def value(self) -> float:
        return self.top


if __name__ == "__main__":
    settings = {
        "duration": 6,
        "controllers.servo.method": "approach",
        "controllers.servo.metrics": ["final_position_error", "top_speed"],
    }
    results = servolab.run("ibvs", trials=3, set=settings, sweep={"controllers.servo.gain": [0.5, 2]})
    own = results.summary.query("subject == 'servo'")
    print(own.pivot(index="controllers.servo.gain", columns="metric", values="mean"))
