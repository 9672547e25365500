//! The estimators that a trial can do without, if only some of its entities are of interest.

use std::collections::BTreeSet;

use super::Simulation;
use crate::scenario::Kind;

impl Simulation {
    /// Those that can be switched off with no change to the metrics of `subjects`.
    pub(crate) fn bystanders(&self, subjects: &[usize]) -> BTreeSet<usize> {
        let scenario = self.scenario();
        let of_kind = |kind: Kind| (0..scenario.entities.len()).filter(move |at| scenario.entities[*at].kind == kind);
        let (mut needed, mut unread): (BTreeSet<usize>, Vec<usize>) = Default::default();
        unread.extend(subjects.iter().copied().chain(of_kind(Kind::Controller)));
        while let Some(entity) = unread.pop() {
            if needed.insert(entity) {
                unread.extend(&self.wiring(entity).inputs);
            }
        }
        // A target's place is kept from all methods for as long as one of them seeks it.
        let running = needed.iter().filter(|entity| scenario.ever_enabled(**entity));
        let sought: Vec<_> = running.map(|entity| self.wiring(*entity).target).collect();
        let is_idle = |entity: &usize| !needed.contains(entity) && sought.contains(&self.wiring(*entity).target);
        // A registered system may read any estimate.
        of_kind(Kind::Estimator).filter(is_idle).filter(|_| !self.has_systems()).collect()
    }
}
