import json
import os
import threading
import traceback
from pathlib import Path

import numpy as np
import pytest

import servolab

EXAMPLES = Path(__file__).parents[1] / "examples"
CELL = """
duration = 20
objects.cube = {}
cameras.eye = { sensor = "gaussian_pose", position_noise = 0.01, rotation_noise = 1e-4 }
"""


def cell(lines):
    Path("cell.toml").write_text(CELL + lines)
    return "cell.toml"


@servolab.register
class Average(servolab.Estimator):
    """Exponential smoothing of the position."""

    gain = servolab.parameter(0.2, "The share of each innovation.", range=(0, 1), live=True)
    jitter = servolab.parameter(0.0)
    pose = None

    def step(self, inputs):
        for reading in inputs.readings:
            for measured, _ in reading.world_poses():
                self.pose = measured if self.pose is None else self.pose
                self.pose[:3, 3] += self.gain * (measured - self.pose)[:3, 3] + self.jitter * inputs.rng.normal(size=3)
        self.publish("gain", self.gain)
        return self.pose


@servolab.register
class ProcessId(servolab.Metric):
    def observe(self, seen):
        pass

    def value(self):
        return os.getpid()


@servolab.register
class Raises(servolab.Estimator):
    after = servolab.parameter(0.99)

    def step(self, inputs):
        if inputs.time >= self.after:
            raise KeyError("mine")


def mean(results, metric="position_error"):
    return results.summary.query(f"subject == 'mine' and metric == '{metric}'")["mean"].to_numpy()


def test_a_swept_filter_meets_the_closed_form():
    gains = np.array([0.1, 0.5])
    results = servolab.run(cell("estimators.mine.method = 'average'"), trials=10, sweep={"estimators.mine.gain": gains})
    # Smoothing with a gain g leaves g / (2 - g) of the variance of white noise.
    np.testing.assert_allclose(mean(results), 0.01 * np.sqrt(3 * gains / (2 - gains)), rtol=0.05)


def test_processes_give_the_same_bytes_as_one():
    scenario = cell("estimators.mine = { method = 'average', jitter = 0.001, gain.uniform = [0.1, 0.9] }")
    for jobs in (1, 3):
        servolab.run(scenario, trials=30, set={"duration": 2}, jobs=jobs, out=f"by{jobs}")
    for name in ["trials.csv", "curves.jsonl", "findings.jsonl", "summary.json"]:
        assert Path("by1", name).read_bytes() == Path("by3", name).read_bytes()
    here, there = (servolab.run(cell("objects.other.metrics = 'process_id'"), trials=4, jobs=j) for j in (None, 2))
    assert set(here.trials.query("metric == 'process_id'")["value"]) == {os.getpid()}
    assert os.getpid() not in set(there.trials.query("metric == 'process_id'")["value"])


def test_keys_arrive_in_their_types_and_live_ones_change():
    seen = {}

    @servolab.register
    class Keys(servolab.Estimator):
        window = servolab.parameter(2)
        flag = servolab.parameter(True)
        mode = servolab.parameter("a", choices=["a", "b"])
        vector = servolab.parameter([1, 2])

        def start(self, setup):
            seen.update(vars(self))

        def step(self, inputs):
            pass

    servolab.Simulation(cell("estimators.mine = { method = 'keys', window = 3, mode = 'b' }"))
    assert [repr(seen[key]) for key in ("window", "flag", "mode", "vector")] == ["3", "True", "'b'", "array([1., 2.])"]
    for key, text in [("window = 0.5", "whole number"), ("mode = 'c'", "cannot be `c`"), ("vector = [1]", "2 numbers")]:
        with pytest.raises(servolab.Error, match=text):
            servolab.Simulation(cell(f"estimators.mine = {{ method = 'keys', {key} }}"))

    simulation = servolab.Simulation(cell("estimators.mine.method = 'average'"))
    simulation.run_until(1)
    simulation.set("estimators.mine.gain", 0.9)
    simulation.run_until(2)
    assert simulation.signal("mine", "gain").values[[0, -1]].tolist() == [0.2, 0.9]


def test_a_method_is_handed_nothing_that_a_hidden_error_changes():
    handed = []

    @servolab.register
    class Spy(servolab.Estimator):
        def step(self, inputs):
            handed.append(inputs)

    for error in (0, 0.1):
        settings = {"cameras.eye.mount_error": [error, 0, 0], "duration": 2}
        servolab.Simulation(cell("estimators.mine.method = 'spy'"), set=settings).step()
    exact, moved = handed
    assert [name for name in dir(exact) if name[0] != "_"] == ["dt", "estimates", "model", "readings", "rng", "time"]
    np.testing.assert_array_equal(exact.model.pose("eye"), moved.model.pose("eye"))
    np.testing.assert_array_equal(exact.readings[0].world_from_sensor, moved.readings[0].world_from_sensor)
    assert not np.allclose(exact.readings[0].poses()[0][0], moved.readings[0].poses()[0][0])


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_exception_arrives_with_its_traceback_and_its_trial(jobs):
    with pytest.raises(KeyError, match="mine") as caught:
        servolab.run(cell("estimators.mine.method = 'raises'"), trials=5, seed=3, jobs=jobs)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].line == 'raise KeyError("mine")'
    place, trial = caught.value.__notes__
    assert place.startswith("cell.toml:5:12: estimator `mine` failed at 1 s")
    assert trial == "this was trial 0 of `default`, with seed 3"


def run_class(role, **members):
    servolab.register(type("Slip", (role,), members))
    lines = {
        servolab.Estimator: "estimators.mine.method = 'slip'",
        servolab.Controller: "robots.arm = {}\ncontrollers.mine.method = 'slip'",
        servolab.Metric: "estimators.mine.metrics = 'slip'",
    }
    return servolab.run(cell(lines[role]), trials=1, set={"duration": 2})


@pytest.mark.parametrize(
    ("role", "members", "kind", "text"),
    [
        (servolab.Estimator, {}, TypeError, "lacks `step`"),
        (servolab.Estimator, {"step": lambda s, i: [1, 2, 3]}, ValueError, r"shape \(4, 4\), not \(3,\)"),
        (servolab.Estimator, {"step": lambda s, i: np.diag([2, 2, 2, 1])}, ValueError, "not a rotation"),
        (servolab.Estimator, {"step": lambda s, i: s.publish("a", "b")}, ValueError, "signal `a`"),
        (servolab.Estimator, {"step": print, "start": lambda s, setup: 1 / 0}, ZeroDivisionError, "cannot start"),
        (servolab.Estimator, {"step": print, "target": servolab.parameter(1.0)}, servolab.Error, "`target` is taken"),
        (servolab.Estimator, {"step": print, "publish": servolab.parameter(1.0)}, TypeError, "parameter `publish`"),
        (
            servolab.Estimator,
            {"step": print, "a": servolab.parameter(2.0, range=(0, 1))},
            servolab.Error,
            "cannot be 2",
        ),
        (
            servolab.Estimator,
            {"step": print, "start": lambda s, _: setattr(s, "lock", threading.Lock())},
            TypeError,
            "copied for each trial",
        ),
        (servolab.Controller, {"control": lambda s, i, c: c.joint_speeds([1])}, ValueError, r"`arm` .* \(6,\)"),
        (servolab.Controller, {"control": lambda s, i, c: np.zeros(6)}, TypeError, "moves nothing"),
        (servolab.Metric, {"observe": lambda s, o: None, "value": lambda s: [][0]}, IndexError, "`slip` of estimator"),
    ],
)
def test_a_slip_in_a_method_is_named(role, members, kind, text):
    with pytest.raises(kind) as caught:
        run_class(role, **members)
    assert caught.match(text)


def test_a_filter_that_diverges_is_a_failed_trial_and_no_error():
    results = run_class(servolab.Estimator, step=lambda self, inputs: np.full((4, 4), np.nan))
    assert results.summary.query("subject == 'mine'")["failed"].tolist() == [1, 1]


def test_a_controller_moves_the_robot_and_ends_the_task():
    @servolab.register
    class Turn(servolab.Controller):
        def control(self, inputs, commands):
            commands.joint_speeds([0.2, 0, 0, 0, 0, 0])
            self.finished = inputs.model.joints("arm")[0] > 0.3

    simulation = servolab.Simulation(cell("robots.arm = {}\ncontrollers.mine.method = 'turn'"))
    simulation.run()
    assert simulation.ending == "task_ended"
    assert simulation.time == pytest.approx(0.3 / 0.2, abs=0.1)


def test_a_folder_carries_on_only_with_the_code_that_began_it():
    def first(self, inputs):
        return np.eye(4)

    def second(self, inputs):
        return None

    scenario = cell("estimators.mine.method = 'edited'")
    original = {"step": first, "WINDOW": 5, "helper": staticmethod(first), "view": property(first)}
    servolab.register(type("Edited", (servolab.Estimator,), original))
    for trials in (1, 2):
        servolab.run(scenario, trials=trials, out="study")
    for edit in ({"step": second}, {"WINDOW": 7}, {"helper": staticmethod(second)}, {"view": property(second)}):
        servolab.register(type("Edited", (servolab.Estimator,), original | edit))
        with pytest.raises(servolab.Error, match="other code"):
            servolab.run(scenario, trials=3, out="study")


def test_the_command_takes_plugins_in_processes_too(command):
    flags = ["--plugin", EXAMPLES / "own_filter.py", "--trials=4", "--sweep=estimators.mine.gain=0.2,1", "--json"]
    scenario = cell("estimators.mine.method = 'smoother'")
    one, two = (json.loads(command("run", scenario, *flags, f"--jobs={jobs}")) for jobs in (1, 2))
    assert one == two and "--plugin=" in one["worst"][0]["command"]
    means = [row["mean"] for row in one["rows"] if row["metric"] == "position_error"]
    np.testing.assert_allclose(means, 0.01 * np.sqrt([3 * 0.2 / 1.8, 3]), rtol=0.05)
    assert "The share of each innovation" in command("reference", *flags[:2])
    script = command("run", scenario, *flags[:2], "--slurm=2", "--out=far", "--print-script")
    assert "-m servolab run" in script and "--plugin=" in script


def test_a_scenario_runs_no_code_and_a_bad_plugin_is_explained(command, rust_command):
    Path("smoother.py").write_text("raise SystemExit('it ran')")
    assert "unknown method `smoother`" in command("run", cell("estimators.mine.method = 'smoother'"), status=2)
    Path("empty.py").write_text("")
    Path("broken.py").write_text("import numpy\n1 / 0\n")
    for file, text in [("empty.py", "@servolab.register"), ("broken.py", "line 2"), ("no.py", "no such"), ("a", ".py")]:
        assert text in command("list", "--plugin", file, status=2)
    Path("TYPO.PY").write_text("\nclass:\n")
    assert "TYPO.PY:2: it is not valid Python" in command("list", "--plugin", "TYPO.PY", status=2)
    Path("late.py").write_text(
        "import servolab\n@servolab.register\nclass Late(servolab.Estimator):\n def step(self, inputs):\n  {}['k']\n"
    )
    message = command("run", cell("estimators.mine.method = 'late'"), "--plugin=late.py", status=1)
    assert "KeyError: 'k'" in message and 'late.py", line 5' in message
    if "SERVOLAB" in os.environ:
        assert "pip installs" in rust_command("list", "--plugin", "late.py", status=2)


def test_a_threads_own_values_last_from_step_to_step():
    local, counts = threading.local(), []

    def step(self, inputs):
        local.count = getattr(local, "count", 0) + 1
        counts.append(local.count)

    run_class(servolab.Estimator, step=step)
    assert counts == list(range(1, 62))


def test_replacing_a_built_in_method_is_warned_of(command):
    Path("mine.py").write_text(
        "import servolab\n@servolab.register\nclass Ibvs(servolab.Controller):\n def control(self, i, c): pass\n"
    )
    assert "replaces the built-in controller `ibvs`" in command("run", "ibvs", "--plugin=mine.py", status=2)


@servolab.register
class Pinches(servolab.Controller):
    joint = servolab.parameter("finger")

    def control(self, inputs, commands):
        commands.grip(self.joint, 0.02, max_effort=10)
        commands.stop()


def test_a_gripping_joint_goes_to_its_position_whatever_its_robot_is_told():
    scenario = cell("robots.hand.urdf = 'gripper'\ncontrollers.mine.method = 'pinches'")
    simulation = servolab.Simulation(scenario)
    simulation.run_until(1)
    assert simulation.truth.joints("hand") == pytest.approx([0.02])
    with pytest.raises(servolab.Error, match="did you mean `finger`"):
        servolab.Simulation(scenario, set={"controllers.mine.joint": "fingr"}).run()
