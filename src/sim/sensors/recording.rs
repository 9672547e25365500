//! Recorded poses as measurements. It never looks at the truth.

use crate::geometry::covariance::isotropic;
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::playback::{LayoutKeys, Playback, Source};
use crate::sim::readings::Reading;
use crate::sim::{BodyId, Capture, Method, Sensor, Setup, Signals};

/// A frame holds one pose, so poses that come in a burst queue. Beyond this many, the oldest are dropped.
const LONGEST_QUEUE: usize = 8;
/// A pose counts as missing once this many of the log's usual steps have passed without one.
const OVERDUE: f64 = 1.75;
/// The rounding of a Unix time, in seconds.
const ROUNDING: f64 = 1e-6;

parameters! {
    /// The keys that say what the poses are of, and how good they are.
    pub struct Claim {
        /// The object whose poses they are. By default, the first.
        object: Option<String> = None => refers_to(&[Kind::Object]);
        /// The standard deviation to state for each component of the rotation. No noise is added.
        rotation_noise: f64 = 0.01 => unit("rad").range(1e-7, 1.0).live();
        /// The standard deviation to state for each component of the position.
        position_noise: f64 = 0.01 => unit("m").range(1e-7, 1e3).live();
    }
}

#[derive(Clone)]
pub struct RecordedPoses {
    playback: Playback,
    object: BodyId,
    /// The index of the next pose to deliver.
    next: usize,
    /// The time of the last pose that was delivered or missed.
    accounted: f64,
}

impl Method for RecordedPoses {
    const NAME: &str = "recording";
    const HELP: &str = "Plays a pose log, with its own stamps, as an object's poses in the camera's frame. A frame holds \
                        one pose, so give it about twice the log's rate.";
    type Settings = ((Source, LayoutKeys), Claim);

    fn new((source, claim): &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        let missing = || setup.error("object", "there is no object for the poses").help("add `[objects.NAME]`");
        let object = setup.object(claim.object.as_deref()).ok_or_else(missing)?;
        let playback = Playback::open(source, setup)?;
        let next = playback.track().times.partition_point(|stamp| *stamp < playback.first_stamp - ROUNDING);
        Ok(Self { playback, object, next, accounted: 0.0 })
    }
}

impl Sensor for RecordedPoses {
    fn sense(&mut self, (_, claim): &Self::Settings, capture: &Capture, reading: &mut Reading, _: &mut Signals) {
        let (track, first_stamp) = (self.playback.track(), self.playback.first_stamp);
        let due = track.times.partition_point(|stamp| stamp - first_stamp <= capture.time + ROUNDING);
        self.next = self.next.max(due.saturating_sub(LONGEST_QUEUE));
        if self.next >= due {
            reading.idle = capture.time < self.accounted + OVERDUE * track.period;
            self.accounted += if reading.idle { 0.0 } else { track.period };
            return;
        }
        self.accounted = track.times[self.next] - first_stamp;
        reading.time += self.accounted - capture.time;
        let covariance = isotropic([claim.rotation_noise, claim.position_noise].map(|noise| noise * noise));
        reading.add_pose(self.object, self.playback.object(&track.poses[self.next]), covariance);
        self.next += 1;
    }
}
