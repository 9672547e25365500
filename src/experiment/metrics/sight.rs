//! How often a camera sees anything.

use super::{Mean, metric};
use crate::scenario::Kind;
use crate::sim::{Metric, Observation, Signals};

metric!(Availability(Mean), "availability", "The share of a camera's frames that hold a measurement.");

impl Metric for Availability {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Camera, Kind::Sensor];

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        self.0.add(f64::from(seen.reading.is_some_and(|reading| !reading.is_empty())));
    }

    fn value(&self) -> Option<f64> {
        self.0.value()
    }
}
