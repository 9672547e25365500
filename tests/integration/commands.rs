//! What each command prints.

use serde_json::json;

use crate::lab::Lab;
use crate::program::{json, program, stdout};

#[test]
fn every_listed_scenario_passes_check() {
    let listed = json(&["list"]);
    let scenarios = listed["scenarios"].as_array().unwrap();
    let matched = scenarios.iter().find(|scenario| scenario["name"] == "dual_view_matched").unwrap();
    assert_eq!(matched["variants"], json!(["steady", "intermittent"]));
    for scenario in scenarios {
        assert!(stdout(&["check", scenario["name"].as_str().unwrap()]).contains(": ok"));
    }
}

#[test]
fn run_prints_the_documented_fields() {
    let results = json(&["run", "dual_view_steady", "--trials", "2", "--seed", "7", "--set", "duration=2"]);
    assert_eq!((&results["format"], &results["seed"], &results["trials"]), (&json!(1), &json!(7), &json!(2)));
    let keys: Vec<_> = results["rows"][0].as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(keys.join(" "), "variant parameters kind subject metric unit n failed mean std ci95 min median p95 max");
}

#[test]
fn a_filter_that_never_starts_is_counted_and_the_run_still_succeeds() {
    let table =
        stdout(&["run", "dual_view_steady", "--trials", "2", "--set", "duration=2", "--set", "cameras.hand.dropout=1"]);
    let failing: Vec<_> = table.lines().filter(|line| line.contains("(2 failed)")).collect();
    assert!(failing.len() == 1 && failing[0].starts_with("hand"), "{table}");
    assert!(table.contains("position_error (mm)") && table.contains("rotation_error (deg)"));
}

#[test]
fn a_new_file_runs_and_so_does_one_made_from_it() {
    let lab = Lab::new();
    lab.run("new a.toml");
    lab.run("new b.toml --from a.toml");
    lab.run("new c.toml --from dual_view_intermittent");
    lab.run("check c.toml");
    let table = lab.run("run a.toml --trials 1");
    assert!(table.contains("filter") && !table.contains("failed"), "{table}");
    assert_eq!(lab.run("run b.toml --trials 1").replacen('b', "a", 1), table);
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    for (line, status) in [
        ("--help", 0),
        ("list --json", 0),
        ("reference", 0),
        ("completions bash", 0),
        ("robot uf850", 0),
        ("run ibvs --trials 2 --set duration=0.1", 0),
        ("check missing", 2),
        ("--missing", 2),
    ] {
        let closed = || std::io::pipe().unwrap().1;
        let ended = program().args(line.split(' ')).stdout(closed()).stderr(closed()).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{line}");
    }
}

#[test]
#[cfg(any(not(feature = "gui"), all(unix, not(target_os = "macos"))))]
fn with_no_display_the_bare_program_says_so_and_runs_headless() {
    let output = Lab::new().output("--set duration=2");
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("No display"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("fusion"));
    assert_eq!(Lab::new().output("gui").status.code(), Some(1));
}

#[test]
fn reproduce_tells_holding_differing_and_failing_claims_apart() {
    let scenario = r#"duration = 2
        trials = 2
        expectations = [
            { subject = "eye", metric = "availability", value = 1 },
            { subject = "eye", metric = "availability", max = 0.5, differs = "it loses no frames" },
            { subject = "eye", metric = "availability", value = 0.5, tolerance = 0.4 },
        ]
        objects.cube = {}
        cameras.eye.sensor = "gaussian_pose""#;
    let lab = Lab::with("claims.toml", scenario);
    let output = lab.output("reproduce claims.toml --json");
    let checks = serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["checks"].take();
    assert_eq!([0, 1, 2].map(|index| checks[index]["status"].as_str().unwrap()), ["holds", "differs", "fails"]);
    assert_eq!((&checks[1]["reason"], output.status.code()), (&json!("it loses no frames"), Some(1)));
    assert!(lab.output("run claims.toml").status.success());
}

/// The checks that `reproduce` makes of some expectations about a camera that loses half of its 21 frames, and its
/// warnings.
fn judged(expectations: &[&str]) -> (Vec<serde_json::Value>, String) {
    let lines: String =
        expectations.iter().map(|keys| format!("{{ subject = 'eye', metric = 'availability', {keys} }},")).collect();
    let scenario = format!(
        "duration = 2\nwarm_up = 0\nrate_hz = 10\ntrials = 5\nexpectations = [{lines}]\nobjects.cube = {{}}\n\
         cameras.eye = {{ sensor = 'gaussian_pose', dropout = 0.5 }}\nvariants.steady.cameras.eye.dropout = 0"
    );
    let output = Lab::with("claims.toml", &scenario).output("reproduce claims.toml --json");
    let mut printed: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    (serde_json::from_value(printed["checks"].take()).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_claim_that_differs_fails_when_our_own_value_moves() {
    let (checks, warnings) = judged(&[
        "min = 0.9, differs = 'it blinks', ours = 0.5",
        "min = 0.9, differs = 'it blinks', ours = 0.65",
        "min = 0.1, differs = 'it blinked once', ours = 0.2",
        "min = 0.9, differs = 'it blinks'",
    ]);
    assert_eq!(
        checks.iter().map(|check| &check["status"]).collect::<Vec<_>>(),
        ["differs", "fails", "fails", "differs"]
    );
    assert_eq!((&checks[1]["reason"], &checks[1]["ours"]), (&json!("it has moved from our 0.650"), &json!(0.65)));
    assert_eq!(warnings.matches("has no `ours`, so it cannot fail").count(), 1, "{warnings}");
}

/// Five trials give the mean to 0.05, and eighty to 0.012.
#[test]
fn a_mean_is_judged_by_its_interval_with_as_many_trials_as_that_takes() {
    let (checks, _) = judged(&["value = 0.5", "value = 0.5, over_variant = 'steady'", "min = 0.6", "min = 0.4"]);
    assert_eq!(checks.iter().map(|check| &check["status"]).collect::<Vec<_>>(), ["holds", "holds", "fails", "holds"]);
    assert!(
        checks[0]["trials"] == 80 && checks[2]["trials"].as_u64() > Some(5) && checks[3]["trials"] == 5,
        "{checks:?}"
    );
}

#[test]
fn trials_that_scatter_widely_do_not_pass_a_bound_that_they_miss_by_far() {
    let scenario = "duration = 1\nwarm_up = 0\ntrials = 2\nobjects.cube = {}\nestimators.f = {}
        cameras.eye = { sensor = 'gaussian_pose', position_noise = { log_uniform = [1e-4, 10] } }
        expectations = [{ subject = 'f', metric = 'position_error', max = 1e-6 }]";
    let output = Lab::with("wide.toml", scenario).output("reproduce wide.toml");
    assert_eq!(output.status.code(), Some(1), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn every_bundled_claim_can_fail() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap() {
        let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
        assert_eq!(text.lines().find(|line| line.contains("differs =") && !line.contains("ours =")), None);
    }
}

#[test]
fn the_reference_page_is_what_the_declarations_say() {
    let page = include_str!("../../docs/reference.md").replace("\r\n", "\n");
    assert!(stdout(&["reference"]) == page, "write docs/reference.md again with `servolab reference`");
}

#[test]
fn the_schema_and_the_completions_come_from_the_declarations() {
    let schema: serde_json::Value = serde_json::from_str(&stdout(&["schema"])).unwrap();
    let dropout = &schema["properties"]["cameras"]["additionalProperties"]["properties"]["dropout"]["anyOf"][0];
    assert_eq!([&dropout["minimum"], &dropout["maximum"]], [0.0, 1.0]);
    assert!(stdout(&["completions", "bash"]).contains("--sweep"));
}
