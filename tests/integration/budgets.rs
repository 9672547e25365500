//! Error budgets, against planted causes, closed forms and plain runs.

use serde_json::Value;

use crate::json::number;
use crate::lab::Lab;
use crate::program::assert_near;

/// Three cameras watch a box that swings.
const RIG: &str = r#"
duration = 3.0
rate_hz = 15.0
objects.box = { size = [0.1, 0.1, 0.1], position = [0, 0, 0.05], motion = "oscillate", period = 5 }
cameras.top.orbit = [1, 90, 70]
cameras.front.orbit = [1, 0, 30]
cameras.side.orbit = [1, -100, 25]
cameras."*" = { look_at = [0, 0, 0.05], noise_px = 0.3, dropout = 0.05 }
estimators.poses = { method = "lie_ekf", q_linear = 0.01 }
estimators.points = { method = "feature_ekf", q_position = [0.01, 0.01, 0.01] }
"#;

/// A filter with fixed weights averages three sensors of a box at rest. Their axes are the world's.
const AVERAGE: &str = r#"
duration = 4.0
warm_up = 2.0
objects.box = {}
cameras.a = {}
cameras.b = {}
cameras.c = {}
cameras."*" = { sensor = "gaussian_pose", rpy_deg = [0, 0, 0], rotation_noise = 1e-6 }
estimators.filter = { gate = 0, q_forgetting = 1, r_forgetting = 1, q_linear = 1 }
"#;

fn budget(scenario: &str, flags: &str) -> Value {
    Lab::with("mine.toml", scenario).json(&format!("budget mine.toml {flags}"))
}

fn source<'a>(budget: &'a Value, path: &str) -> &'a Value {
    budget["sources"].as_array().unwrap().iter().find(|source| source["path"] == path).expect(path)
}

#[test]
fn a_planted_cause_comes_first() {
    for (path, value) in [
        ("cameras.side.clock_offset", "0.04"),
        ("cameras.top.mount_error_deg", "[0.15,0,0]"),
        ("cameras.front.mount_tolerance", "0.002"),
        ("cameras.side.drift_px", "1.5"),
    ] {
        for subject in ["poses", "points"] {
            let budget =
                budget(RIG, &format!("--subject {subject} --metric position_error --trials 8 --set {path}={value}"));
            let gains: Vec<_> =
                budget["sources"].as_array().unwrap().iter().map(|source| number(&source["gain"])).collect();
            assert_eq!((budget["sources"][0]["path"].as_str(), gains.len()), (Some(path), 10), "{subject}");
            assert!(gains.is_sorted_by(|a, b| a >= b));
        }
    }
}

#[test]
fn errors_at_right_angles_have_the_shares_of_their_squares() {
    let errors = "--set cameras.a.mount_error=[0.009,0,0] --set cameras.b.mount_error=[0,0.012,0] --set cameras.c.mount_error=[0,0,0.036]";
    let budget = budget(
        AVERAGE,
        &format!("--subject filter --metric position_error --trials 2 --set cameras.*.position_noise=1e-6 {errors}"),
    );
    // Each counts for a third: 3, 4 and 12 mm, which make 13.
    assert_near(number(&budget["baseline"]["mean"]), 0.013, 1e-5);
    for (camera, own) in [("a", 3.0_f64), ("b", 4.0), ("c", 12.0)] {
        let source = source(&budget, &format!("cameras.{camera}.mount_error"));
        assert_near(number(&source["share"]), own * own / 169.0, 1e-3);
        assert_near(number(&source["gain"]), 1e-3 * (13.0 - (169.0 - own * own).sqrt()), 1e-5);
    }
    assert_near(number(&budget["together"]["share"]), 0.0, 1e-3);
    assert_near(number(&budget["together"]["gain"]), 1e-3 * (160f64.sqrt() + 153f64.sqrt() + 5.0 - 26.0), 1e-5);
    assert_near(number(&budget["left"]["share"]), 0.0, 1e-6);
}

#[test]
fn each_noise_has_the_share_of_its_weight_in_the_average() {
    let noises = "--set cameras.a.position_noise=0.001 --set cameras.b.position_noise=0.002 --set cameras.c.position_noise=0.004";
    let budget = budget(AVERAGE, &format!("--subject filter --metric position_error --trials 60 {noises}"));
    // The weights go as one over the variances, and so does what each adds to the average's variance.
    for (camera, weight) in [("a", 16.0), ("b", 4.0), ("c", 1.0)] {
        assert_near(
            number(&source(&budget, &format!("cameras.{camera}.position_noise"))["share"]),
            weight / 21.0,
            0.015,
        );
    }
}

#[test]
fn a_failure_that_comes_in_three_trials_of_ten_costs_that_much_success() {
    let scenario = "extends = 'pbvs'\ncontrollers.servo.metrics = ['success']\ncameras.camera = { failure = [0, 100], failure_chance = 0.3 }";
    let budget = budget(scenario, "--subject servo --metric success --trials 60");
    let first = &budget["sources"][0];
    assert_eq!(
        (&first["path"], number(&first["share"]), &first["significant"]),
        (&"cameras.camera.failure".into(), 1.0, &true.into())
    );
    assert!((number(&first["ci95"][0])..number(&first["ci95"][1])).contains(&0.3), "{first}");
}

#[test]
fn a_source_that_makes_every_trial_fail_comes_first() {
    let flags = "--subject poses --metric position_error --trials 2 --set estimators.poses.cameras=side --set cameras.side.covered=true";
    let budget = budget(RIG, flags);
    assert_eq!(
        (&budget["sources"][0]["path"], &budget["baseline"]["failed"]),
        (&"cameras.side.covered".into(), &2.into())
    );
    assert!(budget["notes"][0].as_str().unwrap().contains("failed in 2 of 2 trials"));
}

#[test]
fn a_source_goes_from_events_too_and_only_for_its_own_camera() {
    let events = |first: &str, second: &str| {
        format!(
            "events = [{{ at = 1, set = {{ {first} }} }}, {{ at = {{ uniform = [1, 2] }}, set = {{ {second} }} }}]\n{RIG}"
        )
    };
    let (bump, rise) = (r#""cameras.top.mount_error.x" = 0.002"#, r#"cameras."*".noise_px = 0.6"#);
    let budget = budget(&events(bump, rise), "--subject points --metric position_error --trials 3 --seed 5");
    let silent = format!("{rise}, cameras.side = {{ noise_px = 0, stated_noise_px = 0.6 }}");
    for (path, scenario, settings) in [
        ("cameras.top.mount_error", events("cameras.top.covered = false", rise), ""),
        (
            "cameras.side.noise_px",
            events(bump, &silent),
            " --set cameras.side.noise_px=0 --set cameras.side.stated_noise_px=0.3",
        ),
        ("cameras.front.dropout", events(bump, rise), " --set cameras.front.dropout=0"),
    ] {
        let line = format!("run mine.toml --trials 3 --seed 5{settings}");
        let plain = Lab::with("mine.toml", &scenario).mean(&line, "points", "position_error");
        assert_near(number(&source(&budget, path)["without"]["mean"]), plain, 1e-15);
    }
}

#[test]
fn a_source_that_spares_the_first_trial_is_still_found() {
    let flags =
        "--subject poses --metric position_error --set cameras.top.failure=[1,2] --set cameras.top.failure_chance=0.2";
    let effects = |trials| {
        let budget = budget(RIG, &format!("{flags} --trials {trials}"));
        ["failure", "occlusion"].map(|key| source(&budget, &format!("cameras.top.{key}"))["has_effect"] == true)
    };
    assert_eq!([effects(2), effects(16)], [[false, false], [true, false]]);
}

#[test]
fn what_is_switched_off_for_a_question_changes_none_of_its_numbers() {
    for (scenario, subject, metric) in [
        ("rough_calibration", "fusion", "position_error"),
        ("dual_view_intermittent", "cameras.hand", "availability"),
        ("camera_registration", "filtered", "hand_error"),
        ("uncalibrated_moving", "servo", "tracking_error"),
        ("pick_and_place", "tray", "position_error"),
    ] {
        let duration = if scenario == "camera_registration" { 4.0 } else { 0.6 };
        let (lab, line) =
            (Lab::new(), format!("{scenario} --trials 2 --seed 3 --set duration={duration} --set warm_up=0.2"));
        let budget = lab.json(&format!("budget {line} --subject {subject} --metric {metric}"));
        let plain = lab.json(&format!("run {line}"));
        let is_asked = |row: &&Value| ["kind", "subject", "metric"].iter().all(|field| row[field] == budget[field]);
        assert_eq!(
            plain["rows"].as_array().unwrap().iter().find(is_asked).unwrap()["mean"],
            budget["baseline"]["mean"],
            "{scenario}"
        );
    }
}

#[test]
fn a_budget_is_the_same_on_any_threads_and_when_it_is_extended() {
    let (lab, line) = (Lab::with("mine.toml", RIG), "budget mine.toml --subject poses --metric position_error");
    let whole = lab.run(&format!("{line} --trials 4 --jobs 1 --out whole"));
    lab.run(&format!("{line} --trials 2 --out grown"));
    assert_eq!(lab.run(&format!("{line} --trials 4 --jobs 3 --out grown")), whole);
    assert_eq!(lab.run(&format!("{line} --trials 4")), whole);
    lab.run("report grown");
    assert!(
        lab.files("whole") == lab.files("grown")
            && lab.text("whole/tables/budget.tex").contains(r"cameras.top.noise\_px")
    );
    lab.refuses(&format!("{line} --trials 4 --seed 1 --out whole"), "its `seed` is 0, not 1");
    lab.refuses("run mine.toml --out whole", "not a study's");
    lab.refuses("budget mine.toml --subject poses --metric success", "`poses` has no metric `success`");
    lab.refuses("budget mine.toml --subject pose --metric position_error --out new", "did you mean `poses`?");
}
