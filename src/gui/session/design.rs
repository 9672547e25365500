//! Starting the budget of a session's set-up or the dome of one of its cameras, and moving that camera.

use super::Session;
use super::answers::{Basis, Budgeting, Dome};
use super::history::Edit;
use super::job::Job;
use crate::experiment::design::{Asked, Question};
use crate::sim::Score;

/// Whether an edit moves this camera.
fn moves(edit: &Edit, camera: &str) -> bool {
    let key = edit.path.strip_prefix(&format!("cameras.{camera}."));
    key.is_some_and(|key| ["position", "orbit", "look_at", "rpy_deg"].contains(&key))
}

impl Session {
    /// A dome holds wherever its camera has been put since.
    fn basis_without_moves_of(&self, camera: &str) -> Basis {
        let mut basis = self.basis();
        basis.edits.retain(|edit| !moves(edit, camera));
        basis
    }

    fn asked(&self, score: &Score) -> Asked {
        let subject = format!("{}.{}", score.kind.name(), score.subject);
        Asked {
            subject,
            metric: score.metric.into(),
            seed: Some(self.seed),
            jobs: Some(self.jobs()),
            ..Asked::default()
        }
    }

    pub fn start_budget(&mut self, score: &Score, trials: u64) {
        let (registry, document, asked) = (self.registry.clone(), self.document.clone(), self.asked(score));
        let job = Job::start(move |listener, finished| {
            let question = Question::new(&registry, &document, "default", &asked)?;
            question.budget(Some(trials), listener).map(|(budget, _)| finished(budget))
        });
        self.budget = Some(Budgeting { job, basis: self.basis() });
    }

    pub fn start_dome(&mut self, score: &Score, camera: &str, trials: u64) {
        self.attempt(|session| {
            // A move during the run would undo each place that is tried, so the camera starts where it is now.
            let from_start = |edit: &Edit| Edit { at: edit.at.filter(|_| !moves(edit, camera)), ..edit.clone() };
            let document = session.edited(&session.edits.iter().map(from_start).collect::<Vec<_>>())?;
            let (registry, asked, name) = (session.registry.clone(), session.asked(score), camera.to_owned());
            let question = Question::new(&registry, &document, "default", &asked)?;
            let (orbit, topic) = (question.orbit(camera)?, question.topic);
            let job = Job::start(move |listener, finished| {
                Question::new(&registry, &document, "default", &asked)?.dome(&name, trials, listener, finished)
            });
            session.dome =
                Some(Dome { job, basis: session.basis_without_moves_of(camera), camera: camera.into(), orbit, topic });
            Ok(())
        });
    }

    /// Whether the set-up has been changed since the budget was started, and since the dome was.
    pub fn budget_and_dome_are_stale(&self) -> [bool; 2] {
        [
            self.budget.as_ref().is_some_and(|budget| budget.basis != self.basis()),
            self.dome.as_ref().is_some_and(|dome| dome.basis != self.basis_without_moves_of(&dome.camera)),
        ]
    }

    /// Puts the dome's camera at one of its places, from the start of the run.
    pub fn move_on_dome(&mut self, place: [f64; 3]) {
        let Some(Dome { camera, orbit, .. }) = &self.dome else { return };
        let (camera, keys) = (camera.clone(), orbit.keys(place));
        let is_kept =
            |edit: &Edit| orbit.is_aimed && (edit.path.ends_with(".look_at") || edit.path.ends_with(".rpy_deg"));
        let dropped: Vec<_> =
            self.edits.iter().filter(|edit| moves(edit, &camera) && !is_kept(edit)).cloned().collect();
        let set = keys.into_iter().map(|(key, value)| Edit::set(format!("cameras.{camera}.{key}"), value));
        self.replace(|edit| dropped.contains(edit), set);
    }
}
