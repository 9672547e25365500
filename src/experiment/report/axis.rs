//! The axis of a chart or of its colours: its ends, its ticks and its name.

use crate::experiment::units::significant;

/// About how wide a letter is.
pub const LETTER: f64 = 6.8;

/// A label cut to fit, in its middle, since names that share a start differ at their ends.
pub fn short(label: &str, most: usize) -> String {
    let letters: Vec<_> = label.chars().collect();
    let keep = |range: std::ops::Range<usize>| letters[range].iter().collect::<String>();
    if letters.len() <= most {
        label.into()
    } else {
        format!("{}…{}", keep(0..most / 2), keep(letters.len() - most / 2 + 1..letters.len()))
    }
}

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    ends: [f64; 2],
    is_log: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// It covers the values, logarithmically if they are all positive and span more than `log_ratio`.
    pub fn over(label: String, values: impl IntoIterator<Item = f64>, log_ratio: f64) -> Self {
        let values = values.into_iter().filter(|value| value.is_finite());
        let ends =
            values.fold(None, |ends: Option<(f64, f64)>, v| Some(ends.map_or((v, v), |(a, b)| (a.min(v), b.max(v)))));
        let Some((low, high)) = ends else { return Self { label, ends: [0.0, 1.0], is_log: false, ticks: Vec::new() } };
        let is_log = low > 0.0 && high / low > log_ratio;
        let (low, high) = if is_log { (low.log10(), high.log10()) } else { (low, high) };
        let margin = if high - low > 1e-9 * high.abs() {
            0.05 * (high - low)
        } else {
            if high == 0.0 { 1.0 } else { 0.1 * high.abs() }
        };
        let ends = [low - margin, high + margin];
        let rough = (ends[1] - ends[0]) / 6.0;
        let power = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0, 10.0].into_iter().map(|digit| digit * power).find(|step| *step >= rough).unwrap_or(rough);
        let step = if is_log { step.ceil() } else { step };
        let positions = (0..40).map(|count| ((ends[0] / step).floor() + f64::from(count)) * step + 0.0);
        let digits: &[f64] = if is_log && high - low < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let values =
            positions.flat_map(|at| digits.iter().map(move |digit| if is_log { digit * 10f64.powf(at) } else { at }));
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let text = |value: f64| {
            if is_log {
                significant(value, 1)
            } else if decimals > 5 || step > 1e5 {
                significant(value, 2)
            } else {
                format!("{value:.decimals$}")
            }
        };
        let mut axis = Self { label, ends, is_log, ticks: Vec::new() };
        axis.ticks = values
            .filter(|value| (0.0..=1.0).contains(&axis.share(*value)))
            .map(|value| (value, text(value)))
            .collect();
        axis
    }

    /// One place for each name, at 0, 1 and so on. Of many, only some are labelled.
    pub fn of_names(label: String, names: &[String]) -> Self {
        let ticks = (0..)
            .zip(names)
            .step_by(names.len().div_ceil(16).max(1))
            .map(|(place, name)| (f64::from(place), short(name, 24)));
        Self { label, ends: [-0.5, names.len() as f64 - 0.5], is_log: false, ticks: ticks.collect() }
    }

    /// A row for each name, at 0, 1 and so on from the top.
    pub fn of_rows(names: &[String]) -> Self {
        let ticks = (0..).zip(names).map(|(place, name)| (f64::from(place), short(name, 44)));
        Self { label: String::new(), ends: [names.len() as f64 - 0.4, -0.6], is_log: false, ticks: ticks.collect() }
    }

    /// How far along it a value is, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        ((if self.is_log { value.max(f64::MIN_POSITIVE).log10() } else { value }) - self.ends[0])
            / (self.ends[1] - self.ends[0])
    }

    pub fn longest_tick(&self) -> f64 {
        self.ticks.iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0) as f64 * LETTER
    }
}
