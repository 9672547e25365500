//! Seeded properties of scenario files and settings, and the damage that the tests of other readers share.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::Display;

use proptest::array::uniform3;
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::limits::MOST_CASES;
use super::{Document, Error, Form, Kind, Origin, Parameter, Sweep, Value, bundled, bundled_names};
use crate::property::check;
use crate::{Registry, Simulation};

const WORDS: &str = r#"0 -1 -0.0 3 1000 1e-9 1e-320 1e308 18446744073709551615 nan inf true null "" "*" "é\n" [] [[]] {}
    [0,0,0] {uniform=[0,1]} {normal=[0,1e8]} {log_uniform=[1e-300,1]} 1979-05-27 0:1:3 log:1:9:2
    * , . : [ { " \ é count"#;

fn words() -> impl Strategy<Value = &'static str> {
    select(WORDS.split_whitespace().collect::<Vec<_>>())
}

/// A slip of the hand, at some place in a text.
#[derive(Clone, Copy, Debug)]
pub enum Slip {
    ForNumber(&'static str),
    ForWord(&'static str),
    LineLost,
    LineRepeated,
    EndCut,
}

/// One slip, and sometimes two.
pub fn slips() -> impl Strategy<Value = Vec<(Index, Slip)>> {
    let slip = || {
        let kind = prop_oneof![
            50 => words().prop_map(Slip::ForNumber),
            25 => words().prop_map(Slip::ForWord),
            12 => Just(Slip::LineLost),
            8 => Just(Slip::LineRepeated),
            5 => Just(Slip::EndCut),
        ];
        (any::<Index>(), kind)
    };
    prop_oneof![2 => vec(slip(), 1), 1 => vec(slip(), 2)]
}

pub fn damaged(text: &str, slips: &[(Index, Slip)]) -> String {
    slips.iter().fold(text.into(), |text: String, (place, slip)| {
        let is_word = |letter: char| letter.is_alphanumeric() || "_.-".contains(letter);
        let is_place = |letter: char| letter.is_ascii_digit() || !matches!(slip, Slip::ForNumber(_));
        let places: Vec<_> = text.match_indices(is_place).map(|(at, _)| at).chain([0]).collect();
        let (before, after) = text.split_at(*place.get(&places));
        let in_line = |letter: char| letter != '\n';
        let (above, below) = (before.trim_end_matches(in_line), after.trim_start_matches(in_line));
        match slip {
            Slip::ForNumber(word) | Slip::ForWord(word) => {
                [before.trim_end_matches(is_word), word, after.trim_start_matches(is_word)].concat()
            }
            Slip::LineLost => [above, below.strip_prefix('\n').unwrap_or(below)].concat(),
            Slip::LineRepeated => [&text[..text.len() - below.len()], "\n", &text[above.len()..]].concat(),
            Slip::EndCut => before.into(),
        }
    })
}

/// Both must happen, or the damage is too slight or too heavy to show anything.
#[track_caller]
pub fn assert_some_pass_and_the_rest_name<S: Strategy, E: Display>(
    place: &str,
    (cases, inputs): (u32, S),
    attempt: impl Fn(S::Value) -> Result<(), E>,
) {
    let passed = Cell::new(0);
    check(cases, inputs, |input| match attempt(input) {
        Ok(()) => passed.update(|passed| passed + 1),
        Err(error) => assert!(error.to_string().contains(place), "{error}"),
    });
    assert!((cases / 50 + 1..cases - cases / 50).contains(&passed.get()), "{} of {cases} pass", passed.get());
}

/// Builds the world and runs its first few ticks.
fn start(document: &Document, registry: &Registry) -> Result<(), Error> {
    let mut simulation = Simulation::new(&document.resolve()?, registry)?;
    simulation.run_until(0.07);
    simulation.scores();
    Ok(())
}

/// Every bundled scenario in each of its variants.
fn bundled_documents(registry: &Registry) -> Vec<Document> {
    let varied = |name| {
        let document = registry.open(name).unwrap();
        let variants = std::iter::once("default").chain(document.variants());
        variants.map(|variant| document.variant(variant).unwrap()).collect::<Vec<_>>()
    };
    bundled_names().into_iter().flat_map(varied).collect()
}

/// Each key that the document's tables have, with its path.
fn keys(document: &Document) -> Vec<(String, &Parameter)> {
    let mut keys: Vec<_> = document.schema.general.parameters.iter().map(|own| (own.key.to_owned(), own)).collect();
    for ((kind, name), values) in &document.entities {
        let declared = document.schema.section(*kind).declared(name, values).unwrap();
        keys.extend(declared.into_iter().map(|own| (format!("{}.{name}.{}", kind.section(), own.key), own)));
    }
    keys
}

/// A value of this form that is made of one number, if the form holds numbers.
fn filled(form: &Form, number: f64) -> Option<Value> {
    match form {
        Form::Number => Some(Value::Number(number)),
        Form::Integer => Some(Value::Number(number.round())),
        Form::Vector(length) => Some(Value::List(vec![Value::Number(number); *length])),
        Form::List(item) => Some(Value::List(vec![filled(item, number)?; 2])),
        _ => None,
    }
}

#[test]
fn a_written_scenario_reads_back_the_same() {
    let registry = Registry::builtin();
    let contents = |document: &Document| {
        let scenario = document.resolve().unwrap();
        let changes = scenario.changes.iter().map(|c| (c.when.clone(), c.entity, c.key, c.entry.value.clone()));
        let entities = scenario.entities.iter().map(|entity| (entity.kind, entity.name.clone()));
        // Reading groups the tables by their kind.
        let tables: BTreeSet<_> = document.to_toml(false).unwrap().split("\n[").map(String::from).collect();
        (tables, entities.collect::<Vec<_>>(), changes.collect::<Vec<_>>())
    };
    let reads_back = |mut document: Document, title: [&str; 3], shares: Vec<Option<f64>>| {
        let title = Value::Text(title.join("'\r\n"));
        let mut set =
            vec![("title".to_owned(), title), ("objects.é \"a'.friction".into(), Value::parse("{uniform=[0,1]}"))];
        for ((path, Parameter { form, range: (lowest, highest), key, .. }), share) in
            keys(&document).into_iter().zip(shares)
        {
            let value = share.and_then(|share| filled(form, lowest + (highest - lowest) * share));
            set.extend(value.filter(|_| !["count", "trials"].contains(key)).map(|value| (path, value)));
        }
        set.iter().for_each(|(path, value)| document.set_value(path, value.clone(), Origin::default()).unwrap());
        let read = registry.parse("again", &document.to_toml(false).unwrap()).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(contents(&read), contents(&document));
        assert_eq!(read.general.value("title"), Some(&set[0].1));
        for (entity, values) in &document.entities {
            let checked = |values| document.schema.section(entity.0).check(&entity.1, values).unwrap();
            let again = checked(&read.entities[entity]);
            checked(values).entries.iter().for_each(|(key, entry)| assert_eq!(again.value(key), Some(&entry.value)));
        }
    };
    // A tenth of the keys are set to some share of their range.
    let documents = bundled_documents(&registry);
    let most_keys = documents.iter().map(|document| keys(document).len()).max().unwrap();
    let edits = (uniform3(words()), vec(weighted(0.1, 0.0..1.0), most_keys));
    check(1, vec(edits, documents.len()), |edits| {
        documents.iter().zip(edits).for_each(|(document, (title, shares))| reads_back(document.clone(), title, shares));
    });
}

#[test]
fn a_damaged_scenario_starts_or_is_refused_with_a_place() {
    let registry = Registry::builtin();
    let inputs = (select(bundled_names()), slips(), any::<Index>());
    assert_some_pass_and_the_rest_name(".toml", (500, inputs), |(name, slips, variant)| {
        let document = registry.parse("mine.toml", &damaged(bundled(name).unwrap(), &slips))?;
        let variants: Vec<_> = document.variants().chain(["default"]).collect();
        start(&document.variant(variant.get::<&str>(&variants))?, &registry)
    });
}

#[test]
fn any_setting_or_sweep_starts_or_is_refused_with_a_place() {
    let registry = Registry::builtin();
    let documents = bundled_documents(&registry);
    let paths = (any::<Index>(), any::<Index>(), weighted(0.2, slips()));
    let sweeps = (select(&["0,1,[2,3]", "0:1:3", "log:1:2:2"]), slips(), any::<Index>());
    let inputs = (paths, words(), weighted(0.5, sweeps));
    assert_some_pass_and_the_rest_name(".toml", (1500, inputs), |((document, key, path_slips), word, sweep)| {
        let mut document = document.get(&documents).clone();
        let path = key.get(&keys(&document)).0.clone();
        let path = path_slips.map_or(path.clone(), |slips| damaged(&path.replace('.', " . "), &slips));
        let apply = || {
            if let Some((values, slips, point)) = sweep {
                let sweeps = [Sweep::new(&path, &damaged(values, &slips))?];
                let grid = Sweep::grid(&sweeps, 1)?;
                assert!((1..=MOST_CASES).contains(&grid.len()));
                document.set_value(&path, point.get(&grid)[0].1.clone(), sweeps[0].origin.clone())?;
            } else {
                document.set(&path, word)?;
            }
            start(&document, &registry)
        };
        // A sweep's errors are at its flag, and the others are in a file.
        apply().map_err(|error| error.to_string().replace("--sweep ", ".toml"))
    });
}

#[test]
fn every_number_starts_or_is_refused_at_the_ends_of_its_range_and_is_refused_beyond() {
    let registry = Registry::builtin();
    let mut documents = bundled_documents(&registry);
    // No bundled scenario uses some of the motions and methods.
    let small = registry.open("dual_view_steady").unwrap();
    for kind in Kind::ALL {
        for selector in &small.schema.section(kind).selectors {
            for alternative in &selector.alternatives {
                let mut document = small.clone();
                document.set(&format!("{}.extra.{}", kind.section(), selector.key.key), alternative.name).unwrap();
                documents.extend(start(&document, &registry).is_ok().then_some(document));
            }
        }
    }
    // Each key is tried in the smallest scenario that has it, which is the quickest.
    documents.sort_by_key(|document| document.entities.len());
    let mut tried = BTreeSet::new();
    for document in &documents {
        for (path, parameter) in keys(document) {
            let ((lowest, highest), section) = (parameter.range, path.split('.').next().map(String::from));
            // A thousand copies are slow, and the limits on them have tests of their own.
            if parameter.key == "count" || !tried.insert((section, parameter.key, parameter.help)) {
                continue;
            }
            let beyond = [lowest - lowest.abs() - 1.0, highest + highest.abs() + 1.0, f64::NAN];
            for number in [lowest, highest].into_iter().chain(beyond) {
                let (Some(value), mut document) = (filled(&parameter.form, number), document.clone()) else { continue };
                document.set_value(&path, value, Origin::named("mine.toml")).unwrap();
                match start(&document, &registry) {
                    Ok(()) => assert!((lowest..=highest).contains(&number), "{path} = {number}"),
                    Err(error) => assert!(error.to_string().contains(".toml"), "{path} = {number}: {error}"),
                }
            }
        }
    }
    assert!(tried.len() > 300, "{}", tried.len());
}
