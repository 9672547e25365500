import numpy as np
import pytest

import servolab
from servolab import se3


def test_a_stepped_trial_is_that_trial_of_the_study():
    simulation = servolab.Simulation("rough_calibration", seed=5, trial=1, set={"duration": 4, "warm_up": 1})
    while simulation.step():
        assert simulation.time <= 4
    trials = servolab.run("rough_calibration", trials=2, seed=5, set={"duration": 4, "warm_up": 1}).trials
    np.testing.assert_array_equal(simulation.scores["value"], trials.query("trial == 1")["value"])
    assert simulation.ending == "time_limit"


def test_signals_estimates_and_the_truth_agree():
    simulation = servolab.Simulation("dual_view_steady")
    simulation.run_until(2)
    simulation.step()
    error, estimate = simulation.signal("fusion", "position_error"), simulation.estimate("fusion")
    miss = simulation.truth.pose("cube")[:3, 3] - estimate.pose[:3, 3]
    assert error.values.shape == error.deviations.shape == (len(error.times), 3)
    assert np.linalg.norm(error.values[-1]) == pytest.approx(np.linalg.norm(miss))
    covariance = simulation.signal("estimator.hand", "covariance").values[-1]
    np.testing.assert_allclose(covariance, simulation.estimate("hand").covariance)
    assert simulation.signal("hand", "gain").values.shape == (1, 12, 6)


def test_pixels_are_the_true_points_through_the_lens():
    simulation = servolab.Simulation("ibvs", variant="noise_free")
    simulation.run_until(1)
    truth, seen = simulation.truth, simulation.readings("camera")[-1].points()
    camera_from_board = se3.exp(se3.minus(truth.pose("board"), truth.pose("camera")))
    points = simulation.model.points("board")[seen.indices] @ camera_from_board[:3, :3].T + camera_from_board[:3, 3]
    assert len(seen) == 16
    np.testing.assert_allclose(seen.pixels, truth.camera("camera").project(points), atol=1e-8)


def test_edits_are_events_that_a_saved_file_repeats():
    simulation = servolab.Simulation("dual_view_steady", seed=2, set={"estimators.central.enabled": False})
    simulation.set("duration", 4)
    simulation.set("warm_up", 1)
    simulation.run_until(1)
    simulation.set("cameras.hand.noise_px", 2)
    simulation.run_until(2)
    simulation.set("estimators.central.enabled", True)
    with pytest.raises(servolab.Error, match="cannot change during a run"):
        simulation.set("cameras.hand.model", "c920")
    assert (simulation.time, simulation.estimate("central")) == (2, None)
    simulation.run()
    deviations = [reading.points().deviations[0] for reading in simulation.readings("hand")]
    assert deviations[-1] > 5 * deviations[0] and simulation.estimate("central") is not None
    simulation.save("edited.toml")
    np.testing.assert_array_equal(servolab.run("edited.toml", trials=1).trials["value"], simulation.scores["value"])


def test_wrong_names_get_the_right_ones():
    simulation = servolab.Simulation("dual_view_steady", set={"objects.hand.shape": "none"}, history=5)
    simulation.run_until(1)
    assert len(simulation.readings("hand")) == len(simulation.signal("fusion", "position_error").times) == 5
    for ask, text in [
        (lambda: simulation.estimate("fusoin"), "did you mean `fusion`"),
        (lambda: simulation.readings("cube"), "there is no camera or sensor `cube`"),
        (lambda: simulation.signal("fusion", "error"), "position_error"),
        (lambda: simulation.score("nobody", "nees"), "fusion"),
        (lambda: simulation.truth.pose("hand"), "object.hand or camera.hand"),
        (lambda: simulation.truth.pose("arm/link_ef"), "did you mean `link_eef`"),
        (lambda: simulation.model.pose("cube"), "is a target"),
    ]:
        with pytest.raises(servolab.Error, match=text):
            ask()
    assert simulation.truth.pose("camera.hand")[2, 3] > 0.1


def test_a_task_says_which_step_it_is_in_and_why_it_failed():
    simulation = servolab.Simulation("docking")
    simulation.run_until(1)
    assert simulation.progress("task") == (["look", "dock", "stop"], 1, None)
    simulation.run()
    assert simulation.progress("task").step is None and simulation.score("task", "success") == 1

    blind = servolab.Simulation("docking", set={"cameras.front.covered": True, "steps.dock.timeout": 1})
    blind.run()
    assert blind.progress("task").step == "dock" and "no estimate" in blind.progress("task").failure


def test_an_edges_pixels_lie_on_its_true_segment():
    simulation = servolab.Simulation("feature_spiral", variant="edges+noise_free")
    simulation.run_until(1)
    reading = simulation.readings("camera")[-1]
    corners, edges = reading.points().pixels, reading.edges()
    assert (len(edges), edges.pixels.shape, edges.deviations.shape) == (4, (4, 2, 2), (4,))
    for index, pixels in zip(edges.indices, edges.pixels, strict=True):
        first, second = corners[list(simulation.model.segments("square")[index])]
        across = np.array([[0, -1], [1, 0]]) @ (second - first) / np.linalg.norm(second - first)
        np.testing.assert_allclose((pixels - first) @ across, 0, atol=1e-6)
