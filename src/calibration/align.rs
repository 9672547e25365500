//! Brings one log of a motion into the frames of another.

use nalgebra::{Matrix3, Vector3};

use super::{Search, angle, distance, hand_eye, nearest_rotation, rms};
use crate::formats::poses::Track;
use crate::geometry::Pose;
use crate::geometry::rank::median;

const MOST_POSES: usize = 20_000;
/// In square metres for each pose: enough weight on the orientations to settle the roll about a straight path.
const ORIENTATION_WEIGHT: f64 = 1e-6;

/// How much may differ between two logs.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Freedom {
    /// Nothing
    None,
    /// The world frame
    Rigid,
    /// The world frame and the scale, as for a monocular camera
    Scale,
    /// The world frame, the frame on the body and the clock
    Body,
}

/// `reference(t + time_offset) = world * scaled(log(t)) * body`.
#[derive(Clone, Copy)]
pub struct Alignment {
    pub freedom: Freedom,
    pub world: Pose,
    pub scale: f64,
    pub body: Pose,
    pub time_offset: f64,
}

/// What is left between the aligned log and the reference.
#[derive(Clone, Copy)]
pub struct Difference {
    pub position_rms: f64,
    pub rotation_rms: f64,
    position_median: f64,
    rotation_median: f64,
}

impl Alignment {
    pub fn none() -> Self {
        Self { freedom: Freedom::None, world: Pose::identity(), scale: 1.0, body: Pose::identity(), time_offset: 0.0 }
    }

    pub fn apply(&self, pose: &Pose) -> Pose {
        self.world * Pose::from_parts((pose.translation.vector * self.scale).into(), pose.rotation) * self.body
    }

    fn pairs(&self, reference: &Track, log: &Track) -> Vec<(Pose, Pose)> {
        let pair = |(time, pose)| Some((reference.at(time + self.time_offset)?, self.apply(pose)));
        log.spread(MOST_POSES).filter_map(pair).collect()
    }

    /// `None` if the two never overlap.
    pub fn difference(&self, reference: &Track, log: &Track) -> Option<Difference> {
        let pairs = self.pairs(reference, log);
        let [(position_rms, position_median), (rotation_rms, rotation_median)] = [distance, angle].map(|size| {
            let sizes = pairs.iter().map(|(a, b)| size(a, b));
            (rms(sizes.clone()), median(sizes))
        });
        (!pairs.is_empty()).then_some(Difference { position_rms, rotation_rms, position_median, rotation_median })
    }

    /// Umeyama's least squares on the positions, as in the usual absolute trajectory error.
    fn of_world(reference: &Track, log: &Track, freedom: Freedom) -> Option<Self> {
        let pairs = Some(Self::none().pairs(reference, log)).filter(|pairs| pairs.len() >= 3)?;
        let to = pairs.iter().map(|pair| pair.0.translation.vector).sum::<Vector3<f64>>() / pairs.len() as f64;
        let from = pairs.iter().map(|pair| pair.1.translation.vector).sum::<Vector3<f64>>() / pairs.len() as f64;
        let (mut cross, mut turns, mut spread) = (Matrix3::zeros(), Matrix3::zeros(), 0.0);
        for (a, b) in &pairs {
            cross += (a.translation.vector - to) * (b.translation.vector - from).transpose();
            turns += (a.rotation * b.rotation.inverse()).to_rotation_matrix().into_inner();
            spread += (b.translation.vector - from).norm_squared();
        }
        let rotation = nearest_rotation(&(cross + turns * ORIENTATION_WEIGHT))?;
        let scale =
            if freedom == Freedom::Scale { rotation.to_rotation_matrix().matrix().dot(&cross) / spread } else { 1.0 };
        let world = Pose::from_parts((to - rotation * from * scale).into(), rotation);
        (1e-6..1e6).contains(&scale).then_some(Self { freedom, world, scale, ..Self::none() })
    }

    /// The best alignment with this freedom, or why there is none.
    pub fn with(reference: &Track, log: &Track, freedom: Freedom) -> Result<Self, String> {
        match freedom {
            Freedom::None => Ok(Self::none()),
            Freedom::Rigid | Freedom::Scale => {
                Self::of_world(reference, log, freedom).ok_or("too little of their motion overlaps in time".into())
            }
            Freedom::Body => {
                let solution = hand_eye(reference, log, Search::default())?.solution;
                let (world, body) = (solution.base_from_target, solution.hand_from_camera.inverse());
                Ok(Self { freedom, world, scale: 1.0, body, time_offset: solution.time_offset })
            }
        }
    }

    /// The least freedom that explains the difference: each further one must clearly reduce what is left.
    pub fn simplest(reference: &Track, log: &Track) -> Self {
        let Some(mut left) = Self::none().difference(reference, log) else { return Self::none() };
        let mut best = Self::none();
        for freedom in [Freedom::Rigid, Freedom::Scale, Freedom::Body] {
            let Ok(next) = Self::with(reference, log, freedom) else { continue };
            let Some(after) = next.difference(reference, log) else { continue };
            let is_better = match freedom {
                Freedom::Scale => after.position_rms < 0.5 * left.position_rms && next.scale.ln().abs() > 0.05,
                Freedom::Body => {
                    after.position_median + after.rotation_median < 0.3 * (left.position_median + left.rotation_median)
                }
                _ => after.position_rms < 0.8 * left.position_rms,
            };
            if is_better && left.position_rms + left.rotation_rms > 1e-6 {
                (best, left) = (next, after);
            }
        }
        best
    }
}
