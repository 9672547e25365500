//! Where things have lately been, for drawing.

use std::collections::{BTreeMap, VecDeque};

use bevy_ecs::prelude::*;
use nalgebra::{Point3, Vector3};

use crate::scenario::{Document, Error};
use crate::sim::systems::{Clock, Measurements, Methods, Stage, TrueWorld};
use crate::sim::{Registry, Simulation};
use crate::vision::Pixel;

/// The length of a trail, in seconds.
const SPAN: f64 = 12.0;
const SPACING: f64 = 0.09;

pub type Trail<T> = VecDeque<(f64, T)>;

/// A true position, and an estimate's error there.
type Miss = (Point3<f64>, Vector3<f64>);

#[derive(Resource, Clone, Default)]
pub struct Trails {
    latest: Option<f64>,
    /// Each target's true position.
    pub truths: BTreeMap<String, Trail<Point3<f64>>>,
    pub estimates: BTreeMap<String, Trail<Miss>>,
    /// By camera, object and point.
    pub pixels: BTreeMap<[usize; 3], Trail<Pixel>>,
}

fn trim<K: Ord, T>(trails: &mut BTreeMap<K, Trail<T>>, now: f64) {
    trails.values_mut().for_each(|trail| trail.retain(|(time, _)| *time >= now - SPAN));
}

/// A simulation that lays its own [`Trails`]. They are part of its state, so going back in time brings them back too.
pub fn simulate(document: &Document, registry: &Registry) -> Result<Simulation, Error> {
    Simulation::new(&document.resolve()?, &registry.clone().resource(Trails::default()).system(Stage::Record, extend))
}

fn extend(mut trails: ResMut<Trails>, clock: Res<Clock>, mut world: TrueWorld, methods: Methods, frames: Measurements) {
    let now = clock.seconds();
    if trails.latest.is_some_and(|latest| now < latest + SPACING) {
        return;
    }
    let (Trails { latest, truths, estimates, pixels }, truth) = (&mut *trails, world.now());
    *latest = Some(now);
    trim(truths, now);
    trim(estimates, now);
    trim(pixels, now);
    for target in truth.bodies().filter(|body| methods.is_target(*body)).map(|body| truth.body(body)) {
        truths.entry(target.name.to_string()).or_default().push_back((now, target.origin()));
    }
    for (name, target, estimate) in methods.estimates() {
        let origin = truth.body(target).origin();
        let error = estimate.pose_at(now).translation.vector - origin.coords;
        estimates.entry(name.into()).or_default().push_back((now, (origin, error)));
    }
    for camera in truth.bodies() {
        for seen in frames.newest(camera).iter().flat_map(|reading| &reading.points) {
            pixels.entry([camera.0, seen.object.0, seen.point]).or_default().push_back((now, seen.pixel));
        }
    }
}
