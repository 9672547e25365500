//! Runs proptest on a fixed seed, so that every run tries the same cases and writes no file.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Panics with the simplest input that it can find on which `holds` panics.
#[track_caller]
pub fn check<S: Strategy>(cases: u32, inputs: S, holds: impl Fn(S::Value)) {
    let config = Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() };
    let test = |input| {
        holds(input);
        Ok(())
    };
    if let Err(failure) = TestRunner::new(config).run(&inputs, test) {
        panic!("{failure}");
    }
}
