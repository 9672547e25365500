//! Named quantities over time, which plots and exports read without knowing who made them.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use nalgebra::Vector3;

use crate::scenario::Error;

/// What a signal is, apart from numbers over time. Of these only the latest value is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// A matrix with this many rows, column by column.
    Matrix(usize),
    /// Points in the world: three numbers for each.
    Points,
    /// Line segments in the world: three numbers for each end.
    Lines,
    /// Vectors in the world: three numbers for where each starts, and three for the vector itself, in the signal's
    /// unit.
    Arrows,
}

/// The recent history of one published quantity.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    name: String,
    unit: &'static str,
    width: usize,
    banded: bool,
    figure: Option<Figure>,
    degrees: Option<u32>,
    from_metric: bool,
    /// Whether its deviations are about its values, and not about zero as those of errors are.
    is_estimate: bool,
    times: VecDeque<f64>,
    /// For each time, `width` values, then as many standard deviations if `banded`.
    values: VecDeque<f64>,
}

impl Signal {
    /// The name that it was published under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its SI unit; empty for a pure number.
    pub fn unit(&self) -> &'static str {
        self.unit
    }

    /// How many components it has.
    pub fn width(&self) -> usize {
        self.width
    }

    /// What its components make up, unless it is a plain series.
    pub fn figure(&self) -> Option<Figure> {
        self.figure
    }

    /// For a chi-square statistic, the degrees of freedom that it has been divided by.
    pub fn degrees(&self) -> Option<u32> {
        self.degrees
    }

    /// Whether a metric published it, so that it may be a comparison with the truth.
    pub(crate) fn is_from_metric(&self) -> bool {
        self.from_metric
    }

    /// Whether it was published as an [estimate](Signals::estimated), and not as an error.
    pub fn is_estimate(&self) -> bool {
        self.is_estimate
    }

    /// The time and value of each sample of one component. A component beyond the width has none.
    pub fn samples(&self, component: usize) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator {
        self.column(component, 0)
    }

    /// The time and claimed standard deviation of each sample of one component, if it was published with them.
    pub fn deviations(
        &self,
        component: usize,
    ) -> Option<impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator> {
        self.banded.then(|| self.column(component, self.width))
    }

    fn column(
        &self,
        component: usize,
        offset: usize,
    ) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator {
        let (stride, count) = (self.stride(), if component < self.width { self.times.len() } else { 0 });
        (0..count).map(move |index| (self.times[index], self.values[index * stride + offset + component]))
    }

    fn stride(&self) -> usize {
        self.width * (1 + usize::from(self.banded))
    }
}

/// A step that reported an error.
#[derive(Clone)]
pub(crate) struct Failure {
    /// The entity whose method or metric it was. `None` for a system.
    pub entity: Option<usize>,
    pub from_metric: bool,
    pub error: Error,
}

/// The signals of each entity, and the first failure. No signal is kept unless someone has asked to record.
#[derive(Resource, Default)]
pub(crate) struct Recorder {
    /// The most samples that a signal keeps.
    pub capacity: usize,
    pub signals: Vec<Vec<Signal>>,
    pub failure: Option<Failure>,
}

/// How far a [`Recorder`] had got. The default is before the first tick.
#[derive(Default)]
pub(crate) struct Mark {
    time: f64,
    /// The entities and names of the signals that had their sample for that time. In a paused tick, not all have.
    published: Vec<(usize, String)>,
    failure: Option<Failure>,
}

impl Recorder {
    pub fn of(&mut self, entity: usize, time: f64) -> Signals<'_> {
        Signals {
            kept: (self.capacity > 0).then(|| &mut self.signals[entity]),
            failure: Some((entity, &mut self.failure)),
            capacity: self.capacity,
            time,
            from_metric: false,
        }
    }

    pub fn mark(&self, time: f64) -> Mark {
        let all = self.signals.iter().enumerate().flat_map(|(entity, own)| own.iter().map(move |one| (entity, one)));
        let published = all.filter(|(_, signal)| signal.times.back() == Some(&time));
        let published = published.map(|(entity, signal)| (entity, signal.name.clone())).collect();
        Mark { time, published, failure: self.failure.clone() }
    }

    /// Forgets all that came after the mark.
    pub fn rewind(&mut self, mark: &Mark) {
        self.failure.clone_from(&mark.failure);
        for (entity, signals) in self.signals.iter_mut().enumerate() {
            for signal in signals.iter_mut() {
                let was_published = mark.published.iter().any(|(of, name)| (*of, name) == (entity, &signal.name));
                let kept = signal.times.partition_point(|at| *at < mark.time || (was_published && *at == mark.time));
                signal.times.truncate(kept);
                signal.values.truncate(kept * signal.stride());
            }
            signals.retain(|signal| !signal.times.is_empty());
        }
    }
}

/// Where a method publishes its inner state, or an error. Publishing costs nothing while nobody records.
#[derive(Default)]
pub struct Signals<'a> {
    kept: Option<&'a mut Vec<Signal>>,
    /// Whose they are, and where a failure goes.
    failure: Option<(usize, &'a mut Option<Failure>)>,
    capacity: usize,
    time: f64,
    pub(crate) from_metric: bool,
}

impl Signals<'_> {
    /// Whether anything is kept. Check it before computing something only to publish it.
    pub fn wanted(&self) -> bool {
        self.kept.is_some()
    }

    /// Fails the step. The trial ends after this tick, and whoever runs it gets an [`Error`] with `error` as its
    /// source.
    ///
    /// That stops a whole study, so it is for a fault that someone has to mend. A filter that has only diverged gives
    /// no estimate instead, and its trial is counted as failed.
    pub fn fail(&mut self, error: impl Into<Box<dyn std::error::Error + Send + Sync>>) {
        let Some((entity, failure)) = &mut self.failure else { return };
        let error = Error::of_step(error.into());
        failure.get_or_insert(Failure { entity: Some(*entity), from_metric: self.from_metric, error });
    }

    /// Publishes one number.
    pub fn scalar(&mut self, name: &str, unit: &'static str, value: f64) {
        self.vector(name, unit, &[value]);
    }

    /// Publishes a statistic that is chi-square if all is well, divided by its degrees of freedom. Reports test it.
    pub fn chi_square(&mut self, name: &str, degrees: u32, statistic: f64) {
        self.scalar(name, "", statistic / f64::from(degrees));
        self.named(name).for_each(|signal| signal.degrees = Some(degrees));
    }

    fn named(&mut self, name: &str) -> impl Iterator<Item = &mut Signal> {
        self.kept.iter_mut().flat_map(|kept| kept.iter_mut()).filter(move |signal| signal.name == name)
    }

    /// Publishes several numbers that belong on one plot.
    pub fn vector(&mut self, name: &str, unit: &'static str, values: &[f64]) {
        self.publish(name, unit, values, &[], None);
    }

    /// Publishes errors together with the standard deviations that are claimed for them.
    pub fn banded(&mut self, name: &str, unit: &'static str, values: &[f64], deviations: &[f64]) {
        self.publish(name, unit, values, if deviations.len() == values.len() { deviations } else { &[] }, None);
    }

    /// Publishes estimated values together with their standard deviations. Plots draw the band about the values.
    pub fn estimated(&mut self, name: &str, unit: &'static str, values: &[f64], deviations: &[f64]) {
        self.banded(name, unit, values, deviations);
        self.named(name).for_each(|signal| signal.is_estimate = true);
    }

    /// Publishes a matrix, column by column. Only the latest is kept.
    pub fn matrix(&mut self, name: &str, unit: &'static str, rows: usize, values: &[f64]) {
        self.publish(name, unit, values, &[], Some(Figure::Matrix(rows.max(1))));
    }

    /// Publishes something for the window to draw in the scene.
    pub fn draw(
        &mut self,
        name: &str,
        unit: &'static str,
        figure: Figure,
        vectors: impl IntoIterator<Item = Vector3<f64>>,
    ) {
        if self.wanted() {
            self.publish(
                name,
                unit,
                &vectors.into_iter().flat_map(<[f64; 3]>::from).collect::<Vec<_>>(),
                &[],
                Some(figure),
            );
        }
    }

    #[inline]
    fn publish(&mut self, name: &str, unit: &'static str, values: &[f64], deviations: &[f64], figure: Option<Figure>) {
        if self.wanted() {
            self.keep(name, unit, values, deviations, figure);
        }
    }

    fn keep(&mut self, name: &str, unit: &'static str, values: &[f64], deviations: &[f64], figure: Option<Figure>) {
        let Some(kept) = &mut self.kept else { return };
        let (width, banded, from_metric) = (values.len(), !deviations.is_empty(), self.from_metric);
        let fresh = || Signal {
            name: name.into(),
            unit,
            width,
            banded,
            figure,
            degrees: None,
            from_metric,
            is_estimate: false,
            times: VecDeque::new(),
            values: VecDeque::new(),
        };
        let index = kept.iter().position(|signal| signal.name == name).unwrap_or_else(|| {
            kept.push(fresh());
            kept.len() - 1
        });
        let signal = &mut kept[index];
        if (signal.width, signal.banded, signal.figure) != (width, banded, figure) {
            *signal = fresh();
        }
        while signal.times.len() >= if figure.is_some() { 1 } else { self.capacity } {
            signal.times.pop_front();
            signal.values.drain(..signal.stride());
        }
        signal.times.push_back(self.time);
        signal.values.extend(values.iter().chain(deviations));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_history_keeps_only_its_newest_samples() {
        let mut recorder = Recorder { capacity: 3, signals: vec![Vec::new()], failure: None };
        let mut marks = Vec::new();
        for time in (0..10).map(f64::from) {
            recorder.of(0, time).banded("error", "m", &[time, -time], &[1.0, 2.0]);
            marks.push(recorder.mark(time));
        }
        recorder.rewind(&marks[8]);
        let signal = &recorder.signals[0][0];
        assert_eq!(signal.samples(1).collect::<Vec<_>>(), [(7.0, -7.0), (8.0, -8.0)]);
        assert_eq!(signal.samples(2).len(), 0);
        assert_eq!(signal.deviations(1).unwrap().collect::<Vec<_>>(), [(7.0, 2.0), (8.0, 2.0)]);

        recorder.capacity = 1;
        recorder.of(0, 9.0).banded("error", "m", &[9.0, -9.0], &[1.0, 2.0]);
        assert_eq!(recorder.signals[0][0].samples(0).collect::<Vec<_>>(), [(9.0, 9.0)]);
    }
}
