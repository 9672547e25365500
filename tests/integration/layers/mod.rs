//! The source keeps to the layers of `docs/architecture.md`, and has no circles.

mod uses;

use std::collections::{BTreeMap, BTreeSet};

use self::uses::Uses;

/// Each folder of `src`, with the folders that it may use besides those that these may use.
const LAYERS: [(&str, &[&str]); 17] = [
    ("geometry", &[]),
    ("kinematics", &["geometry"]),
    ("vision", &["geometry"]),
    ("formats", &["kinematics", "vision"]),
    ("calibration", &["formats"]),
    ("scenario", &["formats"]),
    ("imaging", &["scenario"]),
    ("sim", &["imaging"]),
    ("estimators", &["sim"]),
    ("fusion", &["sim"]),
    ("servoing", &["sim"]),
    ("experiment", &["sim"]),
    ("lessons", &["experiment"]),
    ("builtin", &["estimators", "fusion", "servoing", "experiment"]),
    ("gui", &["lessons"]),
    ("cli", &["builtin", "calibration", "gui"]),
    ("front", &["cli"]),
];

/// Macros hold expressions, and expressions call macros.
const RECURSIVE: &str = "formats/xacro";

fn may_use(user: &str, used: &str) -> bool {
    let below = LAYERS.iter().find(|(layer, _)| *layer == user).map_or(&[][..], |(_, below)| below);
    user == used || below.iter().any(|lower| may_use(lower, used))
}

fn pairs(uses: &Uses) -> impl Iterator<Item = (&str, &str)> {
    uses.iter().flat_map(|(user, used)| used.iter().map(|used| (user.as_str(), used.as_str())))
}

fn uses_across_layers(uses: &Uses) -> Vec<String> {
    let layer = |file| str::split(file, '/').next().unwrap();
    let wrong = pairs(uses).filter(|(user, used)| !may_use(layer(user), layer(used)));
    wrong.map(|(user, used)| format!("{user} uses {used}")).collect()
}

/// The two files or subfolders, within the smallest folder that holds both files, that each of them is in.
fn siblings<'a>(a: &'a str, b: &'a str) -> [String; 2] {
    let shared = a.split('/').zip(b.split('/')).take_while(|(a, b)| a == b).count();
    [a, b].map(|file| match file.split('/').collect::<Vec<_>>() {
        parts if parts.len() == shared => format!("{file}/mod"),
        parts => parts[..=shared].join("/"),
    })
}

/// Each use that closes a circle among the files and subfolders of one folder. Any circle of files makes one of those.
fn uses_in_circles(uses: &Uses) -> Vec<String> {
    let mut next = BTreeMap::<_, BTreeSet<_>>::new();
    for [from, to] in pairs(uses).map(|(user, used)| siblings(user, used)) {
        next.entry(from).or_default().insert(to);
    }
    let leads_back = |[from, to]: &[String; 2]| {
        let (mut reached, mut open) = (BTreeSet::new(), vec![to]);
        while let Some(here) = open.pop() {
            open.extend(next.get(here).into_iter().flatten().filter(|further| reached.insert(*further)));
        }
        reached.contains(from) && !from.starts_with(&format!("{RECURSIVE}/"))
    };
    let circular = pairs(uses).filter(|(user, used)| leads_back(&siblings(user, used)));
    circular.map(|(user, used)| format!("{user} uses {used}")).collect()
}

/// The uses in our source, with `code` added to the end of `planted_in`.
fn uses_with(planted_in: &str, code: &str) -> Uses {
    uses::read(&|file| {
        let text = std::fs::read_to_string(format!("{}/src/{file}", env!("CARGO_MANIFEST_DIR"))).ok()?;
        Some(if file == planted_in { text + code } else { text })
    })
}

#[test]
fn every_use_goes_down_a_layer_and_none_goes_round_in_a_circle() {
    let uses = uses_with("", "");
    assert_eq!(uses_across_layers(&uses), [""; 0]);
    assert_eq!(uses_in_circles(&uses), [""; 0]);
}

#[test]
fn a_planted_circle_is_found_however_it_is_written() {
    for (file, code, expected) in [
        ("sim/builder.rs", "use crate::Registry;", "sim/builder uses sim/registry"),
        (
            "scenario/value.rs",
            "fn f() { println!(\"{}\", super::read::STRUCTURE[0]); }",
            "scenario/value uses scenario/read",
        ),
        ("formats/cloud/ply.rs", "fn f() { use super::{parse, read}; }", "formats/cloud/ply uses formats/cloud"),
        ("sim/bodies/servo.rs", "type T = crate::sim::Unseen;", "sim/bodies/servo uses sim/readings/reading"),
        ("formats/xacro/scope.rs", "use crate::formats::robot::*;", "formats/xacro/scope uses formats/robot"),
    ] {
        assert!(uses_in_circles(&uses_with(file, code)).contains(&expected.into()), "{expected}");
    }
}

#[test]
fn a_planted_use_of_a_higher_layer_is_found() {
    for (file, code, expected) in [
        ("formats/poses/layout.rs", "use crate::parameters;", "formats/poses/layout uses scenario/declare"),
        ("experiment/row.rs", "use crate::estimators::LieEkf;", "experiment/row uses estimators/lie_ekf"),
    ] {
        assert_eq!(uses_across_layers(&uses_with(file, code)), [expected]);
    }
}
