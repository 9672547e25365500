//! One step: starting, taking in each frame, and choosing between the two tilts of a flat target.

use nalgebra::Vector3;

use super::features::{Evidence, select};
use super::filter::Filter;
use super::gate::screen;
use super::reader::{Reader, Sighting};
use super::settings::Settings;
use crate::estimators::tally::Tally;
use crate::geometry::{Twist, se3};
use crate::sim::{Inputs, Model, Signals};

/// The lead in cost, twice the log-likelihood, at which the other way of reading the first view is given up.
const DECISIVE: f64 = 40.0;

/// A small flat target looks nearly the same tilted either way, so both readings are followed until one wins.
#[derive(Default)]
pub struct Belief {
    /// The likelier first.
    pub filters: [Option<Filter>; 2],
    outlier_run: usize,
    /// The steps in a row in which every frame pulled it the same way, from beyond the gate.
    lagging_run: usize,
    /// Whether the filters are only coasting until a view allows a fresh start.
    lost: bool,
    /// How many starts in a row were from views that no pose fits.
    false_starts: usize,
    /// How the last frame moved the likelier filter, if most of its features were beyond the gate.
    pull: Twist,
    pub cameras: Vec<CameraRecord>,
}

/// By hand, because the derived `clone_from` would allocate in every step.
impl Clone for Belief {
    fn clone(&self) -> Self {
        Self { cameras: self.cameras.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        let mut cameras = std::mem::take(&mut self.cameras);
        cameras.clone_from(&source.cameras);
        *self = Self { cameras, ..*source };
    }
}

#[derive(Clone, Copy, Default)]
pub struct CameraRecord {
    pub tally: Tally,
    /// Its frames in a row with every feature beyond the gate.
    doubted_run: usize,
}

/// A step's sightings, frame by frame.
fn frames(sightings: &[Sighting]) -> impl Iterator<Item = &[Sighting]> {
    sightings.chunk_by(|a, b| (a.camera, a.lag) == (b.camera, b.lag))
}

impl Belief {
    pub fn new(cameras: usize) -> Self {
        Self { cameras: vec![CameraRecord::default(); cameras], ..Self::default() }
    }

    pub fn restart(&mut self, filters: [Option<Filter>; 2]) {
        (self.filters, self.outlier_run, self.lost) = (filters, 0, false);
        self.cameras.iter_mut().for_each(|camera| camera.doubted_run = 0);
    }

    pub fn step(
        &mut self,
        settings: &Settings,
        inputs: &Inputs,
        sightings: &[Sighting],
        reader: &mut Reader,
        signals: &mut Signals,
    ) {
        self.filters
            .iter_mut()
            .flatten()
            .for_each(|filter| filter.predict(inputs.dt, &settings.q_position.into(), settings.q_angular));
        let spent = self.start_if_lost(settings, inputs.model, sightings, reader).map(|frame| frame.as_ptr());

        let (count, mut used, mut rejected, mut is_astray) = (frames(sightings).count(), 0, 0, true);
        for (rank, filter) in self.filters.iter_mut().flatten().enumerate() {
            for (place, frame) in frames(sightings).enumerate().filter(|(_, frame)| Some(frame.as_ptr()) != spent) {
                let (at, camera) = (filter.at(frame[0].lag), &mut self.cameras[frame[0].camera]);
                reader.read(settings, inputs.model, frame, &at);
                if settings.budget > 0 {
                    select(&mut reader.evidence, (settings.budget + place) / count, &at.covariance);
                }
                let (offered, is_biased) = (reader.evidence.len(), camera.doubted_run >= settings.recover_after);
                let beyond = screen(&mut reader.evidence, &at.covariance, settings.gate, is_biased);
                let (kept, mut evidence): (_, Evidence) = (reader.evidence.len(), reader.evidence.iter().sum());
                if frame[0].lag != 0.0 {
                    // The step's own velocity noise had not yet acted when the frame was captured.
                    evidence = evidence.blurred(&(settings.densities(&at.pose) * (inputs.dt * frame[0].lag.powi(2))));
                }
                filter.update(&at, &evidence);
                filter.cost += settings.gate * (offered - kept) as f64;
                if rank == 0 {
                    (used, rejected) = (used + kept, rejected + offered - kept);
                    camera.tally.add(offered, offered - kept);
                    camera.doubted_run = if beyond == offered { camera.doubted_run + 1 } else { 0 };
                    // A filter that lags is pulled one way, frame after frame. Cameras that disagree pull it to and
                    // fro.
                    let is_far = 2 * beyond > offered;
                    is_astray &= is_far && evidence.vector.dot(&self.pull) >= 0.0;
                    self.pull =
                        if is_far { se3::minus(&filter.at(frame[0].lag).pose, &at.pose) } else { Twist::zeros() };
                }
            }
        }
        signals.vector("features_used_and_rejected", "", &[used as f64, rejected as f64]);
        if !sightings.is_empty() && spent.is_none() {
            self.outlier_run = if rejected > used || used == 0 { self.outlier_run + 1 } else { 0 };
            self.lost = self.outlier_run >= settings.recover_after;
            self.lagging_run = if is_astray { self.lagging_run + 1 } else { 0 };
        }
        // Starting again would forget the tilt, so it only doubts the velocity, as much as it did at the start.
        if self.lagging_run >= settings.recover_after {
            let doubt = settings.initial_variance;
            self.filters.iter_mut().flatten().for_each(|filter| filter.disturb(&Vector3::repeat(doubt), doubt));
            self.lagging_run = 0;
        }
        self.rank_tilts();
    }

    /// Starts from the fullest frame if it has no filter to trust. Returns that frame, which must not be used twice.
    fn start_if_lost<'a>(
        &mut self,
        settings: &Settings,
        model: &Model,
        sightings: &'a [Sighting],
        reader: &Reader,
    ) -> Option<&'a [Sighting]> {
        if !self.lost && self.filters[0].is_some() {
            return None;
        }
        let fullest = frames(sightings).max_by_key(|frame| frame.len())?;
        let filters = reader.start(settings, model, fullest)?;
        // An outlier in the first view can make the wrong tilt of a flat target decisive, so it tries a few more.
        let is_spoilt = filters[0].is_some_and(|best| best.cost > settings.gate + 2.0 * fullest.len() as f64);
        let tries_again = settings.gate > 0.0 && is_spoilt && self.false_starts < settings.recover_after;
        self.restart(filters);
        (self.lost, self.false_starts) = (tries_again, if tries_again { self.false_starts + 1 } else { 0 });
        Some(fullest)
    }

    /// Puts the likelier filter first, and drops the other once it has lost or has come to agree.
    fn rank_tilts(&mut self) {
        if let [Some(first), Some(second)] = self.filters {
            let [best, other] = if second.cost < first.cost { [second, first] } else { [first, second] };
            self.filters =
                [Some(best), Some(other).filter(|other| other.cost - best.cost < DECISIVE && !best.agrees_with(other))];
        }
    }
}
