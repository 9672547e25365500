//! Where things have lately been, for drawing.

use std::collections::{BTreeMap, VecDeque};

use nalgebra::{Point3, Vector3};

use crate::sim::Simulation;
use crate::vision::Pixel;

/// The length of a trail, in seconds.
pub const SPAN: f64 = 12.0;
const SPACING: f64 = 0.09;

pub type Trail<T> = VecDeque<(f64, T)>;

/// A true position, and an estimate's error there.
type Miss = (Point3<f64>, Vector3<f64>);

#[derive(Default)]
pub struct Trails {
    latest: Option<f64>,
    /// Each target's true position.
    pub truths: BTreeMap<String, Trail<Point3<f64>>>,
    pub estimates: BTreeMap<String, Trail<Miss>>,
    /// By camera, object and point.
    pub pixels: BTreeMap<[usize; 3], Trail<Pixel>>,
}

fn trim<K: Ord, T>(trails: &mut BTreeMap<K, Trail<T>>, now: f64) {
    trails.values_mut().for_each(|trail| trail.retain(|(time, _)| (now - SPAN..=now).contains(time)));
}

impl Trails {
    pub fn note(&mut self, simulation: &mut Simulation) {
        let now = simulation.time();
        if self.latest.is_some_and(|latest| (latest..latest + SPACING).contains(&now)) {
            return;
        }
        self.latest = Some(now);
        simulation.truth();
        trim(&mut self.truths, now);
        trim(&mut self.estimates, now);
        trim(&mut self.pixels, now);
        for target in simulation.targets() {
            self.truths.entry(target.name.to_string()).or_default().push_back((now, target.origin()));
        }
        for (name, target, estimate) in simulation.estimates() {
            let error = estimate.pose_at(now).translation.vector - target.origin().coords;
            self.estimates.entry(name.into()).or_default().push_back((now, (target.origin(), error)));
        }
        for camera in 0..simulation.bodies().len() {
            for seen in simulation.latest_reading(camera).iter().flat_map(|reading| &reading.points) {
                self.pixels.entry([camera, seen.object.0, seen.point]).or_default().push_back((now, seen.pixel));
            }
        }
    }
}
