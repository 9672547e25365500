//! What a trial's numbers do not say by themselves: why a metric has no value, what each filter rejected, and what may
//! have made one overconfident. Each names the keys to look at.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::bodies::{Drive, Model, Scene};
use super::readings::{Readings, Visibility};
use super::roles::{Outputs, Profile};
use super::sensors::is_tag_camera;
use super::{BodyId, Simulation};
use crate::scenario::{Flaw, Kind, Value};

/// A longer list of keys or cameras is cut short.
const MOST_NAMED: usize = 3;

/// Something that happened to one entity in one trial.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Finding {
    /// Both are empty if it concerns the whole trial.
    pub kind: String,
    pub subject: String,
    #[serde(flatten)]
    pub what: Found,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Found {
    /// It rejected measurements of the camera with this name.
    Rejected(String),
    /// It could do nothing, for this reason.
    Failed(String),
    /// It worked, but this metric has no value.
    NoValue { metric: String, cause: String },
    /// It could not follow its commands: whose, and why.
    Unfollowed { commander: String, cause: String },
}

/// Each with a share: of the measurements, or 1 for a failure.
pub type Findings = Vec<(Finding, f64)>;

fn listed(items: impl Iterator<Item = String>, separator: &str) -> Option<String> {
    let items: Vec<_> = items.collect();
    match items.len() {
        0 => None,
        count if count <= MOST_NAMED + 1 => Some(items.join(separator)),
        count => Some(format!("{} and {} more", items[..MOST_NAMED].join(separator), count - MOST_NAMED)),
    }
}

fn is_real_detector(sensor: &Value) -> bool {
    sensor.text().is_some_and(is_tag_camera)
}

impl Simulation {
    fn path(&self, entity: usize, key: &str) -> String {
        let entity = &self.scenario().entities[entity];
        format!("`{}.{}.{key}`", entity.kind.section(), entity.table)
    }

    fn finding(&self, entity: usize, what: Found) -> Finding {
        let entity = &self.scenario().entities[entity];
        Finding { kind: entity.kind.name().into(), subject: entity.name.clone(), what }
    }

    /// What the estimators have rejected so far.
    fn rejections(&self) -> Findings {
        let mut findings = Findings::new();
        for (entity, output) in self.world.resource::<Outputs>().0.iter().enumerate() {
            for (slot, share) in output.rejected_shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                let camera = self.scenario().entities[self.wiring(entity).sensors[slot].0].name.clone();
                findings.push((self.finding(entity, Found::Rejected(camera)), *share));
            }
        }
        findings
    }

    /// The rejections, and the commands that bodies have not been able to follow.
    pub(crate) fn findings_so_far(&self) -> Findings {
        let (entities, scene) = (&self.scenario().entities, self.world.resource::<Scene>());
        let unfollowed = scene.bodies.iter().enumerate().filter_map(|(index, body)| {
            let cause = self.world.get::<Drive>(self.entity(index))?.shortfalls.lasting?.describe(body);
            let drives = |other: &usize| {
                entities[*other].kind == Kind::Controller && self.wiring(*other).body == Some(BodyId(index))
            };
            let controllers = (0..entities.len()).filter(drives).map(|other| format!("`{}`", entities[other].name));
            let commanders = controllers.chain(entities[index].has_motion().then(|| "its `motion`".into()));
            let commander = listed(commanders, " or ").unwrap_or_else(|| "its commands".into());
            Some((self.finding(index, Found::Unfollowed { commander, cause }), 1.0))
        });
        self.rejections().into_iter().chain(unfollowed).collect()
    }

    /// Those, where each task failed, and why each metric that has no value has none.
    pub(crate) fn findings(&self) -> Findings {
        if self.world.resource::<Scene>().has_diverged {
            let cause = "the dynamics diverged; look for bodies that start inside one another, and at `physics_step`";
            return vec![(
                Finding { kind: String::new(), subject: String::new(), what: Found::Failed(cause.into()) },
                1.0,
            )];
        }
        let mut findings = self.findings_so_far();
        let tasks = (0..self.scenario().entities.len()).filter_map(|entity| Some((entity, self.task_failure(entity)?)));
        findings.extend(tasks.map(|(entity, cause)| (self.finding(entity, Found::Failed(cause)), 1.0)));
        for (scorer, _) in self.scorers().zip(self.values()).filter(|(_, value)| value.is_none()) {
            let no_value = || Found::NoValue { metric: scorer.name.into(), cause: scorer.no_value.into() };
            let breakdown = self.task_failure(scorer.subject).or_else(|| self.breakdown(scorer.subject));
            let what = breakdown.map_or_else(no_value, Found::Failed);
            let failure = (self.finding(scorer.subject, what), 1.0);
            if !findings.contains(&failure) {
                findings.push(failure);
            }
        }
        findings
    }

    /// Where a controller with steps went wrong, if it did.
    fn task_failure(&self, entity: usize) -> Option<String> {
        let progress = self.world.resource::<Outputs>().0[entity].progress.as_ref()?;
        let Some(step) = progress.step() else {
            let mut scores = self.scorers().zip(self.values());
            let has_missed = scores.any(|(of, value)| (of.subject, of.name, value) == (entity, "success", Some(0.0)));
            let last = progress.steps.last().filter(|_| has_missed)?;
            return Some(format!(
                "it took its last step, `{last}`, for done, and the truth does not meet `metrics.success`"
            ));
        };
        Some(format!("in step `{step}`, {}", progress.failure.as_deref().unwrap_or("the trial's `duration` ran out")))
    }

    /// Why a method could do nothing at all, if that is so.
    fn breakdown(&self, entity: usize) -> Option<String> {
        let (wiring, outputs) = (self.wiring(entity), &self.world.resource::<Outputs>().0);
        let (kind, output) = (self.scenario().entities[entity].kind, &outputs[entity]);
        let is_silent = |input: &usize| outputs[*input].estimate.is_none();
        let names = || wiring.inputs.iter().map(|input| format!("`{}`", self.scenario().entities[*input].name));
        if !matches!(kind, Kind::Estimator | Kind::Controller) {
            None
        } else if !wiring.enabled {
            Some(format!("it is switched off; look at {}", self.path(entity, "enabled")))
        } else if let Some(estimate) = &output.estimate {
            let is_finite = estimate.pose.to_homogeneous().sum().is_finite();
            (!is_finite).then(|| format!("its estimate is not a number; look at {}", self.tuning(entity)))
        } else if !wiring.inputs.is_empty() && wiring.inputs.iter().all(is_silent) {
            Some(format!("none of its `inputs` has an estimate; look at {}", listed(names(), ", ")?))
        } else if kind == Kind::Estimator {
            let causes =
                wiring.sensors.iter().zip(&output.visibility).map(|(sensor, seen)| self.why_useless(*sensor, seen));
            let none = || format!("it has no camera; look at {}", self.path(entity, "cameras"));
            Some(listed(causes, "; ").map_or_else(none, |causes| format!("it has no estimate, because {causes}")))
        } else {
            let latest = |sensor: &BodyId| {
                let mut seen = Visibility::default();
                seen.count(self.world.resource::<Readings>().latest(sensor.0)?, wiring.target?);
                seen.blindness().map(|_| self.why_useless(*sensor, &seen))
            };
            let is_camera = |sensor: &&BodyId| self.scenario().entities[sensor.0].kind == Kind::Camera;
            let causes: Option<Vec<_>> = wiring.sensors.iter().filter(is_camera).map(latest).collect();
            Some(format!("it ended blind, because {}", listed(causes?.into_iter(), "; ")?))
        }
    }

    /// Why a sensor's frames gave no estimate.
    fn why_useless(&self, sensor: BodyId, seen: &Visibility) -> String {
        let history = self.scenario().general.history;
        let is_late = |value: &Value| value.number() > Some(history);
        let (what, key) = seen.blindness().unwrap_or(match () {
            () if self.scenario().values_of(sensor.0, "latency").any(is_late) => {
                ("is later than `history` allows", "latency")
            }
            () if seen.age > history => ("stamps its frames further back than `history` allows", "clock_offset"),
            () if seen.most_points == 0 => ("gives poses, and no image points", "sensor"),
            () if seen.most_points < 4 => ("never sees four of the target's points at once", "position"),
            () if !seen.has_poses => ("gives image points and no pose, for which the target needs `tags`", "solve"),
            () => ("gives nothing that the method can use", "sensor"),
        });
        // What a real detector can read is no key.
        let is_given = ["min_tag_px", "max_view_angle_deg"].contains(&key)
            && self.scenario().values_of(sensor.0, "sensor").any(is_real_detector);
        let mut losses = self.scenario().flaws(sensor.0).map(|(_, parameter, _)| parameter.key);
        let loss = losses.rfind(|own| key == "dropout" && ["outages", "failure", "covered"].contains(own));
        let key = if is_given { "position" } else { loss.unwrap_or(key) };
        format!("`{}` {what} (look at {})", self.scenario().entities[sensor.0].name, self.path(sensor.0, key))
    }

    /// The keys that say how far an estimator trusts itself.
    fn tuning(&self, entity: usize) -> String {
        let keys = self.profile(entity).tuning.iter().map(|key| self.path(entity, key));
        listed(keys, ", ").unwrap_or_else(|| self.path(entity, "method"))
    }

    fn profile(&self, entity: usize) -> Profile {
        self.world.get(self.entity(entity)).copied().unwrap_or_default()
    }

    /// Where to look if the estimator is overconfident. `remedy` is a method that allows for tolerances.
    pub(crate) fn overconfidence_advice(&self, entity: usize, remedy: Option<&str>) -> String {
        let (model, wiring) = (self.world.resource::<Model>(), self.wiring(entity));
        let filters = || std::iter::once(entity).chain(wiring.inputs.iter().copied());
        let sensors = filters().flat_map(|filter| self.wiring(filter).sensors.iter().copied());
        let with_carriers = |sensor| std::iter::successors(Some(sensor), |body| Some(model.parent(*body)?.body));
        let bodies: IndexSet<BodyId> = sensors.flat_map(with_carriers).collect();
        let paths = |wanted: Flaw, counts: fn(&Value) -> bool| -> IndexSet<String> {
            let all = bodies.iter().flat_map(|body| self.scenario().flaws(body.0).map(move |flaw| (body.0, flaw)));
            all.filter(|(body, (flaw, parameter, _))| {
                *flaw == wanted && self.scenario().values_of(*body, parameter.key).any(counts)
            })
            .map(|(body, (_, parameter, _))| self.path(body, parameter.key))
            .collect()
        };
        let flattering = paths(Flaw::Misstated, |value| value.number() < Some(1.0));
        // The model follows a rover by its odometry, and no other body that moves by itself.
        let flies =
            |body: &&BodyId| model.bodies[body.0].odometry.is_none() && self.scenario().entities[body.0].has_motion();
        let flying = bodies.iter().filter(flies).map(|body| self.path(body.0, "motion"));
        let detectors = bodies.iter().filter(|body| self.scenario().values_of(body.0, "sensor").any(is_real_detector));
        let detectors: IndexSet<_> =
            detectors.map(|body| format!("the lasting errors of {}", self.path(body.0, "sensor"))).collect();
        let hidden = listed(flying.chain(flattering).chain(paths(Flaw::Hidden, |_| true)).chain(detectors), ", ");
        let ignores_tolerances = !filters().any(|filter| self.profile(filter).allows_for_tolerances);
        let ignored = listed(paths(Flaw::Tolerance, |_| true).into_iter().filter(|_| ignores_tolerances), ", ");
        let remedy = remedy.map_or(String::new(), |method| format!(", which the method `{method}` does"));
        match (ignored, hidden) {
            (Some(ignored), None) => format!("It does not allow for {ignored}{remedy}."),
            (Some(ignored), Some(hidden)) => format!("It does not allow for {ignored}{remedy}, nor for {hidden}."),
            (None, Some(hidden)) => format!("It is misled by errors that it is not told of: look at {hidden}."),
            (None, None) if !wiring.inputs.is_empty() => {
                format!("Look at whether its inputs are honest, and at {}.", self.path(entity, "method"))
            }
            (None, None) if self.profile(entity).tuning.is_empty() => format!(
                "No error is hidden from it. Look at how large the target is in {}, and at `events` that move it abruptly.",
                self.path(entity, "cameras")
            ),
            (None, None) => format!("It may not expect the target's motion: look at {}.", self.tuning(entity)),
        }
    }
}
