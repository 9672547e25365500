"""Exponential smoothing in numpy, against the built-in filters on the same noise.

It works with the command too, which gives `gain` a slider:

    servolab gui dual_view_steady --plugin own_filter.py --set estimators.mine.method=smoother
"""

import numpy as np
from numpy.typing import NDArray

import servolab
from servolab import se3


@servolab.register
class Smoother(servolab.Estimator):
    """Moves a share of the way to each measured pose."""

    gain = servolab.parameter(0.5, "The share of each innovation that it believes.", range=(0, 1), live=True)
    pose: NDArray[np.float64] | None = None

    def step(self, inputs: servolab.Inputs) -> NDArray[np.float64] | None:
        for reading in inputs.readings:
            for measured, _covariance in reading.world_poses():
                before = measured if self.pose is None else self.pose
                innovation = se3.minus(measured, before)
                self.pose = se3.plus(before, self.gain * innovation)
                self.publish("innovation", innovation[3:], "m")
        return self.pose


if __name__ == "__main__":
    results = servolab.run(
        "dual_view_steady",
        trials=4,
        set={"duration": 8, "estimators.mine.method": "smoother", "estimators.mine.cameras": ["hand"]},
        sweep={"estimators.mine.gain": [0.2, 0.6, 1.0]},
        jobs=2,
    )
    errors = results.summary.query("metric == 'position_error' and subject in ['mine', 'hand', 'fusion']")
    print("Position error (mm)")
    print((1e3 * errors.pivot(index="estimators.mine.gain", columns="subject", values="mean")).round(3))
