import json
import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import servolab

SHORT = {"duration": 2, "warm_up": 1}
DROPOUT = "cameras.hand.dropout"


@pytest.mark.parametrize("scenario", servolab.scenarios())
@pytest.mark.filterwarnings("ignore:.*has no value in any trial")  # some metrics need a longer trial than this
def test_python_and_the_command_agree_to_the_last_bit(scenario, rust_command):
    printed = rust_command("run", scenario, "--trials=2", "--seed=7", "--set=duration=2", "--set=warm_up=1", "--json")
    results = servolab.run(scenario, trials=2, seed=7, set=SHORT)
    assert results.to_dict() == json.loads(printed)
    means = [np.nan if row["mean"] is None else row["mean"] for row in json.loads(printed)["rows"]]
    np.testing.assert_array_equal(results.summary["mean"], means)


def test_the_tables_are_the_folders_with_or_without_one(rust_command):
    flags = ["--variant=default", "--variant=occluded", f"--sweep={DROPOUT}=0,0.5,1", "--set=duration=2"]
    rust_command("run", "dual_view_steady", "--trials=3", *flags, "--set=warm_up=1", "--out=theirs")
    asked = dict(trials=3, variants=["default", "occluded"], sweep={DROPOUT: np.linspace(0, 1, 3)}, set=SHORT)
    every = [servolab.run("dual_view_steady", **asked), servolab.run("dual_view_steady", **asked, out=Path("ours"))]
    for name in ["summary", "trials", "comparisons", "consistency", "worst"]:
        assert Path(f"ours/{name}.csv").read_bytes() == Path(f"theirs/{name}.csv").read_bytes()
        expected = pd.read_csv(f"theirs/{name}.csv").fillna({"unit": ""})
        for results in [*every, servolab.load("theirs")]:
            pd.testing.assert_frame_equal(getattr(results, name), expected, check_exact=True)
    assert every[0].trials["value"].isna().any()
    assert any("hand" in note for note in every[0].notes)


def test_names_stay_text_in_tables_and_in_the_notebook():
    Path("odd.toml").write_text(
        'title = "<script>"\nduration = 2\nobjects.cube = {}\ncameras = { NA = {}, "=1" = {}, "007" = {} }'
    )
    results = servolab.run("odd.toml", trials=2)
    assert list(results.summary["subject"].unique()) == ["NA", "=1", "007"]
    assert "<script>" not in results._repr_html_() and "Provenance" in results._repr_html_()
    results.save_report("report.html")
    assert "&lt;script&gt;" in Path("report.html").read_text(encoding="utf-8")


def test_values_of_every_type_are_set_as_the_command_sets_them(rust_command):
    given = {
        "duration": np.int64(11),
        "cameras.base.covered": np.True_,
        "cameras.hand.mount_error": np.array([0, 1e-3, 0]),
        "cameras.hand.noise_px": {"uniform": (0.1, 0.5)},
        "estimators.central.cameras": ["hand"],
        "cameras.hand.latency": "0.05",
    }
    typed = ["11", "true", "[0,1e-3,0]", "{uniform=[0.1,0.5]}", "hand", "0.05"]
    flags = [f"--set={path}={value}" for path, value in zip(given, typed, strict=True)]
    printed = json.loads(rust_command("run", "dual_view_steady", "--trials=2", "--json", *flags))
    assert servolab.run("dual_view_steady", trials=2, set=given).to_dict()["rows"] == printed["rows"]


def test_an_error_has_the_commands_text(rust_command):
    Path("mine.toml").write_text("[cameras.eye]\nnoise_pix = 1\n")
    with pytest.raises(servolab.Error, match="did you mean `noise_px`") as caught:
        servolab.run("mine.toml")
    assert rust_command("run", "mine.toml", status=2) == f"error: {caught.value}\n"
    with pytest.warns(servolab.InputWarning, match="warm-up") as warned:
        servolab.run("pbvs", trials=1, set={"duration": 0.5})
    assert warned[0].filename == __file__


@pytest.mark.parametrize(
    ("asked", "kind", "text"),
    [
        ({"trials": 0}, ValueError, "`trials` must be from 1"),
        ({"seed": -1}, ValueError, "`seed`"),
        ({"jobs": 1.5}, TypeError, "whole number"),
        ({"trials": 10**12}, servolab.Error, "over the limit"),
        ({"variants": "nosie_free"}, servolab.Error, "did you mean `noise_free`"),
        ({"set": {"duration": None}}, TypeError, "`duration` cannot be set to None"),
        ({"set": {"duration": float("nan")}}, servolab.Error, "`duration` cannot be"),
        ({"set": ["duration=1"]}, TypeError, "dict"),
        ({"sweep": {"gravity": 1}}, TypeError, "give a list"),
        ({"sweep": {"gravity": []}}, servolab.Error, "no values"),
        ({"export": "readings"}, ValueError, "needs `out`"),
        ({"export": "reading", "out": "a"}, servolab.Error, "did you mean `readings`"),
    ],
)
def test_bad_arguments_are_refused_by_name(asked, kind, text):
    with pytest.raises(kind, match=text):
        servolab.run("ibvs", **asked)


@pytest.fixture
def ctrl_c():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_a_study_that_can_then_carry_on(ctrl_c):
    def interrupt():
        while not Path("study/trials.csv").exists() or Path("study/trials.csv").stat().st_size < 2000:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        servolab.run("pbvs", trials=1_000_000, out="study", progress=False)
    with pytest.raises(servolab.Error, match="same command again"):
        servolab.load("study")
    trials = pd.read_csv("study/trials.csv")["trial"].max() + 3
    assert servolab.run("pbvs", trials=trials, out="study").to_dict() == servolab.run("pbvs", trials=trials).to_dict()


def test_ctrl_c_does_not_wait_for_a_trial_of_hours(ctrl_c):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        servolab.run("rough_calibration", trials=2, set={"duration": 1e6}, progress=False)


def test_exported_readings_are_those_of_the_stepped_trial():
    settings = SHORT | {"cameras.hand.latency": 0.1}
    servolab.run("dual_view_steady", trials=2, seed=4, set=settings, out="study", export="readings")
    home = Path("study/exports/case_0/trial_1")
    frames = [json.loads(line) for line in (home / "readings.jsonl").read_text().splitlines()]
    frames = [frame for frame in frames if frame["sensor"] == "hand" and frame["arrival"] <= 2]
    simulation = servolab.Simulation("dual_view_steady", seed=4, trial=1, set=settings)
    simulation.run()
    readings = simulation.readings("hand")
    assert len(frames) == len(readings) == 29
    for frame, reading in zip(frames, readings, strict=True):
        assert [point["pixel"] for point in frame["points"]] == reading.points().pixels.tolist()
        assert frame["poses"][0]["covariance"] == reading.poses()[0][1].tolist()
    model = json.loads((home / "model.json").read_text())
    assert model["objects"]["cube"]["points"] == simulation.model.points("cube").tolist()
