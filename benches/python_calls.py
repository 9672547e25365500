"""What a call of an empty Python method costs: a study with it, less the same study without it."""

import statistics
import time

import servolab

RATE_HZ, DURATION, ROUNDS = 30, 600, 7
# Two cameras, an arm and a rover, but none of the scenario's own filters.
BASE = {"duration": DURATION, "rate_hz": RATE_HZ, "estimators.*.enabled": False}


@servolab.register
class Idle(servolab.Estimator):
    metrics = ()

    def step(self, inputs: servolab.Inputs) -> None:
        pass


@servolab.register
class Still(servolab.Controller):
    metrics = ()

    def control(self, inputs: servolab.Inputs, commands: servolab.Commands) -> None:
        pass


@servolab.register
class Blind(servolab.Metric):
    def observe(self, seen: servolab.Observation) -> None:
        pass

    def value(self) -> float:
        return 0.0


def seconds(settings: dict[str, object]) -> float:
    start = time.perf_counter()
    servolab.run("dual_view_steady", trials=1, set=BASE | settings, progress=False)
    return time.perf_counter() - start


ROLES: dict[str, dict[str, object]] = {
    "estimator": {"estimators.mine.method": "idle"},
    "controller": {"controllers.mine.method": "still"},
    "metric": {"objects.cube.metrics": ["blind"]},
}
print("| An empty | A call | Target |\n|---|---|---|")
for role, settings in ROLES.items():
    cost = statistics.median(seconds(settings) - seconds({}) for _ in range(ROUNDS)) / (RATE_HZ * DURATION)
    print(f"| {role} | {1e6 * cost:.1f} µs | 20 µs |")
