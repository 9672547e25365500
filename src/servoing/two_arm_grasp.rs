//! Two arms squeeze an object between pads and carry it along a path.

use std::f64::consts::PI;

use nalgebra::{UnitQuaternion, Vector3};

use super::mover::{Mover, straight_to};
use crate::geometry::{Pose, se3, so3};
use crate::parameters;
use crate::scenario::Error;
use crate::sim::{BodyId, Commands, Controller, Frame, Goal, Inputs, Method, Model, Setup, Signals};

parameters! {
    /// The keys of `two_arm_grasp`.
    pub struct Settings {
        /// The force to squeeze with.
        squeeze: f64 = 20.0 => unit("N").range(0.0, 1e4).live();
        /// How fast each pad closes for each newton that is missing.
        admittance: f64 = 1e-3 => unit("m/(N s)").range(0.0, 1.0).live();
        /// Each stop: its time, its x, y and z from the start in metres, and the object's roll, pitch and yaw there in
        /// degrees.
        path: Vec<[f64; 7]> = Vec::new() => range(-1e6, 1e6);
        /// The gain with which each pad follows its place.
        gain: f64 = 10.0 => unit("1/s").range(0.0, 100.0).live();
        /// The start and end of the time in which it turns the grasp until its input's estimate has the path's
        /// orientation.
        align: [f64; 2] = [0.0, 1e6] => unit("s").range(0.0, 1e6);
        /// The gain of that turn.
        align_gain: f64 = 1.5 => unit("1/s").range(0.0, 100.0).live();
        /// Whether it also shifts the grasp in that time, until the estimate has the path's position.
        align_position: bool = false => live();
        /// Where the object should end up, as `BODY` or `BODY/LINK`. If one of its `inputs` estimates that body, or one
        /// on it, the whole path is moved in that time so as to end there.
        seat: Option<String> = None => frame();
        /// How far above that estimate it ends, along the seat's z axis.
        seat_height: f64 = 0.0 => unit("m").range(-1.0, 1.0).live();
    }
}

#[derive(Clone)]
struct Hand {
    mover: Mover,
    /// The position of its force sensor in the controller's list.
    slot: usize,
    /// At the start, from the middle between the hands.
    grasp_from_hand: Pose,
    force: f64,
}

#[derive(Clone)]
pub struct TwoArmGrasp {
    hands: [Hand; 2],
    start: Vector3<f64>,
    /// How far each hand has closed.
    closed: f64,
    /// How the grasp is turned from the path, to bring the object onto it.
    correction: UnitQuaternion<f64>,
    /// The same for its position, in the world's axes.
    shift: Vector3<f64>,
    /// How the path is moved to end on the seat, in the frame of its last stop.
    detour: Pose,
    target: BodyId,
    seat: Option<Frame>,
    /// The position among the inputs of the one that shows the seat, and where the seat is on that one's target.
    seat_input: Option<(usize, Pose)>,
}

/// `seat_from_body`, if the body is the seat's own or is on that.
fn seat_from(body: BodyId, seat: Frame, model: &Model) -> Option<Pose> {
    let (on, on_from_body) =
        if body == seat.body { (body.into(), Pose::identity()) } else { model.stated_parent(body)? };
    let root_from = |frame: Frame| model.robot(frame.body).root_from_link(frame.link, model.joints(frame.body));
    (on.body == seat.body).then(|| root_from(seat).inv_mul(&root_from(on)) * on_from_body)
}

impl Method for TwoArmGrasp {
    const NAME: &str = "two_arm_grasp";
    const HELP: &str =
        "Squeezes its target between two arms' pads, which carry its two `sensors`, and moves it along a path.";
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let model = setup.model();
        let pads = setup.sensors().iter().enumerate().filter(|(_, sensor)| model.lens(**sensor).is_none()).filter_map(
            |(slot, sensor)| {
                let pad = model.parent(*sensor)?.body;
                Some((slot, pad, model.parent(pad)?.body))
            },
        );
        let pads: [_; 2] = pads.collect::<Vec<_>>().try_into().map_err(|_| {
            setup
                .error("sensors", "it needs two force sensors")
                .help("put each `on` a pad, which is a robot `on` an arm")
        })?;
        if !settings.path.is_sorted_by(|a, b| a[0] < b[0]) {
            return Err(setup
                .error("path", "the stops are not in order of time")
                .help("each one's first number is its time"));
        }
        let start = pads.iter().map(|(_, pad, _)| model.pose(*pad).translation.vector / 2.0).sum();
        let [first, second] = pads.map(|(slot, pad, arm)| {
            let grasp_from_hand = Pose::from(start).inv_mul(&model.pose(pad));
            Ok::<_, Error>(Hand {
                mover: Mover::of(setup, "sensors", arm, pad.into())?,
                slot,
                grasp_from_hand,
                force: 0.0,
            })
        });
        let seat = settings.seat.as_ref().map(|name| setup.frame("seat", name)).transpose()?;
        let target = setup.target()?;
        let mut seat_input = None;
        for (input, body) in setup.input_targets().enumerate() {
            let Some(body) = body.filter(|body| *body != target) else { continue };
            let body_from_seat = seat.and_then(|seat| seat_from(body, seat, model)).map(|pose| pose.inverse());
            if body_from_seat.is_none() {
                setup.warn(format!(
                    "an input estimates `{}`, which is neither its target nor on its `seat`",
                    model.name(body)
                ));
            }
            seat_input = seat_input.or(body_from_seat.map(|pose| (input, pose)));
        }
        if seat_input.is_some() && settings.path.is_empty() {
            return Err(setup
                .error("path", "there is no path to move onto the seat")
                .help("give stops that end about there"));
        }
        if settings.align[0] > settings.align[1] {
            setup.warn("`align` ends before it starts, so it never goes by its estimates");
        }
        Ok(Self {
            hands: [first?, second?],
            start,
            closed: 0.0,
            correction: UnitQuaternion::identity(),
            shift: Vector3::zeros(),
            detour: Pose::identity(),
            target,
            seat,
            seat_input,
        })
    }
}

impl TwoArmGrasp {
    /// Where the path has the object, easing in and out of each stop.
    fn planned(&self, settings: &Settings, time: f64) -> Pose {
        let next = settings.path.partition_point(|stop| stop[0] <= time);
        let from = next.checked_sub(1).map_or([0.0; 7], |last| settings.path[last]);
        let to = settings.path.get(next).map_or(from, |stop| {
            let eased = (1.0 - (PI * (time - from[0]) / (stop[0] - from[0])).cos()) / 2.0;
            std::array::from_fn(|index| from[index] + (stop[index] - from[index]) * eased)
        });
        let [_, x, y, z, roll, pitch, yaw] = to;
        se3::from_xyz_rpy((self.start + Vector3::new(x, y, z)).into(), [roll, pitch, yaw].map(f64::to_radians))
    }

    /// The same on the path as it has been moved.
    fn wanted(&self, settings: &Settings, time: f64) -> Pose {
        let (planned, end) = (self.planned(settings, time), self.planned(settings, f64::INFINITY));
        if self.seat_input.is_some() { end * self.detour * end.inv_mul(&planned) } else { planned }
    }

    /// Moves the path towards the seat's estimate, and the grasp so that the object's comes onto the path.
    fn align(&mut self, settings: &Settings, inputs: &Inputs) {
        let (now, share) = (self.wanted(settings, inputs.time), settings.align_gain * inputs.dt);
        let others =
            inputs.estimates().enumerate().filter(|(input, _)| self.seat_input.is_none_or(|seat| seat.0 != *input));
        if let Some(estimate) = others.filter_map(|(_, estimate)| estimate).next() {
            let error = so3::log(&(now.rotation.inverse() * estimate.pose.rotation));
            self.correction = so3::exp(&(error * -share)) * self.correction;
            if settings.align_position {
                self.shift += (now.translation.vector - estimate.pose.translation.vector) * share;
            }
        }
        if let Some((input, seen_from_seat)) = self.seat_input
            && let Some(estimate) = inputs.estimates().nth(input).flatten()
        {
            let seat = estimate.pose * seen_from_seat * Pose::translation(0.0, 0.0, settings.seat_height);
            let detour = self.planned(settings, f64::INFINITY).inv_mul(&seat);
            self.detour = se3::plus(&self.detour, &(se3::minus(&detour, &self.detour) * share.min(1.0)));
        }
    }
}

impl Controller for TwoArmGrasp {
    const METRICS: &[&str] = &["grip_lost", "grip_offset", "peak_force"];

    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        for hand in &mut self.hands {
            let inwards = inputs.model.pose(hand.mover.frame) * Vector3::z();
            let latest = inputs.readings().rev().find_map(|(slot, reading)| {
                Some(reading.world_from_sensor * reading.wrench.filter(|_| slot == hand.slot)?.force)
            });
            hand.force = latest.map_or(hand.force, |force| -force.dot(&inwards));
        }
        let (force, half_gap) = (
            (self.hands[0].force + self.hands[1].force) / 2.0,
            self.hands[0].grasp_from_hand.translation.vector.norm(),
        );
        // With nothing between them, the pads stop well before they meet.
        self.closed =
            (self.closed + settings.admittance * (settings.squeeze - force) * inputs.dt).clamp(0.0, half_gap / 4.0);
        signals.scalar("squeeze", "N", force);

        if (settings.align[0]..settings.align[1]).contains(&inputs.time) {
            self.align(settings, inputs);
        }
        let (now, next) = (self.wanted(settings, inputs.time), self.wanted(settings, inputs.time + inputs.dt));
        for hand in &mut self.hands {
            let place = |object: Pose| {
                Pose::from(self.shift)
                    * object
                    * self.correction
                    * hand.grasp_from_hand
                    * Pose::translation(0.0, 0.0, self.closed)
            };
            let error = straight_to(&inputs.model.pose(hand.mover.frame).inv_mul(&place(now)));
            hand.mover.command(
                &(error * settings.gain + se3::minus(&place(next), &place(now)) / inputs.dt),
                1e-3,
                inputs,
                commands,
            );
        }
    }

    fn goal(&self, _: &Settings) -> Option<Goal> {
        self.seat.map(|seat| Goal::new(self.target.into(), seat, Pose::identity()))
    }
}
