//! The steps that go by the force on the tool: admittance control, and a spiral search.
//!
//! The tool moves as a mass on a damper would under the force `f` that it feels:
//! `mass dv/dt + damping v = f + force direction`.

use std::f64::consts::TAU;

use nalgebra::{Unit, UnitQuaternion, Vector3};

use super::action::{Action, Dwell, Outcome, StandsAlone, StepSetup, Tick, ToolKeys};
use crate::geometry::{Pose, Twist, se3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::servoing::mover::{Mover, limited, straight_to};
use crate::sim::Wrench;

/// The gain, in 1/s, with which a search keeps to its spiral. Times the damping, it is the tool's stiffness sideways.
const SPIRAL_GAIN: f64 = 15.0;
/// The most that it pulls sideways with, as a multiple of its force.
const SIDEWAYS: f64 = 2.0;
/// In degrees per second.
const MAX_TURN_RATE: f64 = 30.0;
/// The longest period at which force control is expected to work.
const SLOWEST: f64 = 0.021;
const NO_READING: Outcome = Outcome::Busy("the force sensor gave no reading");

parameters! {
    /// The keys of `press` and `search`.
    pub struct Admittance {
        /// The force to press with.
        force: f64 = 10.0 => unit("N").range(0.0, 1e6).live();
        /// The way to press, in the tool's axes.
        direction: [f64; 3] = [0.0, 0.0, 1.0];
        /// The force that moves the tool at 1 m/s. If it chatters on a stiff contact, raise this or `rate_hz`.
        damping: f64 = 2000.0 => unit("N s/m").range(1e-3, 1e9).live();
        /// The mass that the tool seems to have, which smooths the forces over `mass / damping`.
        mass: f64 = 40.0 => unit("kg").range(0.0, 1e9).live();
        /// The tool's speed limit.
        max_speed: f64 = 0.05 => unit("m/s").range(1e-5, 100.0).live();
    }
}

#[derive(Clone)]
struct Yielding {
    mover: Mover,
    direction: Unit<Vector3<f64>>,
    /// The twist with which it gives way.
    twist: Twist,
    /// The tool's pose when it first felt anything.
    start: Option<Pose>,
}

/// What the tool feels in one tick.
struct Felt {
    /// Where it started, in its present frame.
    start: Pose,
    /// How far along the direction it has come from there.
    advanced: f64,
    load: Wrench,
    /// The force with which it presses along the direction.
    pressing: f64,
}

impl Yielding {
    fn new(settings: &Admittance, setup: &StepSetup) -> Result<Self, Error> {
        let (controller, model) = (setup.controller, setup.controller.model());
        let mut sensors = controller.sensors().iter().filter(|sensor| model.kind(**sensor) == Kind::Sensor);
        let robot = controller.body()?;
        if sensors.next().is_none_or(|sensor| model.mount(*sensor, robot).is_none()) {
            let help = "put a `[sensors.NAME]` `on` the wrist, and name it first in the controller's `sensors`";
            return Err(controller.error("sensors", "there is no force sensor to press by").help(help));
        }
        if controller.dt() > SLOWEST {
            let rate = (1.0 / controller.dt()) as f32;
            controller
                .warn(format!("it goes by force at {rate} Hz, and will strike hard and chatter; look at `rate_hz`"));
        }
        let direction = Unit::try_new(settings.direction.into(), 1e-9)
            .ok_or_else(|| setup.step.error("direction", "`direction` points nowhere").help("give it some length"))?;
        Ok(Self { mover: setup.mover()?, direction, twist: Twist::zeros(), start: None })
    }

    /// Until the sensor has a zero and a reading, the tool holds still.
    fn feel(&mut self, tick: &mut Tick) -> Option<Felt> {
        let (pose, wrist) = (tick.inputs.model.pose(self.mover.frame), &mut tick.memory.wrist);
        tick.memory.coast = Vector3::zeros();
        let Some(load) = wrist.contact(&pose, tick.inputs).filter(|_| wrist.is_zeroed()) else {
            if !wrist.is_zeroed() {
                wrist.zero(tick.inputs.dt);
            }
            self.mover.stop(tick.commands);
            return None;
        };
        tick.signals.vector("contact_force", "N", load.force.as_slice());
        let start = pose.inv_mul(self.start.get_or_insert(pose));
        let advanced = start.inverse().translation.vector.dot(&self.direction);
        Some(Felt { start, advanced, load, pressing: -load.force.dot(&self.direction) })
    }

    /// Gives way to a force, and at a rate of turn, on top of a twist.
    fn command(
        &mut self,
        settings: &Admittance,
        force: Vector3<f64>,
        turning: Vector3<f64>,
        twist: Twist,
        tick: &mut Tick,
    ) {
        let steady = se3::twist(turning, (force + *self.direction * settings.force) / settings.damping);
        self.twist = steady + (self.twist - steady) * (-tick.inputs.dt * settings.damping / settings.mass).exp();
        tick.move_tool(&mut self.mover, &limited(twist + self.twist, settings.max_speed, MAX_TURN_RATE));
    }
}

parameters! {
    /// The further keys of `press`.
    pub struct PressSettings {
        /// The torque about the tool's origin that turns it at 1 rad/s. By default, it does not turn.
        turn_damping: Option<f64> = None => unit("N m s/rad").range(1e-6, 1e9);
        /// As a step, it is done once it has pressed with nine tenths of the force for this long.
        settle_time: f64 = 0.2 => unit("s").range(0.0, 1e6);
        /// As a step, it is also done once it has advanced this far.
        distance: Option<f64> = None => unit("m").range(0.0, 100.0);
    }
}

#[derive(Clone)]
pub struct Press {
    yielding: Yielding,
    settled: Dwell,
}

impl Action for Press {
    const NAME: &str = "press";
    const HELP: &str = "Advances until the tool presses with a force, and gives way to all forces across it.";
    type Settings = (Admittance, PressSettings);

    fn new((admittance, _): &Self::Settings, setup: &StepSetup) -> Result<Self, Error> {
        Ok(Self { yielding: Yielding::new(admittance, setup)?, settled: Dwell::default() })
    }

    fn act(&mut self, (admittance, settings): &Self::Settings, tick: &mut Tick) -> Outcome {
        let Some(Felt { advanced, load, pressing, .. }) = self.yielding.feel(tick) else { return NO_READING };
        let turning = settings.turn_damping.map_or(Vector3::zeros(), |damping| load.torque / damping);
        self.yielding.command(admittance, load.force, turning, Twist::zeros(), tick);
        let is_pressing = self.settled.lasts(pressing >= 0.9 * admittance.force, settings.settle_time, tick);
        match is_pressing || settings.distance.is_some_and(|distance| advanced >= distance) {
            true => Outcome::Done,
            false => tick.busy(&self.yielding.mover, "the force had not built up and settled"),
        }
    }
}

impl StandsAlone for Press {
    const NAME: &str = "admittance";
    const HELP: &str =
        "Presses with a force, which may be zero, and gives way to all others, by the first of its `sensors`.";
    const METRICS: &[&str] = &["peak_force"];
    const ENDS: bool = false;
    const READS_INPUTS: bool = false;
    type ControllerKeys = ToolKeys;
}

parameters! {
    /// The further keys of `search`.
    pub struct SearchSettings {
        /// The gap between the spiral's turns. Keep it below the hole's clearance.
        pitch: f64 = 3e-4 => unit("m").range(1e-6, 1.0);
        /// The radius at which it gives up.
        radius: f64 = 0.005 => unit("m").range(1e-6, 10.0);
        /// The speed along the spiral.
        speed: f64 = 0.003 => unit("m/s").range(1e-6, 10.0);
        /// It has found the hole once it is this much further in than where it first touched.
        drop: f64 = 0.002 => unit("m").range(1e-6, 10.0);
        /// It has also found it if it advances this far without touching.
        distance: f64 = 0.015 => unit("m").range(1e-6, 10.0);
    }
}

#[derive(Clone)]
pub struct Search {
    yielding: Yielding,
    /// How far it had advanced when it first touched.
    surface: Option<f64>,
    /// How far round the spiral it is, in radians.
    angle: f64,
}

impl Search {
    /// Archimedes' spiral, `r = pitch * angle / (2 pi)`, across the direction.
    fn spiral(&self, pitch: f64) -> Vector3<f64> {
        let onto_direction = UnitQuaternion::rotation_between_axis(&Vector3::z_axis(), &self.yielding.direction);
        onto_direction.unwrap_or_default() * Vector3::new(self.angle.cos(), self.angle.sin(), 0.0) * pitch * self.angle
            / TAU
    }
}

impl Action for Search {
    const NAME: &str = "search";
    const HELP: &str =
        "Advances until the tool touches, then slides it along a spiral, pressing, until it drops into a hole.";
    type Settings = (Admittance, SearchSettings);

    fn new((admittance, _): &Self::Settings, setup: &StepSetup) -> Result<Self, Error> {
        if admittance.force == 0.0 {
            return Err(setup.step.error("force", "a search has to press").help("give it a `force` above zero"));
        }
        Ok(Self { yielding: Yielding::new(admittance, setup)?, surface: None, angle: 0.0 })
    }

    fn act(&mut self, (admittance, settings): &Self::Settings, tick: &mut Tick) -> Outcome {
        let Some(Felt { start, advanced, load, pressing }) = self.yielding.feel(tick) else { return NO_READING };
        let (direction, dt) = (*self.yielding.direction, tick.inputs.dt);
        let before = self.spiral(settings.pitch);
        // The spiral must not drive the tool into the wall of the hole. So it stands still while nothing holds the tool
        // back, and creeps while more pushes it from the side than from ahead.
        if pressing > admittance.force / 2.0 {
            self.surface.get_or_insert(advanced);
            let share = (pressing.powi(2) / (load.force + direction * pressing).norm_squared()).min(1.0);
            self.angle += share * settings.speed * dt * TAU / (settings.pitch * self.angle.hypot(1.0));
        }
        let offset = self.spiral(settings.pitch);
        let error = straight_to(&(start * Pose::from(before + direction * advanced)));
        let hardest = SIDEWAYS * admittance.force / admittance.damping;
        let pull = limited(error * SPIRAL_GAIN.min(0.5 / dt), hardest, MAX_TURN_RATE);
        let twist = pull + se3::twist(Vector3::zeros(), (offset - before) / dt);
        self.yielding.command(admittance, load.force, Vector3::zeros(), twist, tick);
        tick.signals.scalar("search_radius", "m", offset.norm());
        if advanced >= self.surface.map_or(settings.distance, |surface| surface + settings.drop) {
            Outcome::Done
        } else if offset.norm() > settings.radius {
            Outcome::Failed("it found no hole within its `radius`")
        } else {
            tick.busy(&self.yielding.mover, "it had found no hole")
        }
    }
}

impl StandsAlone for Search {
    const NAME: &str = "spiral_search";
    const HELP: &str =
        "Slides the tool along a spiral, pressing, until it drops into a hole, by the first of its `sensors`.";
    const METRICS: &[&str] = &["cycle_time", "peak_force"];
    const ENDS: bool = true;
    const READS_INPUTS: bool = false;
    type ControllerKeys = ToolKeys;
}
