//! What was written against 0.1.0, or stored with it, still works. The fixtures are that release's own files and
//! output, so they are never brought up to date. Its result folder is opened in `studies.rs`.

use std::collections::BTreeSet;
use std::panic::{RefUnwindSafe, UnwindSafe};

use serde_json::Value;
use servolab::{Registry, Study};

use crate::program::{assert_near, fixture, servolab_in};

#[path = "../fixtures/release_0_1_0/methods.rs"]
mod methods;

#[track_caller]
fn run(line: &str) -> String {
    let output = servolab_in(fixture("release_0_1_0").as_ref(), &line.split(' ').collect::<Vec<_>>());
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn json(line: &str) -> Value {
    serde_json::from_str(&run(&format!("{line} --json"))).unwrap()
}

/// One part of what 0.1.0 printed, by the command that printed it or the heading that it stood under.
fn released(part: &str) -> serde_json::Map<String, Value> {
    let all: Value = serde_json::from_str(include_str!("../fixtures/release_0_1_0/interface.json")).unwrap();
    all[part].as_object().filter(|part| !part.is_empty()).unwrap().clone()
}

#[track_caller]
fn assert_all_kept(place: &str, released: &Value, present: BTreeSet<&str>) {
    let lost: Vec<_> = released.as_str().unwrap().split(' ').filter(|word| !present.contains(word)).collect();
    assert!(lost.is_empty(), "{place} has lost {lost:?}");
}

/// The path and the type of every value, with `*` for any place in a list.
fn fields(value: &Value, path: &str) -> Vec<String> {
    match value {
        Value::Object(own) => own.iter().flat_map(|(key, value)| fields(value, &format!("{path}/{key}"))).collect(),
        Value::Array(items) => items.iter().flat_map(|item| fields(item, &format!("{path}/*"))).collect(),
        Value::Null => Vec::new(),
        Value::Bool(_) => vec![format!("{path}:flag")],
        Value::String(_) => vec![format!("{path}:text")],
        Value::Number(_) => vec![format!("{path}:number")],
    }
}

#[test]
fn its_json_fields_are_there_with_their_types() {
    for (line, released) in released("fields") {
        assert_all_kept(&line, &released, fields(&json(&line), "").iter().map(String::as_str).collect());
    }
}

#[test]
fn its_commands_take_their_flags() {
    for (line, flags) in released("flags") {
        let help = run(&line);
        let declared = help.lines().filter_map(|line| line.split_whitespace().take(2).find(|w| w.starts_with("--")));
        assert_all_kept(&line, &flags, declared.collect());
    }
}

#[test]
fn its_methods_take_their_keys() {
    let reference = run("reference");
    for (headings, keys) in released("keys") {
        let section = headings.split(" > ").fold(reference.as_str(), |text, heading| {
            text.split_once(&format!("\n{heading}\n")).unwrap_or_else(|| panic!("{headings} is lost")).1
        });
        let rows = section.lines().take_while(|line| !line.starts_with('#'));
        assert_all_kept(&headings, &keys, rows.filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect());
    }
}

/// `central` is left out, because its result was corrected: it depended on the order of its cameras.
#[test]
fn its_scenarios_give_the_numbers_that_they_gave() {
    for (line, means) in released("means") {
        run(&format!("check {}", line.split(' ').nth(1).unwrap()));
        let results = json(&line);
        for (name, mean) in means.as_object().unwrap() {
            let is_named = |row: &&Value| {
                name.split(' ')
                    .eq(["kind", "subject", "metric"].map(|key| &row[key]).map(|word| word.as_str().unwrap()))
            };
            let (row, mean) =
                (results["rows"].as_array().unwrap().iter().find(is_named).expect(name), mean.as_f64().unwrap());
            // Another processor may round a sine differently.
            assert_near(row["mean"].as_f64().expect(name), mean, 1e-4 * mean.abs() + 1e-12);
        }
    }
}

#[test]
fn its_lesson_shows_what_it_showed() {
    assert!(run("lessons --check lesson.toml").contains("step 2"));
}

#[test]
fn a_programs_own_methods_compile_and_run() {
    let registry = methods::registry();
    let document = registry.open(&fixture("release_0_1_0/methods.toml")).unwrap();
    let results = Study::new(&registry, &document, &[], &[]).unwrap().run(|| {}).unwrap();
    assert!(results.row("default", "chase", "final_position_error").unwrap().summary.mean.unwrap() < 0.003);
}

#[test]
fn a_registry_and_an_error_can_still_cross_threads_and_panics() {
    fn crosses<T: Clone + Send + Sync + UnwindSafe + RefUnwindSafe>(value: T) -> T {
        std::thread::scope(|scope| scope.spawn(|| std::panic::catch_unwind(|| value.clone())).join().unwrap().unwrap())
    }
    assert!(crosses(crosses(Registry::builtin()).open("none").unwrap_err()).to_string().contains("`none`"));
}
