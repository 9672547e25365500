//! What each command prints.

use serde_json::json;

use crate::program::{json, program, servolab_in, stdout};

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
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| {
        let output = servolab_in(folder.path(), arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    run(&["new", "a.toml"]);
    run(&["new", "b.toml", "--from", "a.toml"]);
    run(&["new", "c.toml", "--from", "dual_view_intermittent"]);
    run(&["check", "c.toml"]);
    let table = run(&["run", "a.toml", "--trials", "1"]);
    assert!(table.contains("filter") && !table.contains("failed"), "{table}");
    assert_eq!(run(&["run", "b.toml", "--trials", "1"]).replacen('b', "a", 1), table);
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
    let output = servolab_in(&std::env::temp_dir(), &["--set", "duration=2"]);
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("No display"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("fusion"));
    assert_eq!(servolab_in(&std::env::temp_dir(), &["gui"]).status.code(), Some(1));
}

#[test]
fn reproduce_tells_holding_differing_and_failing_claims_apart() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = r#"duration = 2
        trials = 2
        expectations = [
            { subject = "eye", metric = "availability", value = 1 },
            { subject = "eye", metric = "availability", max = 0.5, differs = "it loses no frames" },
            { subject = "eye", metric = "availability", value = 0.5, tolerance = 0.4 },
        ]
        objects.cube = {}
        cameras.eye.sensor = "gaussian_pose""#;
    std::fs::write(folder.path().join("claims.toml"), scenario).unwrap();
    let output = servolab_in(folder.path(), &["reproduce", "claims.toml", "--json"]);
    let checks = serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["checks"].take();
    assert_eq!([0, 1, 2].map(|index| checks[index]["status"].as_str().unwrap()), ["holds", "differs", "fails"]);
    assert_eq!((&checks[1]["reason"], output.status.code()), (&json!("it loses no frames"), Some(1)));
    assert!(servolab_in(folder.path(), &["run", "claims.toml"]).status.success());
}

#[test]
fn the_reference_page_is_what_the_declarations_say() {
    let page = include_str!("../../docs/reference.md").replace("\r\n", "\n");
    assert!(stdout(&["reference"]) == page, "write docs/reference.md again with `servolab reference`");
}

#[test]
fn the_schema_and_the_completions_come_from_the_declarations() {
    let schema: serde_json::Value = serde_json::from_str(&crate::program::stdout(&["schema"])).unwrap();
    let dropout = &schema["properties"]["cameras"]["additionalProperties"]["properties"]["dropout"]["anyOf"][0];
    assert_eq!([&dropout["minimum"], &dropout["maximum"]], [0.0, 1.0]);
    assert!(crate::program::stdout(&["completions", "bash"]).contains("--sweep"));
}
