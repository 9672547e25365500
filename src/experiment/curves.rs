//! Signals on a coarse time grid, kept for the report, and what they say about a filter's honesty.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::plan::{Case, is_method};
use super::statistics::chi_square_bounds;
use crate::sim::{Signal, Simulation};

/// The number of evenly spaced moments, the last of which is the end of the trial.
pub const MOMENTS: usize = 100;

/// One signal in one trial: its size at each moment, if it was published since the one before.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub kind: String,
    pub subject: String,
    pub signal: String,
    pub unit: String,
    /// For a chi-square statistic, the degrees of freedom that it is divided by.
    pub degrees: Option<u32>,
    pub values: Vec<Option<f32>>,
}

pub fn time(case: &Case, moment: usize) -> f64 {
    case.duration * (moment + 1) as f64 / MOMENTS as f64
}

/// The newest sample's time, and its value or its length.
fn newest(signal: &Signal) -> Option<(f64, f64)> {
    let parts = || (0..signal.width()).filter_map(|component| signal.samples(component).next_back());
    let (time, first) = parts().next()?;
    Some((time, if signal.width() == 1 { first } else { parts().map(|(_, value)| value * value).sum::<f64>().sqrt() }))
}

/// Runs a trial to its end, keeping the chi-square statistics and the other series of estimators' and controllers'
/// metrics.
pub fn run_tracing(simulation: &mut Simulation, case: &Case) -> Vec<Curve> {
    let mut curves: IndexMap<(&str, String, String), Curve> = IndexMap::new();
    simulation.record(1);
    for moment in 0..MOMENTS {
        simulation.run_until(time(case, moment));
        for (kind, subject, signal) in simulation.signals() {
            if !is_method(kind.name())
                || signal.figure().is_some()
                || !(signal.is_from_metric() || signal.degrees().is_some())
            {
                continue;
            }
            let curve = curves.entry((kind.name(), subject.into(), signal.name().into())).or_insert_with(|| Curve {
                kind: kind.name().into(),
                subject: subject.into(),
                signal: signal.name().into(),
                unit: signal.unit().into(),
                degrees: signal.degrees(),
                values: vec![None; MOMENTS],
            });
            let is_fresh = |(at, _): &(f64, f64)| moment == 0 || *at > time(case, moment - 1);
            curve.values[moment] =
                newest(signal).filter(is_fresh).map(|(_, value)| value as f32).filter(|value| value.is_finite());
        }
    }
    simulation.run();
    simulation.record(0);
    curves.into_values().collect()
}

/// One signal over all trials.
pub struct Bundle<'a> {
    pub about: &'a Curve,
    /// For each moment, the trials' values in ascending order.
    pub moments: Vec<Vec<f64>>,
}

pub fn bundles(trials: &[Vec<Curve>]) -> Vec<Bundle<'_>> {
    let mut bundles = IndexMap::new();
    for curve in trials.iter().flatten() {
        let fresh = || Bundle { about: curve, moments: vec![Vec::new(); MOMENTS] };
        let bundle = bundles.entry((&curve.kind, &curve.subject, &curve.signal)).or_insert_with(fresh);
        bundle.moments.iter_mut().zip(&curve.values).for_each(|(moment, value)| moment.extend(value.map(f64::from)));
    }
    bundles.values_mut().flat_map(|bundle| &mut bundle.moments).for_each(|moment| moment.sort_by(f64::total_cmp));
    bundles.into_values().collect()
}

/// A chi-square statistic's mean over the trials at one moment, and the range that holds it 95 % of the time if all is
/// well.
pub struct Test {
    pub time: f64,
    pub mean: f64,
    pub bounds: [f64; 2],
}

/// What the tests after the warm-up say together.
pub struct Verdict {
    pub mean: f64,
    pub share_below: f64,
    pub share_above: f64,
    pub word: &'static str,
}

impl Bundle<'_> {
    /// Bar-Shalom, Li and Kirubarajan's Monte-Carlo test, at each moment.
    pub fn tests(&self, case: &Case) -> Vec<Test> {
        let test = |(moment, values): (usize, &Vec<f64>)| {
            let degrees = f64::from(self.about.degrees?) * values.len() as f64;
            let bounds = chi_square_bounds(degrees)?;
            Some(Test { time: time(case, moment), mean: values.iter().sum::<f64>() / values.len() as f64, bounds })
        };
        self.moments.iter().enumerate().filter_map(test).collect()
    }

    /// An honest filter is beyond each bound 2.5 % of the time. Its errors last, so one that is out for a while proves
    /// little.
    pub fn verdict(&self, case: &Case) -> Option<Verdict> {
        const TOO_OFTEN: f64 = 0.25;
        let tests: Vec<_> = self.tests(case).into_iter().filter(|test| test.time >= case.warm_up).collect();
        let mean_of = |part: fn(&Test) -> f64| tests.iter().map(part).sum::<f64>() / tests.len() as f64;
        let (mean, share_below, share_above) = (
            mean_of(|t| t.mean),
            mean_of(|t| f64::from(t.mean < t.bounds[0])),
            mean_of(|t| f64::from(t.mean > t.bounds[1])),
        );
        let word = match () {
            () if share_above > TOO_OFTEN || mean > mean_of(|test| test.bounds[1]) => "over-confident",
            () if share_below > TOO_OFTEN => "cautious",
            () => "consistent",
        };
        (!tests.is_empty()).then_some(Verdict { mean, share_below, share_above, word })
    }
}
