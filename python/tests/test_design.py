import json
from pathlib import Path

import numpy as np
import pytest

import servolab

CELL = """
duration = 1.0
warm_up = 0.3
objects.cube = {}
cameras.eye = { orbit = [0.8, 30, 30], mount_error = [0.01, 0, 0] }
estimators.filter = {}
"""
ASKED = ["cell.toml", "--subject=filter", "--metric=position_error", "--seed=2", "--json"]
DISTANCE = "cameras.eye.orbit.0"


@pytest.fixture(autouse=True)
def _cell(_in_an_empty_folder):
    Path("cell.toml").write_text(CELL)


def test_a_budget_is_the_commands(rust_command):
    budget = servolab.budget("cell.toml", "filter", "position_error", trials=4, seed=2)
    assert budget.to_dict() == json.loads(rust_command("budget", *ASKED, "--trials=4"))
    first = budget.sources.iloc[0]
    assert first["path"] == "cameras.eye.mount_error" and first["ci95_low"] < first["gain"] < first["ci95_high"]
    assert "limits it most" in repr(budget) and "&lt;svg" in budget._repr_html_()
    budget.export_report("paper")
    assert Path("paper/figures/budget_shares.svg").exists() and "toprule" in Path("paper/tables/budget.tex").read_text()


def test_a_search_is_the_commands_and_its_winner_runs(rust_command):
    exact = {"cameras.eye.mount_error": [0, 0, 0]}
    asked = dict(seed=2, set=exact, candidates=20, fresh_trials=10, require="eye.availability>=1", save="best.toml")
    optimum = servolab.optimize("cell.toml", {DISTANCE: np.array([0.3, 1.5])}, "filter", "position_error", **asked)
    flags = [f"--vary={DISTANCE}=0.3:1.5", "--candidates=20", "--fresh-trials=10", "--require=eye.availability>=1"]
    flags.append("--set=cameras.eye.mount_error=[0, 0, 0]")
    assert optimum.to_dict() == json.loads(rust_command("optimise", *ASKED, *flags))
    assert optimum.verdict == "better" and optimum.gain > 0 and optimum.best[DISTANCE] < 0.4
    assert optimum.tried[DISTANCE].between(0.3, 1.5).all()
    summary = servolab.run("best.toml").summary
    assert summary.query("metric == 'position_error'")["mean"].item() == optimum.to_dict()["best"]["mean"]


def test_a_python_methods_key_is_searched():
    @servolab.register
    class Guess(servolab.Estimator):
        height = servolab.parameter(0.0, unit="m")

        def step(self, inputs):
            return servolab.se3.from_xyz_rpy([0, 0, self.height], [0, 0, 0])

    asked = dict(set={"estimators.filter.method": "guess"}, trials=1, fresh_trials=2)
    optimum = servolab.optimise("cell.toml", {"estimators.filter.height": (-1, 1)}, "filter", "position_error", **asked)
    # The cube's centre is half of its 8 cm above the floor.
    assert optimum.best["estimators.filter.height"] == pytest.approx(0.04, abs=0.01)


def test_bad_ranges_and_a_success_that_would_be_minimised_are_told():
    with pytest.raises(servolab.Error, match="reversed"):
        servolab.optimise("cell.toml", {DISTANCE: (2, 1)}, "filter", "position_error")
    with pytest.raises(TypeError, match="two ends"):
        servolab.optimise("cell.toml", {DISTANCE: [1, 2, 3]}, "filter", "position_error")
    with pytest.warns(servolab.InputWarning, match="--maximise") as caught:
        servolab.optimise("cell.toml", {DISTANCE: (1, 2)}, "eye", "availability", candidates=20, trials=1)
    assert caught[0].filename == __file__


def test_a_studys_report_is_exported_as_the_command_writes_it(rust_command):
    servolab.run("cell.toml", trials=3, out="theirs").export_report("ours", metric="rotation_error")
    rust_command("report", "theirs", "--metric=rotation_error")
    files = [path.relative_to("ours") for path in Path("ours").rglob("*.*")]
    assert len(files) > 10 and all(
        Path("ours", file).read_bytes() == Path("theirs", file).read_bytes() for file in files
    )
