//! What a front in another language needs: methods that are declared at run time, errors, pauses and endings.

use std::error::Error as _;

use servolab::geometry::Pose;
use servolab::scenario::{Error, Kind, Parameter, Values};
use servolab::sim::{
    Capture, Commands, Controller, Declaration, Ending, Estimate, Estimator, FusionRule, Inputs, Method, Metric,
    Observation, Reading, Sensor, Setup, Signals,
};
use servolab::{Registry, Simulation, Study};

use crate::program::{assert_near, joints_at, signal, simulation};

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("the script raised {0}")]
struct Raised(u32);

/// From the keys, the time and how many steps came before.
type Script = fn(&Values, f64, u32) -> Result<f64, Raised>;

/// One type in every role, as a wrapper of a foreign class would be.
#[derive(Clone)]
struct Scripted {
    script: Script,
    steps: u32,
    latest: f64,
}

impl Method for Scripted {
    const NAME: &str = "scripted";
    const HELP: &str = "";
    type Settings = Values;

    fn new(_: &Values, setup: &Setup) -> Result<Self, Error> {
        Ok(Self { script: *setup.context().unwrap(), steps: 0, latest: 0.0 })
    }
}

impl Scripted {
    fn call(&mut self, keys: &Values, time: f64, signals: &mut Signals) -> Option<f64> {
        self.latest = (self.script)(keys, time, self.steps).map_err(|error| signals.fail(error)).ok()?;
        self.steps += 1;
        signals.scalar("output", "", self.latest);
        Some(self.latest)
    }
}

impl Estimator for Scripted {
    fn step(&mut self, keys: &Values, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        Some(Estimate::new(Pose::translation(self.call(keys, inputs.time, signals)?, 0.0, 0.0)))
    }
}

impl FusionRule for Scripted {
    fn fuse(&mut self, keys: &Values, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        Estimator::step(self, keys, inputs, signals)
    }
}

impl Sensor for Scripted {
    fn sense(&mut self, keys: &Values, capture: &Capture, _: &mut Reading, signals: &mut Signals) {
        self.call(keys, capture.time, signals);
    }
}

impl Controller for Scripted {
    const METRICS: &[&str] = &[];

    fn control(&mut self, keys: &Values, inputs: &Inputs, _: &mut Commands, signals: &mut Signals) {
        self.call(keys, inputs.time, signals);
    }

    fn finished(&self) -> bool {
        self.latest < 0.0
    }
}

impl Metric for Scripted {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, keys: &Values, seen: &Observation, signals: &mut Signals) {
        self.call(keys, seen.time, signals);
    }

    fn value(&self) -> Option<f64> {
        Some(self.latest)
    }
}

fn declared(name: &'static str, script: Script) -> Declaration {
    let gain = Parameter::new("gain", "A number.", &2.0).range(0.0, 10.0).live();
    Declaration::new(name, "A script.").parameter(gain).context(script)
}

fn registry() -> Registry {
    let (gain, steps): (Script, Script) = (|keys, _, _| Ok(keys.get("gain").unwrap()), |_, _, steps| Ok(steps.into()));
    let raises: Script = |keys, time, steps| if Some(time) < keys.get("gain") { Ok(0.0) } else { Err(Raised(steps)) };
    let all = || {
        Registry::builtin()
            .estimator_as::<Scripted>(declared("gain", gain).metrics(["first", "second"]))?
            .estimator_as::<Scripted>(declared("steps", steps))?
            .estimator_as::<Scripted>(declared("raises", raises))?
            .fusion_rule_as::<Scripted>(declared("fused_gain", gain))?
            .sensor_as::<Scripted>(declared("gain", gain))?
            .controller_as::<Scripted>(declared("steps", steps))?
            .controller_as::<Scripted>(declared("raises", raises))?
            .controller_as::<Scripted>(declared("stops", |keys, time, _| {
                Ok(keys.get::<f64>("gain").unwrap() - time - 1e-6)
            }))?
            .metric_as::<Scripted>(declared("first", gain).unit("m"))?
            .metric_as::<Scripted>(declared("second", gain))?
            .metric_as::<Scripted>(declared("raises", raises))
    };
    all().unwrap()
}

const CELL: &str = "duration = 3\nrate_hz = 10\nrobots.arm = {}\nobjects.cube = {}\ncameras.eye = {}\n";

fn start(lines: &str) -> Simulation {
    let built = registry().parse("mine.toml", &format!("{CELL}{lines}")).and_then(|document| document.resolve());
    built.and_then(|scenario| Simulation::new(&scenario, &registry())).unwrap_or_else(|error| panic!("{error}"))
}

fn x(simulation: &Simulation, estimator: &str) -> f64 {
    simulation.estimate(estimator).unwrap().pose.translation.x
}

#[test]
fn a_sensor_and_a_fusion_rule_can_be_declared_too() {
    let mut simulation = start(
        "cameras.own = { sensor = 'gain', gain = 4 }
        estimators.a.method = 'gain'
        estimators.b.method = 'gain'
        estimators.both = { method = 'fused_gain', inputs = ['a', 'b'], gain = 6 }",
    );
    simulation.record(1);
    simulation.run_until(0.5);
    assert_eq!(signal(&simulation, "own", "output").samples(0).next().unwrap().1, 4.0);
    assert_eq!(x(&simulation, "both"), 6.0);
}

#[test]
fn declared_keys_have_defaults_settings_and_events_of_their_own() {
    let mut simulation = start(
        "estimators = { a = { method = 'gain' }, b = { method = 'gain', gain = 3 } }
        metrics.first = {}
        events = [{ at = 1, set = { estimators.a.gain = 5, metrics.first.gain = 7 } }]",
    );
    simulation.run_until(0.5);
    assert_eq!([x(&simulation, "a"), x(&simulation, "b")], [2.0, 3.0]);
    simulation.run();
    assert_eq!([x(&simulation, "a"), x(&simulation, "b")], [5.0, 3.0]);
    let scores = simulation.scores().into_iter().filter(|score| score.subject == "a");
    let scores: Vec<_> = scores.map(|score| (score.metric, score.unit, score.value)).collect();
    assert_eq!(scores, [("first", "m", Some(7.0)), ("second", "", Some(2.0))]);

    let document = registry().parse("mine.toml", "estimators.a = { method = 'gain', gain = 11 }").unwrap();
    assert!(document.resolve().unwrap_err().to_string().contains("use a value from 0 to 10"));
}

#[test]
fn methods_that_share_a_type_each_step_once() {
    let mut simulation =
        start("estimators = { a.method = 'steps', b.method = 'gain' }\ncontrollers.c.method = 'steps'");
    simulation.run_until(1.0);
    assert_eq!(x(&simulation, "a"), 10.0);
}

#[test]
fn a_declaration_that_no_scenario_could_use_is_refused() {
    let with = |parameter| Declaration::new("mine", "").parameter(parameter);
    for (declaration, cause) in [
        (Declaration::new("", ""), "cannot be a name"),
        (with(Parameter::new("a.b", "", &1.0)), "cannot be a name"),
        (with(Parameter::new("rate_hz", "", &1.0)), "`rate_hz` is taken"),
        (with(Parameter::new("a", "", &1.0)).parameter(Parameter::new("a", "", &true)), "`a` is taken"),
        (with(Parameter::new("a", "", &2.0).range(0.0, 1.0)), "`a` cannot be 2"),
        (with(Parameter::new("a", "", &String::from("z")).one_of(&["x", "y"])), "`a` cannot be `z`"),
    ] {
        let message = Registry::builtin().estimator_as::<Scripted>(declaration).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_steps_error_ends_the_trial_and_reaches_the_caller_whole() {
    for (lines, whose) in [
        ("estimators.a.method = 'raises'", "mine.toml:6:12: estimator `a`"),
        ("controllers.a.method = 'raises'", "controller `a`"),
        ("estimators.a.metrics = ['raises']", "a metric of estimator `a`"),
    ] {
        let mut simulation = start(lines);
        simulation.try_run_until(1.0).unwrap();
        let before = simulation.checkpoint();
        let error = simulation.try_run().unwrap_err();
        assert!(error.to_string().contains(&format!("{whose} failed at 2 s: the script raised 20")), "{error}");
        assert_eq!(error.source().unwrap().downcast_ref(), Some(&Raised(20)));
        assert_eq!((simulation.ending(), simulation.time()), (Some(Ending::Error), 2.0));

        let after = simulation.checkpoint();
        simulation.rewind(&before);
        assert_eq!(simulation.ending(), None);
        simulation.rewind(&after);
        assert_eq!(simulation.ending(), Some(Ending::Error));
        simulation.restart(0, 1).unwrap();
        assert!(simulation.error().is_none());
    }
}

#[test]
fn a_study_stops_at_the_first_trial_that_fails_on_any_number_of_threads() {
    let (registry, text) =
        (registry(), format!("{CELL}estimators.a = {{ method = 'raises', gain.uniform = [2.5, 10] }}"));
    let document = registry.parse("mine.toml", &text).unwrap();
    let mut alone = Simulation::new(&document.resolve().unwrap(), &registry).unwrap();
    let first = (0..).find(|trial| alone.restart(0, *trial).and_then(|()| alone.try_run()).is_err()).unwrap();
    assert!(first > 0);
    for jobs in [1, 4] {
        let (mut study, mut done) = (Study::new(&registry, &document, &[], &[]).unwrap(), 0);
        (study.trials, study.jobs) = (200, jobs);
        let error = study.run(|| done += 1).unwrap_err();
        assert!(error.to_string().contains(&format!("trial {first} of `default`, with seed 0")), "{error}");
        assert_eq!((done, error.source().unwrap().is::<Raised>()), (first, true));
    }
}

#[test]
fn an_ended_task_is_told_from_a_time_limit() {
    for (stop_at, ending, time) in
        [(2, Ending::TaskEnded, 2.0), (3, Ending::TaskEnded, 3.0), (4, Ending::TimeLimit, 3.0)]
    {
        let mut simulation = start(&format!("controllers.c = {{ method = 'stops', gain = {stop_at} }}"));
        simulation.run_until(1.0);
        assert_eq!(simulation.ending(), None);
        while simulation.run_to_control("c").unwrap() {
            assert!(!simulation.finished());
        }
        assert_eq!((simulation.ending(), simulation.time()), (Some(ending), time));
    }
}

#[test]
fn pausing_before_every_control_step_changes_nothing() {
    let [mut paused, mut straight] = [(); 2].map(|()| simulation("ibvs", &[("duration", "2")]));
    let mut pauses = 0;
    while paused.run_to_control("servo").unwrap() {
        pauses += 1;
    }
    straight.run();
    assert_eq!(paused.scores(), straight.scores());
    assert!(pauses >= 50, "{pauses}");
    assert!(paused.run_to_control("sevro").unwrap_err().to_string().contains("did you mean `servo`?"));
}

#[test]
fn the_caller_acts_in_the_controllers_place_on_that_ticks_readings() {
    let mut simulation = start("controllers.agent.method = 'steps'");
    assert!(simulation.inputs("agent").is_none());
    while simulation.run_to_control("agent").unwrap() {
        let inputs = simulation.inputs("agent").unwrap();
        assert_eq!(inputs.readings().map(|(_, reading)| reading.time).collect::<Vec<_>>(), [inputs.time]);
        let (arm, speed) = (inputs.model.find(Kind::Robot, "arm").unwrap(), if inputs.time < 2.0 { 0.1 } else { 0.0 });
        simulation.commands().joint_speeds(arm, &[speed]);
    }
    assert_near(joints_at(&mut simulation, 3.0, "arm")[0], 0.2, 1e-6);
}

#[test]
fn a_rewind_to_a_pause_runs_the_rest_of_that_tick_once() {
    let mut simulation = start("estimators.a.method = 'steps'\ncontrollers.c.method = 'steps'");
    simulation.record(100);
    (0..3).for_each(|_| assert!(simulation.run_to_control("c").unwrap()));
    let pause = simulation.checkpoint();
    simulation.run();
    simulation.rewind(&pause);
    assert_eq!(simulation.inputs("c").unwrap().time, 0.2);
    simulation.run_until(0.3);
    let outputs = simulation.signals().filter(|(.., signal)| signal.name() == "output");
    let outputs: Vec<Vec<_>> =
        outputs.map(|(.., signal)| signal.samples(0).map(|(_, steps)| steps).collect()).collect();
    assert_eq!(outputs, [[0.0, 1.0, 2.0, 3.0]; 2]);
}

#[test]
fn a_muted_controller_moves_nothing_and_still_has_its_goal() {
    let mut simulation = simulation("ibvs", &[("duration", "2")]);
    let before = joints_at(&mut simulation, -1.0, "arm");
    simulation.mute("servo").unwrap();
    assert_eq!(joints_at(&mut simulation, 2.0, "arm"), before);
    assert!(simulation.scores().iter().any(|score| score.metric == "final_position_error" && score.value > Some(0.05)));
    simulation.restart(0, 0).unwrap();
    assert_ne!(joints_at(&mut simulation, 2.0, "arm"), before);
}
