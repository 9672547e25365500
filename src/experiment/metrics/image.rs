//! An estimate's error as its cameras would see it.

use super::{Mean, metric};
use crate::scenario::Kind;
use crate::sim::{Method, Metric, Observation, Signals};
use crate::{parameters, starts_from_default};

/// Each coordinate of each point that is really in an image: where the estimate puts it, less where it really is.
fn image_errors<'a>(seen: &'a Observation) -> impl Iterator<Item = f64> + 'a {
    let views = seen.sensors.iter().filter_map(|camera| {
        let (estimate, target) = (seen.estimate?, seen.target?);
        let real = (seen.truth.lens(*camera)?, seen.truth.pose(*camera).inv_mul(&seen.truth.pose(target)));
        let believed = (seen.model.lens(*camera)?, seen.model.pose(*camera).inv_mul(&estimate.pose));
        Some(seen.truth.features(target).points.iter().filter_map(move |point| {
            let pixel = real.0.project(&(real.1 * point)).filter(|pixel| real.0.contains(pixel))?;
            Some(
                believed.0.project(&(believed.1 * point)).map_or([f64::NAN; 2], |estimated| (estimated - pixel).into()),
            )
        }))
    });
    views.flatten().flatten()
}

metric!(
    ReprojectionError(Mean),
    "reprojection_error",
    "The RMS, per coordinate, of the estimate's projection less the true one, in its cameras."
);

impl Metric for ReprojectionError {
    const UNIT: &str = "px";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        let mut now = Mean::default();
        for error in image_errors(seen) {
            now.add(error * error);
            if seen.warm {
                self.0.add(error * error);
            }
        }
        now.value().into_iter().for_each(|square| signals.scalar("reprojection_error", "px", square.sqrt()));
    }

    fn value(&self) -> Option<f64> {
        self.0.value().map(f64::sqrt)
    }
}

parameters! {
    /// The keys of `reprojection_within`.
    pub struct WithinSettings {
        /// The limit on each coordinate's error.
        limit_px: f64 = 2.0 => unit("px").range(0.0, 1e4);
    }
}

#[derive(Clone, Default)]
pub struct ReprojectionWithin(Mean);

impl Method for ReprojectionWithin {
    const NAME: &str = "reprojection_within";
    const HELP: &str = "The share of the errors of `reprojection_error` that are within a limit.";
    type Settings = WithinSettings;
    starts_from_default!();
}

impl Metric for ReprojectionWithin {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];
    const HIGHER_IS_BETTER: bool = true;

    fn observe(&mut self, settings: &WithinSettings, seen: &Observation, _: &mut Signals) {
        image_errors(seen)
            .filter(|_| seen.warm)
            .for_each(|error| self.0.add(f64::from(error.abs() <= settings.limit_px)));
    }

    fn value(&self) -> Option<f64> {
        self.0.value()
    }
}
