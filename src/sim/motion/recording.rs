//! A recorded path as the truth.

use crate::geometry::Twist;
use crate::scenario::Error;
use crate::sim::playback::{LayoutKeys, Playback, Source};
use crate::sim::roles::{Moment, Motion};
use crate::sim::{Method, Setup};

#[derive(Clone)]
pub struct RecordedPath(Playback);

impl Method for RecordedPath {
    const NAME: &str = "recording";
    const HELP: &str =
        "Follows a pose log in its parent's frame, in straight lines between poses, and rests beyond its ends.";
    type Settings = (Source, LayoutKeys);

    fn new(settings: &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        Playback::open(settings, setup).map(Self)
    }
}

impl Motion for RecordedPath {
    fn twist(&mut self, _: &Self::Settings, moment: &mut Moment) -> Twist {
        let pose = |time: f64| self.0.object(&self.0.track().clamped(self.0.first_stamp + time));
        if moment.time == 0.0 {
            *moment.pose = pose(0.0);
        }
        moment.towards(&pose(moment.time + moment.dt))
    }
}
