//! Charts as SVG: a frame with axes, and marks within it. The size suits one column of a paper at about 60 %.

use std::fmt::Write;

use super::axis::{Axis, LETTER, short};
use super::heat::{css, heat};
use crate::experiment::text::escape_html;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const PALETTE: [&str; 8] = ["#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#8C7A00", "#D55E00", "#0072B2", "#000000"];
const DASHES: [&str; 4] = ["none", "6 3", "2 2", "8 3 2 3"];
const SHADE: &str = "#e8e8e8";
const LEFT: f64 = 72.0;
const TOP: f64 = 34.0;
const WIDTH: f64 = 360.0;
const HEIGHT: f64 = 240.0;
/// The events that get a number and a line in the key. Any others are only drawn.
const MOST_EVENTS: usize = 6;

pub fn colour(series: usize) -> &'static str {
    PALETTE[series % PALETTE.len()]
}

fn text(x: f64, y: f64, more: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {more}>{}</text>"#, escape_html(words))
}

fn rule([x1, y1]: [f64; 2], [x2, y2]: [f64; 2], more: &str) -> String {
    format!(r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" {more}/>"#)
}

/// Text that reads upwards.
fn vertical_text(x: f64, y: f64, words: &str) -> String {
    text(x, y, &format!(r#"text-anchor="middle" transform="rotate(-90 {x:.1} {y:.1})""#), &short(words, 46))
}

/// The style of what explains the events.
const GREY: &str = r##"fill="#555" font-size="11""##;

/// One figure of a report.
pub struct Figure {
    /// Unique within its section.
    pub name: String,
    pub svg: String,
}

pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    height: f64,
    marks: String,
    /// Whether any value has been drawn.
    has_values: bool,
    /// Each entry's colour, dashes and name.
    legend: Vec<(String, &'static str, String)>,
    /// What each numbered event does.
    events: Vec<String>,
    colours: Option<Axis>,
}

impl Chart {
    pub fn new(title: String, x: Axis, y: Axis) -> Self {
        let (marks, legend, events) = Default::default();
        Self { title, x, y, height: HEIGHT, marks, has_values: false, legend, events, colours: None }
    }

    /// One with a row for each name, each about this high.
    pub fn of_rows(title: String, x: Axis, names: &[String], height: f64) -> Self {
        Self { height: height * (names.len() as f64 + 0.2), ..Self::new(title, x, Axis::of_rows(names)) }
    }

    fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (LEFT + WIDTH * self.x.share(x).clamp(0.0, 1.0), TOP + self.height * (1.0 - self.y.share(y).clamp(0.0, 1.0)))
    }

    /// The same for a value that is drawn.
    fn place(&mut self, x: f64, y: f64) -> (f64, f64) {
        self.has_values = true;
        self.at(x, y)
    }

    fn path(&mut self, points: impl IntoIterator<Item = (f64, f64)>) -> String {
        points.into_iter().map(|(x, y)| self.place(x, y)).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect()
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

    /// A bar from zero to `value` on the row at `y`, with its interval as a line.
    pub fn bar(&mut self, colour: &str, y: f64, half_height: f64, value: Option<f64>, interval: Option<[f64; 2]>) {
        if let Some(value) = value {
            self.band(colour, 0.85, &[0.0, value].map(|x| (x, [y - half_height, y + half_height])));
        }
        if let Some(ends) = interval {
            self.line("black", 0, ends.map(|x| (x, y)));
        }
    }

    /// Shades the whole height between two values of x.
    pub fn shade(&mut self, ends: [f64; 2]) {
        let [left, right] = ends.map(|x| self.at(x, 0.0).0);
        let (width, height) = (right - left, self.height);
        _ = write!(
            self.marks,
            r#"<rect x="{left:.1}" y="{TOP}" width="{width:.1}" height="{height}" fill="{SHADE}" fill-opacity="0.5"/>"#
        );
    }

    /// A line across the whole height.
    pub fn divider(&mut self, x: f64, style: usize) {
        let (x, dashes) = (self.at(x, 0.0).0, DASHES[style % DASHES.len()]);
        self.marks +=
            &rule([x, TOP], [x, TOP + self.height], &format!(r##"stroke="#555" stroke-dasharray="{dashes}""##));
    }

    /// Marks a moment with a number, which the key explains.
    pub fn event(&mut self, time: f64, what: &str) {
        self.divider(time, 2);
        if self.events.len() < MOST_EVENTS {
            let number = (self.events.len() + 1).to_string();
            self.marks += &text(self.at(time, 0.0).0, TOP - 3.0, &format!(r#"text-anchor="middle" {GREY}"#), &number);
            self.events.push(format!("{number}: {}", short(what, 48)));
        }
    }

    /// Adds a bar that explains the [`heat`] of each value.
    pub fn colour_bar(&mut self, colours: Axis) {
        self.colours = Some(colours);
    }

    pub fn dot(&mut self, colour: &str, x: f64, y: f64) {
        let (x, y) = self.place(x, y);
        _ = write!(self.marks, r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.6" fill="{colour}"/>"#);
    }

    /// A dot large enough to show its colour, however pale.
    pub fn disc(&mut self, colour: &str, x: f64, y: f64) {
        let (x, y) = self.place(x, y);
        _ = write!(
            self.marks,
            r##"<circle cx="{x:.1}" cy="{y:.1}" r="5" fill="{colour}" stroke="#777" stroke-width="0.5"/>"##
        );
    }

    /// Rings a point, and names it.
    pub fn flag(&mut self, x: f64, y: f64, name: &str) {
        let ((x, y), colour) = (self.at(x, y), colour(5));
        _ = write!(
            self.marks,
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="8" fill="none" stroke="{colour}" stroke-width="2"/>"#
        );
        let (x, anchor) = if x < LEFT + WIDTH / 2.0 { (x + 11.0, "start") } else { (x - 11.0, "end") };
        let style = format!(
            r#"text-anchor="{anchor}" font-weight="bold" fill="{colour}" stroke="white" stroke-width="3" paint-order="stroke""#
        );
        self.marks += &text(x, y + 4.0, &style, name);
    }

    pub fn note(&mut self, colour: &str, x: f64, y: f64, text: &str) {
        let (x, y) = self.place(x, y);
        _ = write!(
            self.marks,
            r#"<text x="{x:.1}" y="{:.1}" text-anchor="middle" font-size="10" fill="{colour}">{}</text>"#,
            y + 3.5,
            escape_html(text)
        );
    }

    pub fn key(&mut self, colour: &str, style: usize, name: &str) {
        self.legend.push((colour.into(), DASHES[style % DASHES.len()], short(name, 30)));
    }

    /// The key, the events or the colour bar, from `x` rightwards, with the width and the height that they take.
    fn margin(&self, x: f64) -> (String, f64, f64) {
        let (mut svg, line) = (String::new(), |place: usize| TOP + 8.0 + 17.0 * place as f64);
        if let Some(colours) = &self.colours {
            const STRIPS: u32 = 60;
            let (level, height) = (|share: f64| TOP + self.height * (1.0 - share), self.height / f64::from(STRIPS));
            for share in (1..=STRIPS).map(|strip| f64::from(strip) / f64::from(STRIPS)) {
                // Each strip runs on under the next, or a viewer would draw seams between them.
                let (y, fill, height) = (level(share), css(heat(share)), (2.0 * height).min(share * self.height));
                svg.insert_str(
                    0,
                    &format!(r#"<rect x="{x}" y="{y:.1}" width="14" height="{height:.1}" fill="{fill}"/>"#),
                );
            }
            _ = write!(
                svg,
                r#"<rect x="{x}" y="{TOP}" width="14" height="{}" fill="none" stroke="black"/>"#,
                self.height
            );
            for (y, words) in colours.ticks.iter().map(|(value, words)| (level(colours.share(*value)), words)) {
                svg += &(rule([x + 14.0, y], [x + 18.0, y], r#"stroke="black""#) + &text(x + 21.0, y + 4.0, "", words));
            }
            let width = 40.0 + colours.longest_tick();
            return (svg + &vertical_text(x + width, level(0.5), &colours.label), width + 4.0, 0.0);
        }
        for (place, (colour, dashes, name)) in self.legend.iter().enumerate() {
            let style = format!(r#"stroke="{colour}" stroke-width="3" stroke-dasharray="{dashes}""#);
            svg += &(rule([x, line(place)], [x + 24.0, line(place)], &style)
                + &text(x + 30.0, line(place) + 4.0, "", name));
        }
        for (place, event) in (self.legend.len()..).zip(&self.events) {
            svg += &text(x, line(place) + 10.0, GREY, event);
        }
        let names = self.legend.iter().map(|(.., name)| 30.0 + name.chars().count() as f64 * LETTER);
        let width = names.chain(self.events.iter().map(|event| event.chars().count() as f64 * 0.85 * LETTER));
        (svg, width.fold(0.0, f64::max), line(self.legend.len() + self.events.len()) + 6.0)
    }

    pub fn finish(self) -> String {
        let (right, bottom) = (LEFT + WIDTH, TOP + self.height);
        let is_crowded = self.x.longest_tick() * self.x.ticks.len() as f64 > 0.95 * WIDTH;
        let below = if is_crowded { 20.0 + 0.6 * self.x.longest_tick() } else { 20.0 };
        let beside =
            if self.y.label.is_empty() { 0.92 * self.y.longest_tick() } else { self.y.longest_tick().max(36.0) + 26.0 };
        let left =
            (LEFT - beside - 12.0).min(if is_crowded { LEFT - 0.82 * self.x.longest_tick() } else { 0.0 }).min(0.0);
        let (margin, margin_width, margin_height) = self.margin(right + 12.0);
        let title = short(&self.title, 84);
        let width = (right + 20.0 + margin_width).max(LEFT + 1.05 * LETTER * title.chars().count() as f64) - left;
        let height = (bottom + below + 28.0).max(margin_height);

        let mut svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0} 0 {width:.0} {height:.0}" width="{width:.0}" height="{height:.0}" font-family="Helvetica, Arial, sans-serif" font-size="12"><title>{}</title><rect x="{left:.0}" width="{width:.0}" height="{height:.0}" fill="white"/>"#,
            escape_html(&self.title)
        );
        for (value, words) in &self.y.ticks {
            let y = self.at(0.0, *value).1;
            svg += &(rule([LEFT, y], [right, y], r##"stroke="#e4e4e4""##)
                + &text(LEFT - 6.0, y + 4.0, r#"text-anchor="end""#, words));
        }
        for (value, words) in &self.x.ticks {
            let (x, y) = (self.at(*value, 0.0).0, bottom + 17.0);
            let more = if is_crowded {
                format!(r#"text-anchor="end" transform="rotate(-35 {x:.1} {y:.1})""#)
            } else {
                r#"text-anchor="middle""#.into()
            };
            svg += &(rule([x, bottom], [x, bottom + 4.0], r#"stroke="black""#) + &text(x, y, &more, words));
        }
        svg += &self.marks;
        if !self.has_values {
            svg += &text(LEFT + WIDTH / 2.0, TOP + self.height / 2.0 + 4.0, r#"text-anchor="middle""#, "no value");
        }
        _ = write!(
            svg,
            r#"<rect x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{:.1}" fill="none" stroke="black"/>"#,
            self.height
        );
        svg += &text(LEFT, TOP - 17.0, r#"font-weight="bold""#, &title);
        svg += &text(LEFT + WIDTH / 2.0, bottom + below + 18.0, r#"text-anchor="middle""#, &short(&self.x.label, 64));
        if !self.y.label.is_empty() {
            svg += &vertical_text(LEFT - beside + 6.0, TOP + self.height / 2.0, &self.y.label);
        }
        svg + &margin + "</svg>\n"
    }
}
