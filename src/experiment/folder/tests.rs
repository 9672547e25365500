use super::*;
use crate::Registry;
use crate::experiment::report;
use crate::scenario::Sweep;
use crate::scenario::properties::{assert_some_pass_and_the_rest_name, damaged, slips};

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
    let results = study.run_into(folder.path(), |_| Ok(()), |_| Ok(())).unwrap();
    (folder, results)
}

#[test]
fn a_damaged_folder_is_read_or_refused_by_its_name() {
    let folder = finished().0;
    let inputs = (proptest::sample::select(&[MANIFEST, "trials.csv", "curves.jsonl", "findings.jsonl"]), slips());
    assert_some_pass_and_the_rest_name("mine", (2000, inputs), |(file, slips)| {
        let path = folder.path().join(file);
        let whole = fs::read_to_string(&path).unwrap();
        fs::write(&path, damaged(&whole, &slips)).unwrap();
        let outcome = read(folder.path()).and_then(|(plan, record)| {
            tables::all(&plan, &record, &Results::new(&plan, &record));
            Ok(report::of_study(&plan, &record, None, true).map(drop)?)
        });
        fs::write(&path, whole).unwrap();
        outcome
    });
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

#[test]
fn a_study_lists_its_own_files_and_no_others_even_when_they_are_cached() {
    const XACRO: &str = "<robot name='r' xmlns:xacro='http://www.ros.org/wiki/xacro'>";
    const MESH: &str = "<visual><geometry><mesh filename='a.obj'/></geometry></visual>";
    let (registry, folder) = (Registry::builtin(), tempfile::tempdir().unwrap());
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("a.toml", "robots.r.urdf = 'a.xacro'");
    write("a.xacro", &format!("{XACRO}<xacro:include filename='a_part.xacro'/></robot>"));
    write("a_part.xacro", &format!("{XACRO}<link name='l'>{MESH}</link></robot>"));
    write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    write("b.toml", "objects.o = { motion = 'recording', file = 'b.tum' }");
    write("b.tum", "0 0 0 0 0 0 0 1\n1 1 0 0 0 0 0 1\n");
    let open = |name: &str| registry.open(folder.path().join(name).to_str().unwrap()).unwrap();
    let files = |name: &str| {
        let plan = Study::new(&registry, &open(name), &[], &[]).unwrap().stored_plan().unwrap();
        let names = plan.files.iter().map(|file| Path::new(&file.path).file_name().unwrap().to_str().unwrap());
        names.collect::<Vec<_>>().join(" ")
    };
    let _keeps_the_log_open = crate::Simulation::new(&open("b.toml").resolve().unwrap(), &registry).unwrap();
    for _ in 0..2 {
        assert_eq!(files("a.toml"), "a.obj a.toml a.xacro a_part.xacro");
        assert_eq!(files("b.toml"), "b.toml b.tum");
    }
    write("a_part.xacro", &format!("{XACRO}<link name='l'/></robot>"));
    assert_eq!(files("a.toml"), "a.toml a.xacro a_part.xacro");
}
