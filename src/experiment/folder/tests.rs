use super::*;
use crate::Registry;
use crate::experiment::report;
use crate::scenario::Sweep;
use crate::scenario::properties::{assert_some_pass_and_the_rest_name, damaged};

const SCENARIO: &str = r#"
duration = 0.3
warm_up = 0
trials = 2
objects.cube = {}
cameras.eye.sensor = "gaussian_pose"
estimators.filter.metrics = ["nees"]
"#;

/// A finished study of two swept paths, and its results.
fn finished() -> (tempfile::TempDir, Results) {
    let (registry, folder) = (Registry::builtin(), tempfile::Builder::new().prefix("mine").tempdir().unwrap());
    let sweeps =
        [("gravity", "1,2"), ("cameras.eye.dropout", "0")].map(|(path, values)| Sweep::new(path, values).unwrap());
    let study = Study::sweeping(&registry, &registry.parse("mine", SCENARIO).unwrap(), &[], &[], &sweeps).unwrap();
    // Other tests' inputs are no part of this study.
    let plan = Plan { curve_trials: 2, ..study.plan() };
    let (open, mut record, mut journal) = Folder::open(folder.path(), &plan).unwrap();
    study.work(&plan, 0).run(|outcomes| append(&plan, &mut record, &mut journal, outcomes)).unwrap();
    let results = open.finish(&plan, &record).unwrap();
    (folder, results)
}

#[test]
fn a_damaged_folder_is_read_or_refused_by_its_name() {
    let folder = finished().0;
    let open = |seed: u64| {
        let path = folder.path().join([MANIFEST, "trials.csv", "curves.jsonl", "findings.jsonl"][seed as usize % 4]);
        let whole = fs::read_to_string(&path).unwrap();
        fs::write(&path, damaged(&whole, seed / 4)).unwrap();
        let outcome = read(folder.path()).and_then(|(plan, record)| {
            tables::all(&plan, &record, &Results::new(&plan, &record));
            report::page(&plan, &record, |_, _| Ok(())).map(drop)
        });
        fs::write(&path, whole).unwrap();
        outcome
    };
    assert_some_pass_and_the_rest_name("mine", (0..2000).map(open));
}

#[test]
fn trials_saved_by_an_editor_read_the_same_and_by_a_spreadsheet_are_refused() {
    let (folder, results) = finished();
    let path = folder.path().join("trials.csv");
    let whole = fs::read_to_string(&path).unwrap();
    let saved_as = |text: &str| {
        fs::write(&path, text).unwrap();
        read(folder.path()).map(|(plan, record)| Results::new(&plan, &record)).map_err(|error| error.to_string())
    };
    assert_eq!(saved_as(&format!("\u{feff}{whole}\n,,,\n").replace('\n', "\r\n")), Ok(results));
    for text in [whole.replace(",1.0\n", ",1\n"), whole.replace(',', ";")] {
        assert!(saved_as(&text).unwrap_err().contains("spreadsheet"));
    }
    assert!(saved_as(whole.trim_end()).unwrap_err().contains("lost a line end"));
}
