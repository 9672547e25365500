//! The scenario that replays some logs: a camera and a filter for each, tuned from the log itself.

use nalgebra::Vector3;
use toml::{Table, Value};

use super::logs::{Opened, absolute};
use crate::calibration::align::{Alignment, Difference};
use crate::calibration::roughness::Roughness;
use crate::formats::FileError;
use crate::geometry::Pose;
use crate::scenario::ParameterType;
use crate::scenario::limits::{FASTEST_HZ, LONGEST_RUN};

/// Between sparse poses, the estimate is still judged and drawn this often.
const SLOWEST_HZ: f64 = 10.0;
/// More steps than both of these would be spent almost wholly in gaps.
const MOST_STEPS: f64 = 2e6;
const MOST_STEPS_A_POSE: f64 = 50.0;
/// In metres: positions beyond this are map coordinates.
const FAR: f64 = 1e3;

pub struct Stream<'a> {
    pub name: String,
    pub opened: &'a Opened,
    pub alignment: Alignment,
    /// `None` for the stream that the others are aligned to, and for one that shares no time with it.
    pub difference: Option<Difference>,
}

pub struct Replay<'a> {
    pub streams: Vec<Stream<'a>>,
    pub truth: Option<&'a Opened>,
    /// By the clock of the truth, or else of the first stream.
    start: f64,
    duration: f64,
    rate_hz: f64,
}

impl<'a> Replay<'a> {
    /// Covers the time in which there is a stream and, if one is given, the truth.
    pub fn new(
        streams: Vec<Stream<'a>>,
        truth: Option<&'a Opened>,
        skip: f64,
        most: Option<f64>,
    ) -> Result<Self, FileError> {
        let (mut start, mut end, mut fastest, mut poses) = (f64::INFINITY, f64::NEG_INFINITY, 0.0_f64, 0.0);
        for Stream { opened, alignment, .. } in &streams {
            let track = &opened.log.track;
            (start, end) =
                (start.min(track.start() + alignment.time_offset), end.max(track.end() + alignment.time_offset));
            (fastest, poses) = (fastest.max(1.0 / track.period), poses + track.times.len() as f64);
        }
        if let Some(truth) = truth {
            (start, end) = (start.max(truth.log.track.start()), end.min(truth.log.track.end()));
        }
        let error = |cause: String| FileError::new(streams[0].opened.path.display(), None, cause);
        let (span, duration) = (end - start, (end - start - skip).min(most.unwrap_or(f64::INFINITY)));
        if duration < 1e-3 {
            let cause = format!(
                "there is nothing to replay: the logs share {:.3} s, before --skip and --duration",
                span.max(0.0)
            );
            return Err(error(cause));
        }
        // Twice the poses' rate leaves room for jitter in their stamps.
        let rate_hz = (2.0 * fastest).round().clamp(SLOWEST_HZ.min(20.0 * fastest).max(1e-3), FASTEST_HZ);
        if duration > LONGEST_RUN || duration * rate_hz > MOST_STEPS.max(MOST_STEPS_A_POSE * poses) {
            return Err(error(format!(
                "{poses} poses over {duration:.0} s are too long or too sparse for one replay; \
                 check --time-unit, or pick a part with --skip and --duration"
            )));
        }
        Ok(Self { streams, truth, start: start + skip, duration, rate_hz })
    }

    /// The time within the replay that a log has no poses for, if it is enough to matter.
    fn gaps(&self, opened: &Opened, time_offset: f64) -> Option<f64> {
        let (track, start) = (&opened.log.track, self.start - time_offset);
        let stamps = || [start].into_iter().chain(track.times.iter().copied()).chain([start + self.duration]);
        let steps = stamps().zip(stamps().skip(1)).map(|(from, to)| to.min(start + self.duration) - from.max(start));
        Some(steps.filter(|step| *step > track.longest_step()).sum()).filter(|missing| *missing > 0.02 * self.duration)
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(missing) = self.truth.and_then(|truth| self.gaps(truth, 0.0)) {
            warnings.push(format!("the truth has {missing:.1} s of gaps, in which errors are from a straight line"));
        }
        for Stream { name, opened, alignment, .. } in &self.streams {
            if let Some(missing) = self.gaps(opened, alignment.time_offset) {
                warnings.push(format!(
                    "{name} has {missing:.1} s of gaps; its filter coasts there, and its metrics show it"
                ));
            }
            if opened.log.track.period * FASTEST_HZ < 0.999 {
                warnings.push(format!("{name} has more than {FASTEST_HZ} poses a second, and the rest are left out"));
            }
        }
        warnings
    }

    /// The scenario, as TOML.
    pub fn scenario(&self) -> String {
        let reference = self.truth.unwrap_or(self.streams[0].opened);
        let first = reference.log.track.clamped(self.start).translation.vector;
        let origin = if first.norm() > FAR { first } else { Vector3::zeros() };
        let errors =
            ["position_error", "rotation_error", "velocity_error", "nees"].into_iter().filter(|_| self.truth.is_some());
        let metrics: Vec<_> = errors.chain(["position_innovation", "rotation_innovation"]).collect();

        // With no truth the target follows the first stream, so that the window has a path to show.
        let mut target = table([("shape", "box".into()), ("motion", "recording".into())]);
        target.extend(source(reference, self.start, &origin));
        let roughness: Vec<_> = self.streams.iter().map(|stream| Roughness::of(&stream.opened.log.track)).collect();
        let (mut cameras, mut estimators) = (Table::new(), Table::new());
        for (stream, roughness) in self.streams.iter().zip(&roughness) {
            cameras.insert(stream.name.clone(), self.camera(stream, roughness, &origin).into());
            estimators.insert(stream.name.clone(), filter(stream, roughness, &metrics).into());
        }
        let names: Vec<_> = self.streams.iter().map(|stream| stream.name.as_str()).collect();
        if names.len() > 1 {
            let fusion = table([
                ("method", "correlated_fusion".into()),
                ("inputs", names.clone().into()),
                // The rule reads no camera, but its innovations are measured against theirs.
                ("cameras", names.clone().into()),
                ("metrics", metrics.into()),
            ]);
            estimators.insert("fusion".into(), fusion.into());
        }
        let caveat = if self.truth.is_some() { "" } else { ", with no truth: the target follows the first log" };
        let scenario = table([
            ("format", 1.into()),
            ("title", format!("Replay of {}{caveat}", names.join(", ")).into()),
            ("duration", self.duration.into()),
            ("warm_up", (self.duration / 10.0).min(1.0).into()),
            ("rate_hz", self.rate_hz.into()),
            ("step", (1.0 / self.rate_hz).min(10.0).into()),
            ("history", (10.0 / self.rate_hz).min(10.0).into()),
            ("floor", false.into()),
            ("trials", 1.into()),
            ("objects", table([("target", target.into())]).into()),
            ("cameras", cameras.into()),
            ("estimators", estimators.into()),
        ]);
        scenario.to_string()
    }

    /// A camera that stands at the origin of the stream's own world.
    fn camera(&self, Stream { opened, alignment, .. }: &Stream, roughness: &Roughness, origin: &Vector3<f64>) -> Table {
        let Alignment { world, scale, body, time_offset, .. } = *alignment;
        let first_stamp = self.start - time_offset;
        let is_far = (world.translation.vector - origin).norm() > FAR;
        let own_origin =
            if is_far { opened.log.track.clamped(first_stamp).translation.vector } else { Vector3::zeros() };
        let mut camera = table([
            ("sensor", "recording".into()),
            ("position", list(&(world.translation.vector + world.rotation * own_origin * scale - origin))),
            ("rpy_deg", rpy_deg(&world)),
            ("rotation_noise", rounded(roughness.noise[0].clamp(1e-5, 1.0))),
            ("position_noise", rounded((roughness.noise[1] * scale).clamp(1e-5, 1e3))),
        ]);
        camera.extend(source(opened, first_stamp, &own_origin));
        if scale != 1.0 {
            camera.insert("file_scale".into(), scale.into());
        }
        if body != Pose::identity() {
            camera.extend(table([("body_position", list(&body.translation.vector)), ("body_rpy_deg", rpy_deg(&body))]));
        }
        camera
    }
}

fn filter(stream: &Stream, Roughness { density, speed, .. }: &Roughness, metrics: &[&str]) -> Table {
    let scale = stream.alignment.scale;
    table([
        ("method", "lie_ekf".into()),
        ("cameras", vec![stream.name.as_str()].into()),
        ("q_angular", rounded(density[0].clamp(1e-6, 100.0))),
        ("q_linear", rounded((density[1] * scale * scale).clamp(1e-6, 100.0))),
        ("initial_variance", rounded(speed[0].max(speed[1] * scale).powi(2).clamp(1e-2, 1e4))),
        ("metrics", metrics.to_vec().into()),
    ])
}

/// The keys that the sensor and the motion share.
fn source(Opened { path, layout, .. }: &Opened, first_stamp: f64, origin: &Vector3<f64>) -> Table {
    let word = |choice: Option<crate::scenario::Value>| Some(choice?.text()?.into());
    let keys = [
        ("file", Some(absolute(path).into())),
        ("first_stamp", Some(first_stamp.into())),
        ("file_origin", (origin.norm() > 0.0).then(|| list(origin))),
        ("columns", layout.columns.clone().map(Value::from)),
        ("time_unit", word(layout.time_unit.to_value())),
        ("length_unit", word(layout.length_unit.to_value())),
        ("times", layout.times.clone().map(Value::from)),
        ("row_rate_hz", layout.row_rate_hz.map(Value::from)),
        ("topic", layout.topic.clone().map(Value::from)),
    ];
    keys.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect()
}

fn table<const N: usize>(keys: [(&str, Value); N]) -> Table {
    keys.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn list(vector: &Vector3<f64>) -> Value {
    vector.as_slice().to_vec().into()
}

fn rpy_deg(pose: &Pose) -> Value {
    list(&Vector3::from(<[f64; 3]>::from(pose.rotation.euler_angles())).map(f64::to_degrees))
}

/// To two digits, which is all that a noise level is known to.
fn rounded(value: f64) -> Value {
    format!("{value:.1e}").parse().unwrap_or(value).into()
}
