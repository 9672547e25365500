//! A metric over a dome of places for one camera, all as far from its target as it is now.

use serde_json::json;

use super::Question;
use super::bench::{Bench, Listener};
use super::gain::Level;
use crate::experiment::folder::FolderError;
use crate::scenario::{Error, Kind, Origin};
use crate::sim::Orbit;

/// The dome's cells span these many degrees, and each is tried at its middle.
pub const AZIMUTH_STEP: f64 = 30.0;
pub const ELEVATION_STEP: f64 = 18.0;
const AROUND: usize = 12;
const RINGS: usize = 5;

#[derive(Clone, Copy)]
pub struct Cell {
    /// The value of `orbit`.
    pub place: [f64; 3],
    pub level: Level,
}

impl Question<'_> {
    /// The orbit that a camera is in at the start.
    pub fn orbit(&self, camera: &str) -> Result<Orbit, Error> {
        let scenario = self.simulation.scenario();
        let orbit = scenario.position(Kind::Camera, camera).and_then(|body| {
            self.simulation.orbit(body, &scenario.entities[body].values, self.subject(&self.topic.column))
        });
        let refusal =
            || Origin::default().error(format!("`{camera}` has nothing to circle")).help("give it a `look_at`");
        orbit.ok_or_else(refusal)
    }

    /// Hands over the cells ring by ring, from the horizon up. All meet the same noise.
    pub fn dome(
        &self,
        camera: &str,
        trials: u64,
        listener: Listener,
        mut finished: impl FnMut(Vec<Cell>),
    ) -> Result<(), FolderError> {
        let (orbit, column) = (self.orbit(camera)?, &self.topic.column);
        let mut bench = Bench::new(self, vec![column.clone()], (AROUND * RINGS) as u64 * trials, json!({}), listener)?;
        for elevation in (0..RINGS).map(|ring| (ring as f64 + 0.5) * ELEVATION_STEP) {
            let places = (1..=AROUND).map(|step| [orbit.place[0], step as f64 * AZIMUTH_STEP - 180.0, elevation]);
            let version = |place: [f64; 3]| {
                let mut document = self.document.clone();
                for (key, value) in orbit.keys(place) {
                    document.set_value(&format!("cameras.{camera}.{key}"), value, Origin::default())?;
                }
                Ok((format!("{place:?}"), document))
            };
            let measured =
                bench.run(places.clone().map(version).collect::<Result<_, Error>>()?, self.topic.seed, trials)?;
            finished(
                places
                    .zip(measured)
                    .map(|(place, own)| Cell { place, level: Level::of(&own.values[0], column.is_rate) })
                    .collect(),
            );
        }
        Ok(())
    }
}
