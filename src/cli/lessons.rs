//! `servolab lessons`.

use super::failure::Failure;
use super::output;
use super::table::table;
use crate::Registry;
use crate::lessons::{Lesson, bundled_names};

pub fn list(registry: &Registry) -> Result<(), Failure> {
    let row = |name: &str| Ok(vec![name.into(), Lesson::open(name, registry)?.title]);
    output::print(&table(&bundled_names().into_iter().map(row).collect::<Result<Vec<_>, Failure>>()?))
}

pub fn check(registry: &Registry, name: &str, seed: u64) -> Result<(), Failure> {
    let verdicts = Lesson::open(name, registry)?.check(registry, seed)?;
    let row = |(claim, holds): &(String, bool)| vec![if *holds { "holds" } else { "fails" }.into(), claim.clone()];
    output::print(&if verdicts.is_empty() {
        "It has nothing to `expect`.".into()
    } else {
        table(&verdicts.iter().map(row).collect::<Vec<_>>())
    })?;
    match verdicts.iter().filter(|(_, holds)| !holds).count() {
        0 => Ok(()),
        failed => Err(Failure::Stopped(format!("{failed} of {} expectations fail", verdicts.len()))),
    }
}
