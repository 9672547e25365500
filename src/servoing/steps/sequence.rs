//! The controller that runs a list of steps.

use super::action::{Action, Memory, Outcome, StepSetup, Tick, ToolKeys};
use super::contact::{Press, Search};
use super::drive::Drive;
use super::grip::{Close, GripperKeys, Open, fingers};
use super::reach::{Move, Servo, Wait};
use crate::geometry::se3;
use crate::parameters;
use crate::scenario::{Alternative, Error, Kind, Parameter, Parameters};
use crate::servoing::fingers::Fingers;
use crate::sim::{BodyId, Commands, Controller, Goal, Inputs, Method, Progress, Setup, Signals, StepKeys};

/// A step's keys are read once, so none is live.
fn alternative<A: Action>() -> Alternative {
    let parameters = A::Settings::declare().into_iter().map(|key| Parameter { live: false, ..key }).collect();
    Alternative { name: A::NAME, help: A::HELP, parameters }
}

macro_rules! actions {
    ($($action:ident),*) => {
        /// An action with its keys.
        #[derive(Clone)]
        enum Doing {
            $($action($action, <$action as Action>::Settings)),*
        }

        impl Doing {
            /// `None` for a name that no action has.
            fn new(name: &str, setup: &StepSetup) -> Option<Result<Self, Error>> {
                $(if name == $action::NAME {
                    let settings = setup.step.read();
                    return Some($action::new(&settings, setup).map(|action| Self::$action(action, settings)));
                })*
                None
            }

            fn act(&mut self, tick: &mut Tick) -> Outcome {
                match self {
                    $(Self::$action(action, settings) => action.act(settings, tick)),*
                }
            }
        }

        /// All that a step can `do`.
        pub fn actions() -> Vec<Alternative> {
            vec![$(alternative::<$action>()),*]
        }
    };
}

actions!(Move, Servo, Open, Close, Press, Search, Drive, Wait);

parameters! {
    /// The keys of `sequence`.
    pub struct Settings {
        /// The steps to run. By default, all that there are, as they are written.
        steps: Option<Vec<String>> = None => refers_to(&[Kind::Step]);
        /// For the metrics: what the task is to bring to its goal, as `BODY` or `BODY/LINK`. By default, the tool.
        workpiece: Option<String> = None => frame();
        /// For the metrics: the frame of that goal. By default, the controller's target.
        place: Option<String> = None => frame();
        /// For the metrics: where the workpiece belongs in that frame. No step is told.
        goal: Option<[f64; 3]> = None => unit("m").range(-1e4, 1e4);
        /// For the metrics: its roll, pitch and yaw there.
        goal_deg: [f64; 3] = [0.0; 3] => unit("deg").range(-360.0, 360.0);
    }
}

#[derive(Clone)]
pub struct Sequence {
    robot: BodyId,
    /// Each with its time limit.
    steps: Vec<(Doing, f64)>,
    /// If any step closes them.
    fingers: Option<Fingers>,
    goal: Option<Goal>,
    memory: Memory,
    progress: Progress,
    /// When the present step began.
    began: Option<f64>,
}

fn goal(settings: &Settings, setup: &Setup) -> Result<Option<Goal>, Error> {
    let Some(position) = settings.goal else { return Ok(None) };
    let tool = || Ok(StepSetup { controller: setup, step: setup }.mover()?.frame);
    let workpiece = settings.workpiece.as_ref().map_or_else(tool, |name| setup.frame("workpiece", name))?;
    let place =
        settings.place.as_ref().map_or_else(|| setup.target().map(Into::into), |name| setup.frame("place", name))?;
    if place == workpiece {
        let cause = format!("`{}` cannot be its own place", setup.model().name(place.body));
        return Err(setup.error("place", cause).help("set `place` to what the `workpiece` is to end up on"));
    }
    Ok(Some(Goal::new(workpiece, place, se3::from_xyz_rpy(position, settings.goal_deg.map(f64::to_radians)))))
}

impl Method for Sequence {
    const NAME: &str = "sequence";
    const HELP: &str =
        "Runs `[steps.NAME]` one after another, from estimates and forces, until all are done or one fails.";
    type Settings = (Settings, (ToolKeys, GripperKeys));

    fn new((settings, _): &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        let mut listed = setup.steps(settings.steps.as_deref());
        listed.retain(|(.., step)| step.read::<StepKeys>().enabled);
        if listed.is_empty() {
            return Err(setup
                .error("steps", "there are no steps to run")
                .help("add `[steps.NAME]` with `do = \"move\"`"));
        }
        let steps = listed.iter().filter_map(|(_, action, step)| {
            let doing = Doing::new(action, &StepSetup { controller: setup, step })?;
            Some(doing.map(|doing| (doing, step.read::<StepKeys>().timeout)))
        });
        let steps = steps.collect::<Result<Vec<_>, _>>()?;
        let closes = steps.iter().any(|(doing, _)| matches!(doing, Doing::Close(..)));
        Ok(Self {
            robot: setup.body()?,
            steps,
            fingers: closes.then(|| fingers(setup)).transpose()?,
            goal: goal(settings, setup)?,
            memory: Memory::new(setup),
            progress: Progress::new(listed.iter().map(|(name, ..)| (*name).into())),
            began: None,
        })
    }
}

impl Controller for Sequence {
    const METRICS: &[&str] = &["success", "cycle_time", "steps_done"];

    fn control(&mut self, _: &Self::Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        self.memory.wrist.read(inputs);
        // A step that is done hands over within the same tick.
        while !self.finished() {
            let (doing, timeout) = &mut self.steps[self.progress.done];
            let elapsed = inputs.time - *self.began.get_or_insert(inputs.time);
            let has_lost =
                self.memory.is_holding && self.fingers.as_ref().is_some_and(|own| own.are_at(0.0, inputs.model));
            match doing.act(&mut Tick { inputs, commands, signals, memory: &mut self.memory, elapsed }) {
                _ if has_lost => self.progress.failure = Some("the fingers lost what they held".into()),
                Outcome::Done => (self.progress.done, self.began) = (self.progress.done + 1, None),
                Outcome::Failed(cause) => self.progress.failure = Some(cause.into()),
                Outcome::Busy(cause) if elapsed >= *timeout => {
                    self.progress.failure = Some(format!("its `timeout` ran out while {cause}"));
                }
                Outcome::Busy(_) | Outcome::Waiting => break,
            }
            commands.stop(self.robot);
        }
        signals.scalar("steps_done", "", self.progress.done as f64);
    }

    fn goal(&self, _: &Self::Settings) -> Option<Goal> {
        self.goal
    }

    fn finished(&self) -> bool {
        self.progress.is_over()
    }

    fn progress(&self) -> Option<&Progress> {
        Some(&self.progress)
    }
}
