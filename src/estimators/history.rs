//! A filter's recent steps, kept so that a late measurement can be used at the time of its capture.

use std::collections::VecDeque;

use crate::sim::{Inputs, Setup};

/// Stamps closer than this are the same moment.
const SAME_TIME: f64 = 1e-10;

#[derive(Clone)]
struct Past<State, Item> {
    time: f64,
    before: State,
    items: Vec<Item>,
}

/// Each step: [`History::open`] it, [`History::file`] what has arrived, then [`History::replay`].
#[derive(Clone)]
pub struct History<State, Item> {
    steps: VecDeque<Past<State, Item>>,
    depth: usize,
    /// The earliest step that has to be run again.
    earliest: usize,
    /// How many frames came too late to be used.
    pub too_late: usize,
}

impl<State: Clone, Item> History<State, Item> {
    pub fn new(setup: &Setup) -> Self {
        Self { steps: VecDeque::new(), depth: setup.history_steps() + 1, earliest: 0, too_late: 0 }
    }

    /// Drops all steps if the filter was switched off for a while, and returns whether it was.
    pub fn forget_if_interrupted(&mut self, inputs: &Inputs) -> bool {
        let interrupted = self.steps.back().is_some_and(|last| inputs.time - last.time > 1.5 * inputs.dt);
        if interrupted {
            self.steps.clear();
        }
        interrupted
    }

    /// Adds the present step, in the memory of the oldest.
    pub fn open(&mut self, inputs: &Inputs, state: &State) {
        if self.steps.len() < self.depth {
            self.steps.push_back(Past { time: inputs.time, before: state.clone(), items: Vec::new() });
        } else {
            // With no room to spare, it turns without moving anything.
            self.steps.shrink_to_fit();
            self.steps.rotate_left(1);
            let present = &mut self.steps[self.depth - 1];
            present.time = inputs.time;
            present.before.clone_from(state);
            present.items.clear();
        }
        self.earliest = self.steps.len() - 1;
    }

    /// The time before which nothing will be run again.
    pub fn oldest_time(&self) -> f64 {
        self.steps.front().map_or(f64::INFINITY, |past| past.time)
    }

    /// Files a frame's items under the first step at or after its stamp. `items` is told how long before that step it
    /// was.
    pub fn file<I: Iterator<Item = Item>>(&mut self, inputs: &Inputs, stamp: f64, items: impl FnOnce(f64) -> I) {
        let index = self.steps.partition_point(|past| past.time < stamp - SAME_TIME).min(self.steps.len() - 1);
        let past = &mut self.steps[index];
        let (lag, known) = (past.time - stamp, past.items.len());
        if lag > inputs.dt {
            self.too_late += 1;
            return;
        }
        past.items.extend(items(if lag.abs() > SAME_TIME { lag } else { 0.0 }));
        if past.items.len() > known {
            self.earliest = self.earliest.min(index);
        }
    }

    /// Takes `state` back to the earliest step that has gained an item, and runs each step from there to the present.
    pub fn replay(&mut self, state: &mut State, mut step: impl FnMut(&mut State, &[Item])) {
        let rewinds = self.earliest + 1 < self.steps.len();
        if rewinds {
            state.clone_from(&self.steps[self.earliest].before);
        }
        for past in self.steps.range_mut(self.earliest..) {
            if rewinds {
                past.before.clone_from(state);
            }
            step(state, &past.items);
        }
    }
}
