//! Charts as SVG: a frame with axes, and marks within it. The size suits one column of a paper at about 60 %.

use std::fmt::Write;

use crate::experiment::text::markup;
use crate::experiment::units::significant;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const PALETTE: [&str; 8] = ["#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#8C7A00", "#D55E00", "#0072B2", "#000000"];
const DASHES: [&str; 4] = ["none", "6 3", "2 2", "8 3 2 3"];
const LEFT: f64 = 72.0;
const TOP: f64 = 34.0;
const WIDTH: f64 = 360.0;
const HEIGHT: f64 = 240.0;
/// About how wide a letter is.
const LETTER: f64 = 6.8;

pub fn colour(series: usize) -> &'static str {
    PALETTE[series % PALETTE.len()]
}

/// A label cut to fit, in its middle, since names that share a start differ at their ends.
fn short(label: &str, most: usize) -> String {
    let letters: Vec<_> = label.chars().collect();
    let keep = |range: std::ops::Range<usize>| letters[range].iter().collect::<String>();
    if letters.len() <= most {
        label.into()
    } else {
        format!("{}…{}", keep(0..most / 2), keep(letters.len() - most / 2 + 1..letters.len()))
    }
}

pub struct Axis {
    label: String,
    ends: [f64; 2],
    is_log: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// It covers the values, logarithmically if they are all positive and span more than `log_ratio`.
    pub fn over(label: String, values: impl IntoIterator<Item = f64>, log_ratio: f64) -> Self {
        let values = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = values
            .fold(None, |ends: Option<(f64, f64)>, v| Some(ends.map_or((v, v), |(a, b)| (a.min(v), b.max(v)))))
            .unwrap_or((0.0, 1.0));
        let is_log = low > 0.0 && high / low > log_ratio;
        let (low, high) = if is_log { (low.log10(), high.log10()) } else { (low, high) };
        let margin = if high - low > 1e-9 * high.abs() { 0.05 * (high - low) } else { (0.1 * high.abs()).max(1e-3) };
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

    fn share(&self, value: f64) -> f64 {
        ((if self.is_log { value.max(f64::MIN_POSITIVE).log10() } else { value }) - self.ends[0])
            / (self.ends[1] - self.ends[0])
    }

    fn longest_tick(&self) -> f64 {
        self.ticks.iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0) as f64 * LETTER
    }
}

pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    marks: String,
    /// Each entry's colour, dashes and name.
    legend: Vec<(String, &'static str, String)>,
}

impl Chart {
    pub fn new(title: String, x: Axis, y: Axis) -> Self {
        Self { title, x, y, marks: String::new(), legend: Vec::new() }
    }

    fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (LEFT + WIDTH * self.x.share(x).clamp(0.0, 1.0), TOP + HEIGHT * (1.0 - self.y.share(y).clamp(0.0, 1.0)))
    }

    fn path(&self, points: impl IntoIterator<Item = (f64, f64)>) -> String {
        points.into_iter().map(|(x, y)| self.at(x, y)).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect()
    }

    /// `style` picks the dashes.
    pub fn line(&mut self, colour: &str, style: usize, points: impl IntoIterator<Item = (f64, f64)>) {
        let (points, dashes) = (self.path(points), DASHES[style % DASHES.len()]);
        _ = write!(
            self.marks,
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.5" stroke-dasharray="{dashes}"/>"#
        );
    }

    /// The area between two values at each x.
    pub fn band(&mut self, colour: &str, opacity: f64, spans: &[(f64, [f64; 2])]) {
        let points = self
            .path(spans.iter().map(|(x, ends)| (*x, ends[0])).chain(spans.iter().rev().map(|(x, ends)| (*x, ends[1]))));
        _ = write!(self.marks, r#"<polygon points="{points}" fill="{colour}" fill-opacity="{opacity}"/>"#);
    }

    pub fn dot(&mut self, colour: &str, x: f64, y: f64) {
        let (x, y) = self.at(x, y);
        _ = write!(self.marks, r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.6" fill="{colour}"/>"#);
    }

    pub fn note(&mut self, colour: &str, x: f64, y: f64, text: &str) {
        let (x, y) = self.at(x, y);
        _ = write!(
            self.marks,
            r#"<text x="{x:.1}" y="{:.1}" text-anchor="middle" font-size="10" fill="{colour}">{}</text>"#,
            y + 3.5,
            markup(text)
        );
    }

    pub fn key(&mut self, colour: &str, style: usize, name: &str) {
        self.legend.push((colour.into(), DASHES[style % DASHES.len()], short(name, 30)));
    }

    pub fn finish(self) -> String {
        let (right, bottom) = (LEFT + WIDTH, TOP + HEIGHT);
        let text = |x: f64, y: f64, more: &str, words: &str| {
            format!(r#"<text x="{x:.1}" y="{y:.1}" {more}>{}</text>"#, markup(words))
        };
        let rule = |x1: f64, y1: f64, x2: f64, y2: f64, more: &str| {
            format!(r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" {more}/>"#)
        };
        let is_crowded = self.x.longest_tick() * self.x.ticks.len() as f64 > 0.95 * WIDTH;
        let below = if is_crowded { 20.0 + 0.6 * self.x.longest_tick() } else { 20.0 };
        let beside = self.y.longest_tick().max(36.0) + 26.0;
        let left =
            (LEFT - beside - 12.0).min(if is_crowded { LEFT - 0.82 * self.x.longest_tick() } else { 0.0 }).min(0.0);
        let key_width =
            self.legend.iter().map(|(.., name)| 40.0 + name.chars().count() as f64 * LETTER).fold(0.0, f64::max);
        let width = right + 16.0 + key_width - left;
        let height = (bottom + below + 28.0).max(TOP + 17.0 * self.legend.len() as f64 + 8.0);

        let mut svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0} 0 {width:.0} {height:.0}" width="{width:.0}" height="{height:.0}" font-family="Helvetica, Arial, sans-serif" font-size="12"><title>{}</title><rect x="{left:.0}" width="{width:.0}" height="{height:.0}" fill="white"/>"#,
            markup(&self.title)
        );
        for (value, words) in &self.y.ticks {
            let y = self.at(0.0, *value).1;
            svg += &(rule(LEFT, y, right, y, r##"stroke="#e4e4e4""##)
                + &text(LEFT - 6.0, y + 4.0, r#"text-anchor="end""#, words));
        }
        for (value, words) in &self.x.ticks {
            let (x, y) = (self.at(*value, 0.0).0, bottom + 17.0);
            let more = if is_crowded {
                format!(r#"text-anchor="end" transform="rotate(-35 {x:.1} {y:.1})""#)
            } else {
                r#"text-anchor="middle""#.into()
            };
            svg += &(rule(x, bottom, x, bottom + 4.0, r#"stroke="black""#) + &text(x, y, &more, words));
        }
        svg += &self.marks;
        _ = write!(svg, r#"<rect x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="black"/>"#);
        svg += &text(
            LEFT,
            TOP - 12.0,
            r#"font-weight="bold""#,
            &short(&self.title, ((width + left - LEFT) / LETTER) as usize),
        );
        svg += &text(LEFT + WIDTH / 2.0, bottom + below + 18.0, r#"text-anchor="middle""#, &short(&self.x.label, 56));
        let (x, y) = (LEFT - beside + 6.0, TOP + HEIGHT / 2.0);
        svg += &text(
            x,
            y,
            &format!(r#"text-anchor="middle" transform="rotate(-90 {x:.1} {y})""#),
            &short(&self.y.label, 42),
        );
        for (place, (colour, dashes, name)) in (0..).zip(&self.legend) {
            let y = TOP + 8.0 + 17.0 * f64::from(place);
            svg += &rule(
                right + 12.0,
                y,
                right + 36.0,
                y,
                &format!(r#"stroke="{colour}" stroke-width="3" stroke-dasharray="{dashes}""#),
            );
            svg += &text(right + 42.0, y + 4.0, "", name);
        }
        svg + "</svg>\n"
    }
}
