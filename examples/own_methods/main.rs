//! One method of each role, added through the public API alone. It is the whole of servolab with five more methods:
//!
//! ```sh
//! cargo run --release --example own_methods -- examples/own_methods/scenario.toml
//! ```

mod controller;
mod estimator;
mod fusion;
mod metric;
mod sensor;

use servolab::Registry;

fn registry() -> Registry {
    Registry::builtin()
        .sensor::<sensor::Beacon>()
        .estimator::<estimator::Smoother>()
        .fusion_rule::<fusion::Midpoint>()
        .controller::<controller::Chase>()
        .metric::<metric::Height>()
}

fn main() -> std::process::ExitCode {
    servolab::main(registry())
}

#[cfg(test)]
mod tests {
    use servolab::Study;
    use servolab::scenario::Document;

    use super::registry;

    fn scenario() -> Document {
        registry().parse("scenario.toml", include_str!("scenario.toml")).unwrap()
    }

    #[test]
    fn they_pass_the_conformance_checks() {
        servolab::check_conformance(&registry(), &scenario()).unwrap();
    }

    #[test]
    fn their_errors_match_the_closed_forms() {
        let results = Study::new(&registry(), &scenario(), &[], &[]).unwrap().run(|| {}).unwrap();
        let mean = |subject, metric| results.row("default", subject, metric).unwrap().summary.mean.unwrap();
        // Exponential smoothing with a gain g leaves g / (2 - g) of the variance of white noise.
        let smoothed = 0.01 * (0.2_f64 / 1.8).sqrt();
        for (measured, expected) in [
            (mean("left", "position_error"), smoothed * 3_f64.sqrt()),
            (mean("left", "height_error"), smoothed),
            (mean("both", "position_error"), smoothed * 1.5_f64.sqrt()),
        ] {
            assert!((measured / expected - 1.0).abs() < 0.05, "{measured} against {expected}");
        }
        assert!(mean("chase", "final_position_error") < 0.003);
    }
}
