//! Seeded properties of scenario files and settings, and the damage that the tests of other readers share.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::limits::MOST_CASES;
use super::{Document, Error, Form, Kind, Origin, Parameter, Sweep, Value, bundled, bundled_names};
use crate::sim::Noise;
use crate::{Registry, Simulation};

const WORDS: &str = r#"0 -1 -0.0 3 1000 1e-9 1e-320 1e308 18446744073709551615 nan inf true null "" "*" "é\n" [] [[]] {}
    [0,0,0] {uniform=[0,1]} {normal=[0,1e8]} {log_uniform=[1e-300,1]} 1979-05-27 0:1:3 log:1:9:2 * , . : [ { " \ é count"#;

fn pick<T: Clone>(items: &[T], noise: Noise) -> T {
    items[(noise.uniform() * items.len() as f64) as usize].clone()
}

fn any_word(noise: Noise) -> &'static str {
    pick(&WORDS.split_whitespace().collect::<Vec<_>>(), noise)
}

/// The text with one or two slips: a word or a number replaced, a line lost or repeated, or its end cut off.
pub fn damaged(text: &str, seed: u64) -> String {
    let slip = |text: String, noise: Noise| {
        let is_word = |letter: char| letter.is_alphanumeric() || "_.-".contains(letter);
        let kind = noise.named("kind").uniform();
        let places = text.char_indices().filter(|(_, letter)| kind > 0.5 || letter.is_ascii_digit());
        let at = pick(&places.map(|(at, _)| at).chain([0]).collect::<Vec<_>>(), noise);
        let (before, after) = text.split_at(at);
        let in_line = |letter: char| letter != '\n';
        let (above, below) = (before.trim_end_matches(in_line), after.trim_start_matches(in_line));
        match kind {
            ..0.75 => {
                [before.trim_end_matches(is_word), any_word(noise.at(1)), after.trim_start_matches(is_word)].concat()
            }
            ..0.87 => [above, below.strip_prefix('\n').unwrap_or(below)].concat(),
            ..0.95 => [&text[..text.len() - below.len()], "\n", &text[above.len()..]].concat(),
            _ => before.into(),
        }
    };
    (0..=u64::from(seed.is_multiple_of(3))).map(|round| Noise::new(seed, round)).fold(text.into(), slip)
}

/// Both must happen, or the damage is too slight or too heavy to show anything.
#[track_caller]
pub fn assert_some_pass_and_the_rest_name<E: Display>(place: &str, outcomes: impl Iterator<Item = Result<(), E>>) {
    let messages: Vec<_> = outcomes.map(|outcome| outcome.err().map(|error| error.to_string())).collect();
    for (seed, message) in messages.iter().enumerate() {
        assert!(message.as_ref().is_none_or(|message| message.contains(place)), "seed {seed}: {message:?}");
    }
    let (passed, all) = (messages.iter().filter(|message| message.is_none()).count(), messages.len());
    assert!(passed > all / 50 && passed < all - all / 50, "{passed} of {all} pass");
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
    for (seed, mut document) in (0..).zip(bundled_documents(&registry)) {
        let noise = Noise::new(seed, 0);
        let title = Value::Text([0, 1, 2].map(|word| any_word(noise.named("title").at(word))).join("'\r\n"));
        let mut set =
            vec![("title".to_owned(), title), ("objects.é \"a'.friction".into(), Value::parse("{uniform=[0,1]}"))];
        for (path, Parameter { form, range: (lowest, highest), key, .. }) in keys(&document) {
            let (noise, is_kept) = (noise.named(&path), ["count", "trials"].contains(key));
            let value = filled(form, lowest + (highest - lowest) * noise.uniform());
            set.extend(value.filter(|_| !is_kept && noise.at(0).uniform() < 0.1).map(|value| (path, value)));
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
    }
}

#[test]
fn a_damaged_scenario_starts_or_is_refused_with_a_place() {
    let (registry, names) = (Registry::builtin(), bundled_names());
    let open = |seed: u64| {
        let text = damaged(bundled(names[seed as usize % names.len()]).unwrap(), seed);
        let document = registry.parse("mine.toml", &text)?;
        let variants: Vec<_> = document.variants().chain(["default"]).collect();
        start(&document.variant(pick(&variants, Noise::new(seed, 9)))?, &registry)
    };
    assert_some_pass_and_the_rest_name(".toml", (0..500).map(open));
}

#[test]
fn any_setting_or_sweep_starts_or_is_refused_with_a_place() {
    let registry = Registry::builtin();
    let documents = bundled_documents(&registry);
    let apply = |seed: u64| {
        let noise = Noise::new(seed, 9);
        let mut document = pick(&documents, noise);
        let path = pick(&keys(&document), noise.at(1)).0;
        let path = if seed.is_multiple_of(5) { damaged(&path.replace('.', " . "), seed) } else { path };
        if seed.is_multiple_of(2) {
            document.set(&path, any_word(noise.at(2)))?;
        } else {
            let sweeps = [Sweep::new(&path, &damaged(pick(&["0,1,[2,3]", "0:1:3", "log:1:2:2"], noise.at(2)), seed))?];
            let grid = Sweep::grid(&sweeps, 1)?;
            assert!((1..=MOST_CASES).contains(&grid.len()));
            sweeps[0].apply(&mut document, pick(&grid, noise.at(3))[0].1)?;
        }
        start(&document, &registry)
    };
    // A sweep's errors are at its flag, and the others are in a file.
    let placed = |seed| apply(seed).map_err(|error| error.to_string().replace("--sweep ", ".toml"));
    assert_some_pass_and_the_rest_name(".toml", (0..1500).map(placed));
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
