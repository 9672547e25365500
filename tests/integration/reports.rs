//! What a study's report begins with, and the files that it writes.

use crate::lab::Lab;

const SCENARIO: &str = r#"
duration = 2.0
trials = 6
objects.cube = {}
cameras.fine = { orbit = [0.5, 30, 30], noise_px = 0.1 }
cameras.coarse = { orbit = [0.5, 120, 30], noise_px = 2 }
estimators.poor.cameras = ["coarse"]
estimators.good.cameras = ["fine"]
events = [{ at = 1.5, set = { cameras.coarse.covered = true } }]
variants.blind.cameras.fine.covered = true
"#;

/// The page, and the part of it before anything that is folded away.
fn report(flags: &str) -> (Lab, String) {
    let lab = Lab::with("mine.toml", SCENARIO);
    lab.run(&format!("run mine.toml --out out{flags}"));
    lab.run("report out");
    let page = lab.text("out/report.html");
    assert!(!page.contains("<details open") && !page.contains("<script"));
    let links = page.split("<a href=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert!(links.clone().count() > 10 && links.into_iter().all(|file| lab.path("out").join(file).is_file()));
    let front = page.split("<details>").next().unwrap().to_owned();
    assert_eq!([front.matches("<svg").count(), front.matches("<table").count()], [1, 1]);
    (lab, front)
}

#[test]
fn one_case_begins_with_its_best_method_and_marks_its_events() {
    let (lab, front) = report("");
    let mean = 1e3 * lab.mean("run mine.toml", "good", "position_error");
    assert!(
        front.contains("<code>good</code> has the lowest position error") && front.contains("more than chance"),
        "{front}"
    );
    let first = lab.text("out/tables/main.md").lines().nth(2).unwrap().to_owned();
    let printed: f64 = first.strip_prefix("| good | ").unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!(
        (printed / mean - 1.0).abs() < 0.005 && lab.text("out/tables/main.tex").contains(&format!("good & {printed}"))
    );
    let figure = lab.text("out/figures/time_position_error_case_0.svg");
    assert!(
        ["1: coarse camera covered = true", "time (s)", "position error (mm)"].iter().all(|text| figure.contains(text))
    );

    lab.run("report out --metric availability");
    assert!(lab.text("out/report.html").contains("<code>fine</code> has the highest availability"));
    lab.refuses("report out --metric availabilty", "did you mean `availability`?");
}

#[test]
fn failed_trials_are_warned_of_before_the_fold() {
    let front = report(" --variant default --variant blind").1;
    assert!(
        front.contains("6 of the 24 trials of all estimators")
            && front.contains("blind: <code>good</code> failed in 6 of 6"),
        "{front}"
    );
}

#[test]
fn a_heat_map_has_names_units_and_a_colour_bar_and_no_figure_has_a_path() {
    let (lab, front) = report(" --sweep cameras.fine.orbit.1=10,40 --sweep cameras.*.latency=0,0.1");
    for text in [">fine camera orbit azimuth (deg)<", ">latency of all cameras (s)<", ">position error (mm)<"] {
        assert!(front.split("</svg>").next().unwrap().contains(text), "{text}");
    }
    for (name, bytes) in lab.files("out/figures") {
        let svg = String::from_utf8(bytes).unwrap();
        assert!(roxmltree::Document::parse(&svg).is_ok() && !svg.contains("cameras."), "{}", name.display());
    }
}

#[test]
fn a_tie_is_no_lead_and_a_figure_with_no_value_says_so() {
    assert!(report(" --set estimators.poor.cameras=fine").1.contains("have the same position error"));
    let front = report(" --set cameras.*.covered=true").1;
    assert!(front.contains(">no value<") && front.contains("<code>cameras.fine.covered</code>"), "{front}");
}
