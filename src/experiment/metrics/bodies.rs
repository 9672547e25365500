//! What happens to a body: collisions, slip and forces.

use super::{Mean, metric};
use crate::scenario::Kind;
use crate::sim::{Metric, Neighbours, Observation, Pair, Setup, Signals, TOGETHER};

/// Shapes this close are touching. Contacts in the physics hold shapes apart to well within it.
const TOUCHING: f64 = 2e-4;

#[derive(Clone, Default)]
pub struct Encounters {
    /// The pairs that do not count, once the first moment has shown them.
    together: Option<Vec<Pair>>,
    neighbours: Neighbours,
    colliding: bool,
    count: u32,
}

metric!(
    Collisions(Encounters),
    "collisions",
    "How many times it runs into another body, the floor or itself. Parts that start within 1 cm of each other do not count.",
    lacks: |setup: &Setup| {
        let links = &setup.model().robot(setup.body().ok()?).links;
        links.iter().all(|link| link.collisions.is_empty()).then_some("it has no collision shapes")
    }
);

impl Metric for Collisions {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Robot, Kind::Object];
    const DEFAULT_FOR: &[Kind] = &[Kind::Robot];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        let Some(body) = seen.body else { return };
        let Encounters { together, neighbours, .. } = &mut self.0;
        let together = together.get_or_insert_with(|| {
            let mut pairs = Vec::new();
            neighbours.visit(seen.truth, body, TOGETHER, |_| true, |pair| pairs.push(pair));
            pairs
        });
        let mut colliding = false;
        neighbours.visit(seen.truth, body, TOUCHING, |pair| !together.contains(pair), |_| colliding = true);
        self.0.count += u32::from(colliding && !self.0.colliding);
        self.0.colliding = colliding;
        signals.scalar("colliding", "", f64::from(colliding));
    }

    fn value(&self) -> Option<f64> {
        Some(self.0.count.into())
    }
}

metric!(
    OdometryError(Option<f64>),
    "odometry_error",
    "The distance in the ground plane between a rover and where its odometry puts it, at the end.",
    lacks: |setup: &Setup| setup.model().wheels(setup.body().ok()?).is_none().then_some("it has no wheels")
);

impl Metric for OdometryError {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Robot];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        self.0 = seen.body.map(|body| {
            (seen.model.pose(body).translation.vector - seen.truth.pose(body).translation.vector).xy().norm()
        });
        self.0.into_iter().for_each(|distance| signals.scalar("odometry_error", "m", distance));
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}

/// The largest force that a sensor reads now, or that a controller's sensors do.
fn measured_force(seen: &Observation) -> Option<f64> {
    let readings = seen.reading.into_iter().chain(seen.readings().map(|(_, reading)| reading));
    readings.filter(|_| seen.warm).filter_map(|reading| Some(reading.wrench?.force.norm())).max_by(f64::total_cmp)
}

metric!(MeanForce(Mean), "mean_force", "The mean size of the force that a sensor reads, after the warm-up.");

impl Metric for MeanForce {
    const UNIT: &str = "N";
    const SUBJECTS: &[Kind] = &[Kind::Sensor];

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        measured_force(seen).into_iter().for_each(|force| self.0.add(force));
    }

    fn value(&self) -> Option<f64> {
        self.0.value()
    }
}

metric!(
    PeakForce(Option<f64>),
    "peak_force",
    "The largest force that a sensor, or any of a controller's sensors, reads after the warm-up."
);

impl Metric for PeakForce {
    const UNIT: &str = "N";
    const SUBJECTS: &[Kind] = &[Kind::Sensor, Kind::Controller];

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        self.0 = self.0.into_iter().chain(measured_force(seen)).max_by(f64::total_cmp);
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}
