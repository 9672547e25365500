//! How often a camera sees anything, and why it misses what it misses.

use super::{Mean, metric};
use crate::scenario::Kind;
use crate::sim::{Metric, Observation, Setup, Signals, Unseen};

metric!(Availability(Mean), "availability", "The share of a camera's frames that hold a measurement.");

impl Metric for Availability {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Camera, Kind::Sensor];
    const HIGHER_IS_BETTER: bool = true;

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        if !seen.reading.is_some_and(|reading| reading.idle) {
            self.0.add(f64::from(seen.reading.is_some_and(|reading| !reading.is_empty())));
        }
    }

    fn value(&self) -> Option<f64> {
        self.0.value()
    }
}

macro_rules! reason_metric {
    ($name:ident, $key:literal, $reason:pat, $help:literal $(, also: $publish:ident)?) => {
        metric!($name(Mean), $key, $help, lacks: no_points);

        impl Metric for $name {
            const UNIT: &'static str = "";
            const SUBJECTS: &'static [Kind] = &[Kind::Camera];

            fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
                let missed = share(seen, |reason| matches!(reason, $reason));
                self.0.add(missed);
                signals.scalar($key, "", missed);
                $(if signals.wanted() {
                    $publish(seen, signals);
                })?
            }

            fn value(&self) -> Option<f64> {
                self.0.value()
            }
        }
    };
}

fn no_points(setup: &Setup) -> Option<&'static str> {
    let model = setup.model();
    model.bodies().all(|body| model.features(body).points.is_empty()).then_some("no object has `points` or `tags`")
}

/// The share of all objects' points that are missing from this frame for such a reason.
fn share(seen: &Observation, counts: impl Fn(Unseen) -> bool) -> f64 {
    let all = seen.missed().len() + seen.reading.map_or(0, |reading| reading.points.len());
    seen.missed().iter().filter(|(.., reason)| counts(*reason)).count() as f64 / all.max(1) as f64
}

fn publish_occluders(seen: &Observation, signals: &mut Signals) {
    for body in seen.truth.solid_bodies() {
        let name = format!("occluded_by_{}", seen.model.name(body));
        signals.scalar(&name, "", share(seen, |reason| reason == Unseen::Occluded(body)));
    }
}

reason_metric!(
    Dropped,
    "dropped",
    Unseen::Dropped,
    "The share of points that a camera misses because the frame is lost."
);
reason_metric!(OutsideImage, "outside_image", Unseen::OutsideImage, "The share of points that are outside its image.");
reason_metric!(FacingAway, "facing_away", Unseen::FacingAway, "The share of points whose tag is turned away from it.");
reason_metric!(TooSmall, "too_small", Unseen::TooSmall, "The share of points whose tag is too small in its image.");
reason_metric!(
    Occluded,
    "occluded",
    Unseen::Occluded(_),
    "The share of points that a body hides from it. A signal for each body says which.",
    also: publish_occluders
);
reason_metric!(
    Undetected,
    "undetected",
    Unseen::Undetected,
    "The share of points in plain view that its detector misses: their tag is blurred or dark, or they are on no tag."
);
