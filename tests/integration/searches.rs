//! The optimiser, against closed forms, a grid and plain runs.

use std::fs;

use serde_json::Value;

use crate::json::number;
use crate::lab::Lab;
use crate::program::assert_near;

/// One camera looks at a cube, which a wall hides from where it starts.
const WALL: &str = r#"
duration = 0.6
warm_up = 0.2
rate_hz = 10.0
objects.cube = { position = [0, 0, 0.04], rpy_deg = [0, 0, { uniform = [10, 30] }] }
objects.wall = { size = [0.05, 1.0, 0.5], position = [0.3, 0, 0.25] }
cameras.eye = { position = [0.8, 0, 0.3], look_at = [0, 0, 0.04], noise_px = 0.5 }
estimators.filter.metrics = ["position_error"]
"#;
const ASK: &str = "optimise mine.toml --subject filter --metric position_error";
const PLACE: &str = "--vary cameras.eye.orbit.1=-180:180 --vary cameras.eye.orbit.2=5:85";

#[test]
fn a_placement_is_within_a_tenth_of_the_best_of_a_grid_and_its_file_runs() {
    let lab = Lab::with("mine.toml", WALL);
    let optimum = lab.json(&format!("{ASK} {PLACE} --save best.toml"));
    assert_eq!(
        [&optimum["verdict"], &optimum["start"]["failed"], &optimum["best"]["failed"]],
        [&"better".into(), &100.into(), &Value::from(0)]
    );
    assert_near(number(&optimum["keys"][1]["start"]), 0.26_f64.atan2(0.8).to_degrees(), 1e-4);
    assert_eq!(lab.mean("run best.toml", "filter", "position_error"), number(&optimum["best"]["mean"]));

    let grid = "--sweep cameras.eye.orbit.1=-180:180:13 --sweep cameras.eye.orbit.2=5:85:6 --set cameras.*.metrics=[]";
    let rows = lab.json(&format!("run best.toml {grid} --trials 40 --seed 9"))["rows"].as_array().unwrap().clone();
    let least =
        rows.iter().filter(|row| row["failed"] == 0).map(|row| number(&row["mean"])).fold(f64::INFINITY, f64::min);
    assert!(lab.mean("run best.toml --trials 40 --seed 9", "filter", "position_error") < 1.1 * least);
}

#[test]
fn a_limit_on_another_metric_holds_the_winner_back() {
    // Fewer frames can only be worse, so the most lost frames that the limit allows are the worst design.
    let flags = "--set objects.wall.enabled=false --set duration=3 --vary cameras.eye.dropout=0:0.9 --maximise --require eye.availability>=0.6";
    let optimum = Lab::with("mine.toml", WALL).json(&format!("{ASK} {flags} --trials 12"));
    assert!((0.25..0.4).contains(&number(&optimum["keys"][0]["best"])), "{}", optimum["keys"]);
    assert_eq!(optimum["requirements"][0]["met"], true);
}

#[test]
fn luck_is_no_gain_and_a_key_that_does_nothing_is_named() {
    // The cube may face any way, so no azimuth is better than another.
    let even = WALL.replace("[10, 30]", "[-180, 180]");
    let flags = "--set objects.wall.enabled=false --vary cameras.eye.orbit.1=-180:180 --vary estimators.filter.recover_after=50:60";
    let optimum = Lab::with("mine.toml", &even).json(&format!("{ASK} {flags}"));
    let means = optimum["tried"].as_array().unwrap().iter().map(|tried| number(&tried["mean"]));
    assert!(means.fold(f64::INFINITY, f64::min) < 0.8 * number(&optimum["start"]["mean"]));
    assert_eq!(optimum["verdict"], "within_noise");
    assert!(optimum["notes"][0].as_str().unwrap().contains("`estimators.filter.recover_after`"));
    assert_eq!(number(&optimum["keys"][1]["best"]).fract(), 0.0);
}

#[test]
fn a_candidate_that_cannot_be_built_loses() {
    let flags = "--set objects.wall.enabled=false --set objects.cube.tags=+x --vary objects.cube.tag_size=0.02:0.2";
    let optimum = Lab::with("mine.toml", WALL).json(&format!("{ASK} {flags}"));
    assert!((0.055..=0.08).contains(&number(&optimum["keys"][0]["best"])), "{}", optimum["keys"]);
    assert!(optimum["tried"].as_array().unwrap().iter().any(|tried| tried["mean"].is_null()));
}

#[test]
fn a_search_that_was_cut_short_ends_with_the_same_bytes() {
    let (lab, line) = (Lab::with("mine.toml", WALL), format!("{ASK} {PLACE} --candidates 30 --fresh-trials 10"));
    let whole = lab.run(&format!("{line} --jobs 1 --out whole"));
    let mut files = lab.files("whole");
    files.retain(|name, _| {
        ["question.json", "rounds/0", "rounds/1", "rounds/2"].iter().any(|kept| name.starts_with(kept))
    });
    let torn = files.get_mut(std::path::Path::new("rounds/2/trials.csv")).unwrap();
    torn.truncate(torn.len() / 2);
    lab.restore("cut", &files);
    lab.refuses("report cut", "not all done");
    assert_eq!(lab.run(&format!("{} --jobs 3 --out cut", line.replace("optimise", "optimize"))), whole);
    assert!(lab.files("cut") == lab.files("whole"));

    lab.refuses(&format!("{line} --maximise --out whole"), "its `maximise` is false");
    fs::write(lab.path("mine.toml"), WALL.replace("noise_px = 0.5", "noise_px = 0.6")).unwrap();
    lab.refuses(&format!("{line} --out whole"), "other settings");
}

#[test]
fn a_question_that_means_nothing_is_refused_before_any_trial() {
    let lab = Lab::with("mine.toml", WALL);
    for (flags, reason) in [
        ("--vary cameras.eye.noise_px=2:1", "the range is reversed"),
        ("--vary cameras.eye.noise_px=1:1", "holds only 1"),
        ("--vary cameras.eye.noise_px=0:1:5", "with no count"),
        ("--vary cameras.eye.noise_px=0:inf", "is not a range"),
        ("--vary cameras.eye.noise_px=log:0:1", "cannot begin at 0"),
        ("--vary cameras.eye.noise_px=-1:1", "`noise_px` cannot be -1"),
        ("--vary cameras.eye.noise=0:1", "did you mean `noise_px`?"),
        ("--vary cameras.eyes.noise_px=0:1", "there is no camera `eyes`"),
        ("--vary camera.eye.noise_px=0:1", "unknown section"),
        ("--vary cameras.eye.position=0:1", "`cameras.eye.position.0`"),
        ("--vary cameras.eye.position.3=0:1", "has no item 3"),
        ("--vary cameras.eye.covered=0:1", "only a number"),
        ("--vary trials=1:9", "cannot be varied"),
        ("--vary cameras.eye.position.x=0:1 --vary cameras.eye.position.0=0:2", "varied twice"),
        ("--vary cameras.eye.noise_px=0:1 --vary cameras.*.noise_px=0:2", "varied twice"),
        ("--vary cameras.*.orbit.0=1:2 --vary cameras.eye.position.z=0:1", "is placed by `orbit`"),
        ("--vary cameras.eye.count=1:3 --require eye.availability>=1", "would rename `eye`"),
        ("--vary rate_hz=5:9 --require success>=1", "has no metric `success`"),
        ("--vary rate_hz=5:9 --require eye.availability=1", "not a limit"),
        ("--vary rate_hz=5:9 --candidates 3", "cannot have 3 candidates"),
        ("--vary rate_hz=5:9 --save mine.toml", "is read from this file"),
        ("--vary rate_hz=5:9 --save nowhere/best.toml", "there is no folder"),
    ] {
        lab.refuses(&format!("{ASK} {flags} --out new"), reason);
    }
    lab.refuses("optimise mine.toml --subject filter --metric nees --vary rate_hz=5:9", "it reports position_error");
}

#[test]
fn the_manuals_cell_gets_what_the_manual_says() {
    let page = include_str!("../../docs/design.md").replace("\\\n", "");
    let blocks: Vec<_> = page.split("```").skip(1).step_by(2).collect();
    let lab = Lab::with("cell.toml", blocks[0].trim_start_matches("toml"));
    let command = |block: &str| {
        block.lines().nth(1).unwrap().replace('\'', "").split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
    };
    let budget = lab.json(&command(blocks[1]));
    assert_eq!(budget["sources"][0]["path"], "cameras.side.clock_offset");
    assert!(page.contains(&format!("The error is {:.2} mm", 1e3 * number(&budget["baseline"]["mean"]))));
    let optimum = lab.json(&command(blocks[2]));
    assert!(
        number(&optimum["best"]["mean"]) < 0.75 * number(&optimum["start"]["mean"])
            && optimum["requirements"][0]["met"] == true
    );
}
