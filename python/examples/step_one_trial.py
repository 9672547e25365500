"""Step one trial, cover a camera half way, and read the signals and the measurements as arrays."""

import numpy as np

import servolab

simulation = servolab.Simulation("dual_view_steady", seed=3, set={"duration": 10})
simulation.run_until(5)
simulation.set("cameras.hand.covered", True)
simulation.run()

for estimator in ["hand", "fusion"]:
    error = simulation.signal(estimator, "position_error")
    lengths = 1e3 * np.linalg.norm(error.values, axis=1)
    print(f"{estimator}: {lengths[error.times <= 5][-1]:.2f} mm when it was covered, {lengths[-1]:.2f} mm at the end")

frames = [reading for reading in simulation.readings("hand") if not reading.is_empty]
print(f"Its last frame, at {frames[-1].time:.2f} s, had these corners:\n{frames[-1].points().pixels.round(1)}")
