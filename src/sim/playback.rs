//! A pose log on the simulation's clock, which the sensor and the motion `recording` share.

use std::sync::Arc;

use nalgebra::Vector3;

use super::Setup;
use crate::formats::poses::{self, Layout, LengthUnit, Log, TimeUnit, Track};
use crate::geometry::{Pose, se3};
use crate::scenario::Error;
use crate::{choices, parameters};

parameters! {
    /// The keys that say which log is played, and in which frames.
    pub struct Source {
        /// A table of poses or a ROS recording, relative to the scenario.
        file: Option<String> = None => path();
        /// The log's stamp at time zero. By default, its first.
        first_stamp: Option<f64> = None => unit("s").range(-1e12, 1e12);
        /// Subtracted from the log's positions, to bring map coordinates near zero.
        file_origin: [f64; 3] = [0.0; 3] => unit("m").range(-1e12, 1e12);
        /// The factor on its positions after that, for a monocular log.
        file_scale: f64 = 1.0 => range(1e-6, 1e6);
        /// Where the object is in the frame that was logged.
        body_position: [f64; 3] = [0.0; 3] => unit("m").range(-1e4, 1e4);
        /// The object's roll, pitch and yaw in that frame.
        body_rpy_deg: [f64; 3] = [0.0; 3] => unit("deg").range(-360.0, 360.0);
    }
}

choices!(impl TimeUnit { Seconds = "s", Milliseconds = "ms", Microseconds = "us", Nanoseconds = "ns" });
choices!(impl LengthUnit { Metres = "m", Centimetres = "cm", Millimetres = "mm" });

parameters! {
    /// The keys for what a log may leave unsaid.
    pub struct LayoutKeys {
        /// A table's columns, as `t,x,y,z,qw,qx,qy,qz` with `_` for one to skip, or a word that their headings share.
        columns: Option<String> = None;
        /// The unit of a table's stamps. By default, what their heading or their size says.
        time_unit: Option<TimeUnit> = None;
        /// The unit of a table's positions. By default, what their heading says, or else metres.
        length_unit: Option<LengthUnit> = None;
        /// A file of stamps, for a table that has none. By default, the `times.txt` beside it.
        times: Option<String> = None => path();
        /// The rate of a table's rows, in place of stamps.
        row_rate_hz: Option<f64> = None => unit("Hz").range(1e-3, 1e6);
        /// A recording's topic, or two frames as `PARENT:CHILD`. By default, the busiest pose topic.
        topic: Option<String> = None;
    }
}

#[derive(Clone)]
pub struct Playback {
    log: Arc<Log>,
    pub first_stamp: f64,
    origin: Vector3<f64>,
    scale: f64,
    logged_from_object: Pose,
}

impl Playback {
    pub fn open((source, layout): &(Source, LayoutKeys), setup: &Setup) -> Result<Self, Error> {
        let missing = || setup.error("file", "the recording has no file").help("add `file = \"FILE\"`");
        let path = setup.path("file", source.file.as_ref().ok_or_else(missing)?);
        let LayoutKeys { columns, time_unit, length_unit, times, row_rate_hz, topic } = layout.clone();
        let times = times.map(|times| setup.path("times", &times).display().to_string());
        let layout = Layout { columns, time_unit, length_unit, times, row_rate_hz, topic, side: None };
        let log = poses::load(&path, &layout).map_err(|error| {
            setup.error("file", error.to_string()).help("the flags of `servolab replay` for layouts are keys here")
        })?;
        Ok(Self {
            first_stamp: source.first_stamp.unwrap_or(log.track.start()),
            log,
            origin: source.file_origin.into(),
            scale: source.file_scale,
            logged_from_object: se3::from_xyz_rpy(source.body_position, source.body_rpy_deg.map(f64::to_radians)),
        })
    }

    pub fn track(&self) -> &Track {
        &self.log.track
    }

    /// The object's pose, from one of the track's.
    pub fn object(&self, logged: &Pose) -> Pose {
        let position = (logged.translation.vector - self.origin) * self.scale;
        Pose::from_parts(position.into(), logged.rotation) * self.logged_from_object
    }
}
