//! Numbers that are drawn afresh in each trial, such as `{ uniform = [0.1, 0.3] }`.

use statrs::distribution::{ContinuousCDF, Normal};

use super::{Scenario, Value};

pub const DISTRIBUTIONS: [&str; 3] = ["uniform", "log_uniform", "normal"];

/// A checked distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    pub(super) name: &'static str,
    /// The two ends, or the mean and the standard deviation.
    pub(super) numbers: [f64; 2],
    /// The parameter's range, to which a normal draw is cut.
    pub(super) range: (f64, f64),
    pub(super) whole: bool,
}

impl Draw {
    /// The value below which this share of draws falls.
    fn quantile(&self, share: f64) -> f64 {
        let [a, b] = self.numbers;
        let value = match self.name {
            "uniform" if self.whole => (a + (b + 1.0 - a) * share).floor(),
            "uniform" => a + (b - a) * share,
            "log_uniform" => a * (b / a).powf(share),
            _ => a + b * Normal::standard().inverse_cdf(share.max(f64::EPSILON)),
        };
        (if self.whole { value.round() } else { value }).clamp(self.range.0, self.range.1)
    }
}

impl Value {
    pub(super) fn is_random(&self) -> bool {
        matches!(self, Self::Draw(_)) || matches!(self, Self::List(items) if items.iter().any(Self::is_random))
    }

    fn draw(&mut self, place: u64, uniform: &impl Fn(u64) -> f64) {
        match self {
            Self::Draw(draw) => *self = Self::Number(draw.quantile(uniform(place))),
            Self::List(items) => {
                items.iter_mut().zip(1..).for_each(|(item, index)| item.draw(place << 20 | index, uniform))
            }
            _ => {}
        }
    }
}

impl Scenario {
    pub(crate) fn is_random(&self) -> bool {
        self.entities.iter().flat_map(|entity| entity.values.entries.values()).any(|entry| entry.value.is_random())
            || self.changes.iter().any(|change| change.when.is_random() || change.entry.value.is_random())
    }

    /// One trial's scenario. `uniform` gives a number from 0 to 1 for an owner, a key and a place in that key's value.
    pub(crate) fn drawn(&self, uniform: impl Fn([&str; 3], u64) -> f64) -> Self {
        let mut drawn = self.clone();
        for entity in &mut drawn.entities {
            for (key, entry) in &mut entity.values.entries {
                entry.value.draw(0, &|place| uniform([entity.kind.section(), &entity.name, key], place));
            }
        }
        for change in &mut drawn.changes {
            let (entity, event) = (&self.entities[change.entity], change.event as u64 + 1);
            change.when.draw(event, &|place| uniform(["events", "", "at"], place));
            change.at = change.when.number().unwrap_or_default();
            change
                .entry
                .value
                .draw(event << 20, &|place| uniform([entity.kind.section(), &entity.name, change.key], place));
        }
        drawn.changes.sort_by(|a, b| a.at.total_cmp(&b.at));
        drawn
    }
}
