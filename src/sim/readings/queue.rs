//! Readings on their way from sensors to methods.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;

use super::Reading;
use crate::sim::BodyId;
use crate::sim::clock::Nanos;

#[derive(Clone, Default)]
struct Queue {
    /// In order of capture. They are large, and boxed so that going round the queue does not copy them.
    readings: VecDeque<Box<Reading>>,
    /// The period of the slowest listener: how long a reading must be kept after it arrives.
    keep: Nanos,
}

/// One queue for each body.
#[derive(Resource, Clone)]
pub struct Readings(Vec<Queue>);

/// Where to find a reading that a method is due.
pub struct Arrival {
    /// The sensor's position in the method's list.
    pub slot: usize,
    sensor: usize,
    index: usize,
}

impl Readings {
    pub fn new(bodies: usize) -> Self {
        Self(vec![Queue::default(); bodies])
    }

    pub fn keep_for(&mut self, sensor: BodyId, period: Nanos) {
        self.0[sensor.0].keep = self.0[sensor.0].keep.max(period);
    }

    /// An empty reading at the back of the queue, in the memory of one that everyone has had.
    pub fn begin(&mut self, sensor: BodyId, now: Nanos) -> &mut Reading {
        let Queue { readings, keep } = &mut self.0[sensor.0];
        let mut reading = readings.pop_front_if(|oldest| oldest.arrival + *keep <= now).unwrap_or_default();
        reading.clear();
        readings.push_back_mut(reading)
    }

    /// The entity's newest frame, whether it has arrived or not.
    pub fn latest(&self, entity: usize) -> Option<&Reading> {
        self.0.get(entity)?.readings.back().map(Box::as_ref)
    }

    /// One sensor's readings that arrived after `after` and up to `until`, with their places in its queue.
    pub fn due(&self, sensor: BodyId, after: Nanos, until: Nanos) -> impl Iterator<Item = (usize, &Reading)> {
        self.0[sensor.0]
            .readings
            .iter()
            .map(Box::as_ref)
            .enumerate()
            .filter(move |(_, reading)| after < reading.arrival && reading.arrival <= until)
    }

    /// Lists the readings that are due from these sensors, by stamp.
    pub fn arrived(&self, sensors: &[BodyId], after: Nanos, until: Nanos, arrivals: &mut Vec<Arrival>) {
        arrivals.clear();
        for (slot, sensor) in sensors.iter().enumerate() {
            arrivals.extend(self.due(*sensor, after, until).map(|(index, _)| Arrival {
                slot,
                sensor: sensor.0,
                index,
            }));
        }
        arrivals.sort_unstable_by(|a, b| self.get(a).time.total_cmp(&self.get(b).time).then(a.slot.cmp(&b.slot)));
    }

    pub fn get(&self, arrival: &Arrival) -> &Reading {
        &self.0[arrival.sensor].readings[arrival.index]
    }
}
