//! A held object's pose from encoders, vision and touch.
//!
//! The object hardly moves in the hand, so the encoders carry the estimate along, and a Kalman filter can average the
//! camera over seconds with no lag. Touch says when that holds, and that a face lies against each pad.

mod belief;
mod touch;

use std::collections::VecDeque;

use belief::Belief;
use nalgebra::{Vector3, Vector4};
use touch::Pad;

use super::kinematic::{Hand, Holder};
use super::tally::Tally;
use crate::geometry::covariance::isotropic;
use crate::geometry::{Pose, so3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::{BodyId, Estimate, Estimator, Inputs, Method, Model, Reading, Setup, Signals, Uncertainty};

/// After this many frames in a row that mostly disagree, it starts again from the next.
const RECOVER_AFTER: usize = 5;
/// The lead in cost at which the other way of reading the first view is given up.
const DECISIVE: f64 = 100.0;
/// The time in which a target that is let go of comes to rest.
const FALL_TIME: f64 = 0.3;
/// How far it may have gone by then: the variances of its rotation and its position.
const FALL_VARIANCES: [f64; 2] = [0.1, 0.03];

parameters! {
    /// The keys of `in_hand`.
    pub struct Settings {
        /// How far the target turns in a firm grip, in one second.
        creep_deg: f64 = 0.1 => unit("deg/s^0.5").range(0.0, 1e3).live();
        /// How far it moves in it.
        creep: f64 = 1e-4 => unit("m/s^0.5").range(0.0, 10.0).live();
        /// How far it turns in one second while it slips, or while nothing holds it.
        slip_deg: f64 = 1.5 => unit("deg/s^0.5").range(0.0, 1e3).live();
        /// How far it moves then.
        slip: f64 = 5e-3 => unit("m/s^0.5").range(0.0, 10.0).live();
        /// The squared Mahalanobis distance beyond which a measurement is left out.
        gate: f64 = 30.0 => range(1.0, 1e9).live();
    }
}

#[derive(Clone)]
pub struct InHand {
    target: BodyId,
    hand: Hand,
    last_hand: Option<Pose>,
    /// By the sensor's position in the filter's list. A camera has none.
    pads: Vec<Option<Pad>>,
    sensors: Vec<BodyId>,
    tallies: Vec<Tally>,
    /// The likelier first.
    beliefs: [Option<Belief>; 2],
    doubts: usize,
    /// When the pads last held the target, until it has come to rest, and when a camera last saw it.
    held_at: Option<f64>,
    seen_at: f64,
    /// For the latest steps, the time and all the motion that the hand had given the target by then.
    carried: VecDeque<(f64, Pose)>,
    history: usize,
}

impl Method for InHand {
    const NAME: &str = "in_hand";
    const HELP: &str = "The pose of a held object, from the encoders, its `cameras` and the force `sensors` in the pads. With no `sensors` it takes the grip to be firm.";
    const READS_INPUTS: bool = false;
    type Settings = (Holder, (Settings, touch::Settings));

    fn new((holder, _): &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        let (model, sensors) = (setup.model(), setup.sensors());
        if sensors.iter().all(|sensor| model.kind(*sensor) != Kind::Camera) {
            return Err(setup.error("cameras", "it needs a camera to start").help("name one, or use `kinematic`"));
        }
        for sensor in sensors.iter().filter(|sensor| model.kind(**sensor) == Kind::Sensor) {
            if model.parent(*sensor).is_some_and(|frame| touch::carries_joints(frame, model)) {
                let name = model.name(*sensor);
                setup.warn(format!("`{name}` has joints beyond it, so it is no pad and will not feel the grip; leave it out of `sensors`"));
            }
        }
        Ok(Self {
            target: setup.target()?,
            hand: Hand::new(holder, setup)?,
            last_hand: None,
            pads: sensors.iter().map(|body| (model.kind(*body) == Kind::Sensor).then(Pad::default)).collect(),
            sensors: sensors.into(),
            tallies: vec![Tally::default(); sensors.len()],
            beliefs: [None, None],
            doubts: 0,
            held_at: None,
            seen_at: 0.0,
            carried: VecDeque::new(),
            history: setup.history_steps() + 2,
        })
    }
}

impl InHand {
    /// Moves the target with the hand, unless nothing holds it.
    fn predict(&mut self, settings: &Settings, slip: Option<f64>, hand: Pose, inputs: &Inputs) {
        let last = self.last_hand.replace(hand).filter(|_| slip.is_some());
        let motion = last.map_or_else(Pose::identity, |last| hand * last.inverse());
        let mut carried = motion * self.carried.back().map_or_else(Pose::identity, |(_, carried)| *carried);
        carried.rotation.renormalize_fast();
        self.carried.drain(..(self.carried.len() + 1).saturating_sub(self.history));
        self.carried.push_back((inputs.time, carried));

        let rates = [[settings.creep_deg, settings.slip_deg].map(f64::to_radians), [settings.creep, settings.slip]];
        let wander = rates.map(|[firm, loose]| (firm + loose * slip.unwrap_or(1.0)).powi(2) * inputs.dt);
        self.beliefs.iter_mut().flatten().for_each(|belief| belief.predict(&motion, &isotropic(wander)));
    }

    /// A target that is let go of unseen has fallen. The next view starts the filter again.
    fn follow_fall(&mut self, is_held: bool, is_box: bool, time: f64) {
        self.held_at = is_held.then_some(time).or(self.held_at);
        let Some(held_at) = self.held_at.take_if(|held_at| time - *held_at >= FALL_TIME) else { return };
        for belief in self.beliefs.iter_mut().flatten().filter(|_| self.seen_at < held_at + FALL_TIME / 2.0) {
            if is_box {
                belief.settle();
            }
            belief.covariance += isotropic(FALL_VARIANCES);
            self.doubts = RECOVER_AFTER;
        }
    }

    /// The point that the pads face: the middle between them, or for one alone the target's centre.
    fn facing(&self, hand: &Pose, model: &Model) -> Vector3<f64> {
        let pads = self.sensors.iter().zip(&self.pads).filter(|(_, pad)| pad.is_some());
        let sum: Vector4<f64> = pads.map(|(body, _)| model.pose(*body).translation.vector.push(1.0)).sum();
        let centre = self.beliefs[0].as_ref().map_or(hand, |belief| &belief.pose).translation.vector;
        if sum.w > 1.0 { sum.xyz() / sum.w } else { centre }
    }

    /// The motion that the hand has given the target since then.
    fn carried_since(&self, time: f64) -> Option<Pose> {
        let next = self.carried.partition_point(|(at, _)| *at < time).min(self.carried.len().checked_sub(1)?);
        let ((start, from), (end, to)) = (self.carried[next.saturating_sub(1)], self.carried[next]);
        let then = if end > start { from.lerp_slerp(&to, ((time - start) / (end - start)).min(1.0)) } else { to };
        Some(self.carried.back()?.1 * then.inverse())
    }

    fn see(&mut self, slot: usize, reading: &Reading, gate: f64, inputs: &Inputs) -> Option<()> {
        let is_in_time = self.carried.front()?.0 - reading.time <= inputs.dt;
        let motion = self.carried_since(reading.time).filter(|_| is_in_time)?;
        let (lens, target) = (inputs.model.lens(self.sensors[slot]), (self.target, inputs.model.features(self.target)));
        if (self.beliefs[0].is_none() || self.doubts >= RECOVER_AFTER)
            && let beliefs @ [Some(_), _] = Belief::start(reading, lens, target)
        {
            (self.beliefs, self.doubts) = (beliefs, 0);
            self.beliefs.iter_mut().flatten().for_each(|belief| belief.pose = motion * belief.pose);
        }
        self.beliefs.iter_mut().flatten().for_each(|belief| belief.gate = gate);
        let [counts, _] =
            self.beliefs.each_mut().map(|belief| Some(belief.as_mut()?.see(reading, &motion, lens, target)));
        let (offered, rejected) = counts?;
        if let [Some(first), Some(second)] = &mut self.beliefs {
            if second.cost < first.cost {
                std::mem::swap(first, second);
            }
            if second.cost - first.cost > DECISIVE {
                self.beliefs[1] = None;
            }
        }
        self.tallies[slot].add(offered, rejected);
        if offered > 0 {
            self.seen_at = reading.time;
            self.doubts = if 2 * rejected >= offered { self.doubts + 1 } else { 0 };
        }
        Some(())
    }
}

impl Estimator for InHand {
    const METRICS: &[&str] = &["rotation_error", "position_error"];
    const TUNING: &[&str] = &["creep_deg", "creep"];

    fn step(
        &mut self,
        (_, (settings, touch)): &Self::Settings,
        inputs: &Inputs,
        signals: &mut Signals,
    ) -> Option<Estimate> {
        let hand = self.hand.pose(inputs.model)?;
        let centre = self.facing(&hand, inputs.model);
        for (slot, reading) in inputs.readings() {
            self.pads[slot].iter_mut().for_each(|pad| pad.read(reading, &centre));
        }
        let slip = touch::slip(self.pads.iter().flatten(), touch);
        self.predict(settings, slip, hand, inputs);
        self.follow_fall(slip.is_some(), touch.flat_faces, inputs.time);
        for (slot, reading) in inputs.readings() {
            if self.pads[slot].is_none() {
                self.see(slot, reading, settings.gate, inputs);
            }
        }
        for (belief, slip) in self.beliefs.iter_mut().flatten().filter_map(|belief| Some((belief, slip?))) {
            let pads =
                self.pads.iter().zip(&self.sensors).filter_map(|(pad, body)| Some(((*pad)?, inputs.model.pose(*body))));
            // A face that is too far off is passed over at no cost, so only the camera can choose between the two.
            let cost = belief.cost;
            touch::feel(belief, pads, touch, slip, inputs.dt);
            belief.cost = cost;
        }

        let belief = self.beliefs[0].as_ref()?;
        let in_hand = hand.inv_mul(&belief.pose);
        signals.vector("position_in_hand", "m", in_hand.translation.vector.as_slice());
        signals.vector("rotation_in_hand", "rad", so3::log(&in_hand.rotation).as_slice());
        signals.scalar("slip", "", slip.unwrap_or(1.0));
        Some(Estimate { uncertainty: Uncertainty::Pose(belief.covariance), ..Estimate::new(belief.pose) })
    }

    fn rejected_share(&self, sensor: usize) -> f64 {
        self.tallies[sensor].rejected_share()
    }
}
