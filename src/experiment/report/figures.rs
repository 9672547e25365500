//! The report's figures. None knows any particular method or metric.

use indexmap::{IndexMap, IndexSet};

use super::svg::{Axis, Chart, colour};
use crate::experiment::curves::{Bundle, bundles, time};
use crate::experiment::plan::{Plan, label, typed};
use crate::experiment::record::Record;
use crate::experiment::statistics::quantile;
use crate::experiment::units::{display, significant};
use crate::experiment::{Results, Row};

/// The most cases that get figures of their own. They are spread evenly through the study.
pub const MOST_CASES: usize = 8;
/// The most heat maps.
const MOST_MAPS: usize = 48;
/// The span beyond which an axis is logarithmic.
const WIDE: f64 = 30.0;

pub struct Figure {
    /// Unique within its section.
    pub name: String,
    pub svg: String,
}

pub struct Figures<'a> {
    plan: &'a Plan,
    record: &'a Record,
    results: &'a Results,
    /// Each has one colour in every figure.
    subjects: IndexSet<&'a str>,
}

fn quantity(name: &str, unit: &str) -> String {
    let (name, unit) = (name.replace('_', " "), display(unit).1);
    if unit.is_empty() { name } else { format!("{name} ({unit})") }
}

fn group<K: std::hash::Hash + Eq, T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> IndexMap<K, Vec<T>> {
    let mut groups: IndexMap<K, Vec<T>> = IndexMap::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups
}

/// From pale yellow through teal to dark blue, darker as it rises, so that it reads in grey too.
fn heat(share: f64) -> String {
    let stops = [[255.0, 255.0, 217.0], [65.0, 182.0, 196.0], [8.0, 29.0, 88.0]];
    let (from, along) = if share < 0.5 { (0, 2.0 * share) } else { (1, 2.0 * share - 1.0) };
    let [red, green, blue] =
        [0, 1, 2].map(|part| (stops[from][part] + (stops[from + 1][part] - stops[from][part]) * along) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

impl<'a> Figures<'a> {
    pub fn new(plan: &'a Plan, record: &'a Record, results: &'a Results) -> Self {
        let (methods, others): (Vec<_>, Vec<_>) = results.rows.iter().partition(|row| row.kind == "estimator");
        Self {
            plan,
            record,
            results,
            subjects: methods.into_iter().chain(others).map(|row| row.subject.as_str()).collect(),
        }
    }

    /// A subject's colour, and dashes for when the colours run out.
    fn pen(&self, subject: &str) -> (&'static str, usize) {
        let series = self.subjects.get_index_of(subject).unwrap_or(0);
        (colour(series), series / 8)
    }

    fn shown_cases(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.plan.cases.len()).step_by(self.plan.cases.len().div_ceil(MOST_CASES))
    }

    /// The rows of each kind and metric, methods first, without those that are the same everywhere.
    fn metrics(&self) -> Vec<Vec<&'a Row>> {
        let mut metrics: Vec<_> = group(&self.results.rows, |row| (&row.kind, &row.metric)).into_values().collect();
        metrics.retain(|rows| rows.iter().any(|row| row.summary.max != rows[0].summary.min));
        metrics.sort_by_key(|rows| !["estimator", "controller"].contains(&rows[0].kind.as_str()));
        metrics
    }

    /// For each case and signal that `wanted` accepts, a chart of all the subjects that have it.
    fn per_signal(&self, wanted: fn(&Bundle) -> bool, draw: impl Fn(usize, &[Bundle]) -> Chart) -> Vec<Figure> {
        let all = self.shown_cases().flat_map(|case| {
            bundles(&self.record.curves[case]).into_iter().filter(wanted).map(move |bundle| (case, bundle))
        });
        let mut groups: Vec<_> =
            group(all, |(case, bundle)| (bundle.about.signal.clone(), *case)).into_iter().collect();
        let order: IndexSet<_> = groups.iter().map(|((signal, _), _)| signal.clone()).collect();
        groups.sort_by_key(|((signal, _), _)| order.get_index_of(signal));
        let figure = |((signal, case), members): ((String, usize), Vec<(usize, Bundle)>)| {
            let bundles: Vec<_> = members.into_iter().map(|(_, bundle)| bundle).collect();
            let mut chart = draw(case, &bundles);
            for Bundle { about, .. } in &bundles {
                chart.key(self.pen(&about.subject).0, self.pen(&about.subject).1, &about.subject);
            }
            Figure { name: format!("{signal}_case_{case}"), svg: chart.finish() }
        };
        groups.into_iter().map(figure).collect()
    }

    pub fn over_time(&self) -> Vec<Figure> {
        self.per_signal(
            |bundle| bundle.about.degrees.is_none(),
            |case, bundles| {
                let (case, about) = (&self.plan.cases[case], bundles[0].about);
                let spans = |bundle: &Bundle| {
                    let filled = bundle.moments.iter().enumerate().filter(|(_, values)| !values.is_empty());
                    filled
                        .map(|(moment, values)| {
                            (
                                time(case, moment),
                                [0.1, 0.5, 0.9].map(|share| quantile(values, share) * display(&about.unit).0),
                            )
                        })
                        .collect::<Vec<_>>()
                };
                let y = Axis::over(
                    quantity(&about.signal, &about.unit),
                    bundles.iter().flat_map(spans).flat_map(|(_, span)| span),
                    WIDE,
                );
                let mut chart =
                    Chart::new(case.label(), Axis::over("time (s)".into(), [0.0, case.duration], f64::INFINITY), y);
                for bundle in bundles {
                    chart.band(
                        self.pen(&bundle.about.subject).0,
                        0.1,
                        &spans(bundle).into_iter().map(|(t, [low, _, high])| (t, [low, high])).collect::<Vec<_>>(),
                    );
                }
                for bundle in bundles {
                    let (colour, style) = self.pen(&bundle.about.subject);
                    chart.line(colour, style, spans(bundle).into_iter().map(|(time, [_, median, _])| (time, median)));
                }
                chart
            },
        )
    }

    pub fn consistency(&self) -> Vec<Figure> {
        self.per_signal(
            |bundle| bundle.about.degrees.is_some(),
            |case, bundles| {
                let case = &self.plan.cases[case];
                let tests: Vec<_> = bundles.iter().map(|bundle| bundle.tests(case)).collect();
                // The bounds are drawn for the subject with the most samples; each verdict uses the subject's own.
                let samples = |index: &usize| bundles[*index].moments.iter().map(Vec::len).sum::<usize>();
                let bounds: Vec<_> = tests[(0..tests.len()).max_by_key(samples).unwrap_or(0)]
                    .iter()
                    .map(|test| (test.time, test.bounds))
                    .collect();
                let values =
                    tests.iter().flatten().map(|test| test.mean).chain(bounds.iter().flat_map(|(_, ends)| *ends));
                let y = Axis::over(
                    format!("mean {} per degree of freedom", bundles[0].about.signal.to_uppercase()),
                    values,
                    WIDE,
                );
                let mut chart =
                    Chart::new(case.label(), Axis::over("time (s)".into(), [0.0, case.duration], f64::INFINITY), y);
                chart.band("#777777", 0.25, &bounds);
                chart.key("#cccccc", 0, "95 % bounds");
                for (bundle, tests) in bundles.iter().zip(&tests) {
                    let (colour, style) = self.pen(&bundle.about.subject);
                    chart.line(colour, style, tests.iter().map(|test| (test.time, test.mean)));
                }
                chart
            },
        )
    }

    /// Box plots: one group for each case, and one box in it for each subject.
    pub fn distributions(&self) -> Vec<Figure> {
        let figure = |rows: Vec<&Row>| {
            let (first, subjects) = (rows[0], rows.iter().map(|row| &row.subject).collect::<IndexSet<_>>());
            let mut boxes = Vec::new();
            for (place, case) in self.shown_cases().enumerate() {
                for (column, values) in self.plan.cases[case].columns.iter().zip(&self.record.values[case]) {
                    let mut values: Vec<_> = values
                        .iter()
                        .filter(|value| value.is_finite())
                        .map(|value| value * display(&first.unit).0)
                        .collect();
                    if (&column.kind, &column.metric) == (&first.kind, &first.metric) && !values.is_empty() {
                        values.sort_by(f64::total_cmp);
                        boxes.push((
                            place,
                            &column.subject,
                            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&values, share)),
                        ));
                    }
                }
            }
            let swept: Vec<_> = self.plan.cases[0].parameters.keys().cloned().collect();
            let has_variants =
                self.plan.cases.iter().any(|case| case.variant != self.plan.cases[0].variant) || swept.is_empty();
            let name = |case: usize| {
                self.plan.cases[case].cells().skip(usize::from(!has_variants)).collect::<Vec<_>>().join(", ")
            };
            let across = self.plan.headings().skip(usize::from(!has_variants)).collect::<Vec<_>>().join(", ");
            let y =
                Axis::over(quantity(&first.metric, &first.unit), boxes.iter().flat_map(|(.., levels)| *levels), WIDE);
            let mut chart = Chart::new(
                format!("{}s", first.kind),
                Axis::of_names(across, &self.shown_cases().map(name).collect::<Vec<_>>()),
                y,
            );
            let slot = 0.8 / subjects.len() as f64;
            for (place, subject, [lowest, lower, median, upper, highest]) in boxes {
                let (x, colour) = (
                    place as f64 - 0.4 + slot * (subjects.get_index_of(subject).unwrap_or(0) as f64 + 0.5),
                    self.pen(subject).0,
                );
                let sides = [x - 0.4 * slot, x + 0.4 * slot];
                chart.line(colour, 0, [(x, lowest), (x, highest)]);
                chart.band(colour, 0.85, &sides.map(|x| (x, [lower, upper])));
                chart.line("black", 0, sides.map(|x| (x, median)));
            }
            subjects.iter().for_each(|subject| chart.key(self.pen(subject).0, 0, subject));
            Figure { name: format!("{}_{}", first.kind, first.metric), svg: chart.finish() }
        };
        self.metrics().into_iter().map(figure).collect()
    }

    /// The values of one swept path, in the order of the study.
    fn swept(&self, path: &str) -> Vec<String> {
        self.plan.cases.iter().map(|case| typed(&case.parameters[path])).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Rows of one metric that share their variant and every swept value after the first `free`.
    fn slices(&self, rows: &[&'a Row], free: usize) -> IndexMap<String, Vec<&'a Row>> {
        group(rows.iter().copied(), |row| label(&row.variant, &row.parameters.clone().into_iter().skip(free).collect()))
    }

    /// Each metric's mean against the first swept path.
    pub fn sweeps(&self) -> Vec<Figure> {
        let Some(path) = self.plan.cases[0].parameters.keys().next() else { return Vec::new() };
        let (names, is_numeric) =
            (self.swept(path), self.plan.cases.iter().all(|case| case.parameters[path].is_number()));
        let x = |row: &Row| {
            let value = &row.parameters[path];
            value
                .as_f64()
                .filter(|_| is_numeric)
                .unwrap_or_else(|| names.iter().position(|name| *name == typed(value)).unwrap_or(0) as f64)
        };
        let mut figures = Vec::new();
        for rows in self.metrics() {
            let (first, factor) = (rows[0], display(&rows[0].unit).0);
            for (slice, (title, rows)) in self.slices(&rows, 1).into_iter().enumerate().take(MOST_CASES) {
                let across = if is_numeric {
                    Axis::over(path.clone(), rows.iter().map(|row| x(row)), WIDE)
                } else {
                    Axis::of_names(path.clone(), &names)
                };
                let levels = rows.iter().flat_map(|row| row.summary.ci95.into_iter().flatten().chain(row.summary.mean));
                let is_positive = rows.iter().all(|row| row.summary.min.is_none_or(|lowest| lowest > 0.0));
                let levels = levels.filter(|level| !is_positive || *level > 0.0).map(|level| level * factor);
                let title = if title == "default" { format!("{}s", first.kind) } else { title };
                let mut chart =
                    Chart::new(title, across, Axis::over(quantity(&first.metric, &first.unit), levels, WIDE));
                for (subject, mut rows) in group(rows, |row| &row.subject) {
                    let (colour, style) = self.pen(subject);
                    rows.sort_by(|a, b| x(a).total_cmp(&x(b)));
                    let means: Vec<_> =
                        rows.iter().filter_map(|row| Some((x(row), row.summary.mean? * factor))).collect();
                    means.iter().for_each(|(x, y)| chart.dot(colour, *x, *y));
                    chart.line(colour, style, means);
                    for (x, ends) in rows.iter().filter_map(|row| Some((x(row), row.summary.ci95?))) {
                        chart.line(colour, 0, ends.map(|end| (x, end * factor)));
                    }
                    let failed: u64 = rows.iter().map(|row| row.summary.failed).sum();
                    chart.key(
                        colour,
                        style,
                        &if failed > 0 { format!("{subject} ({failed} failed)") } else { subject.clone() },
                    );
                }
                figures.push(Figure { name: format!("{}_{}_{slice}", first.kind, first.metric), svg: chart.finish() });
            }
        }
        figures
    }

    /// Each subject's mean over the first two swept paths.
    pub fn heat_maps(&self) -> Vec<Figure> {
        let [across, up, ..] = self.plan.cases[0].parameters.keys().collect::<Vec<_>>()[..] else { return Vec::new() };
        let (columns, lines) = (self.swept(across), self.swept(up));
        let map = |title: String, rows: Vec<&Row>| {
            let factor = display(&rows[0].unit).0;
            let means = || rows.iter().filter_map(|row| row.summary.mean);
            let (lowest, highest) = (means().fold(f64::INFINITY, f64::min), means().fold(f64::NEG_INFINITY, f64::max));
            let mut chart =
                Chart::new(title, Axis::of_names(across.clone(), &columns), Axis::of_names(up.clone(), &lines));
            for row in &rows {
                let place = |names: &[String], path: &str| {
                    names.iter().position(|name| *name == typed(&row.parameters[path])).unwrap_or(0) as f64
                };
                let (x, y) = (place(&columns, across), place(&lines, up));
                let share = row.summary.mean.map(|mean| (mean - lowest) / (highest - lowest).max(f64::MIN_POSITIVE));
                chart.band(
                    &share.map_or("#dddddd".into(), heat),
                    1.0,
                    &[x - 0.5, x + 0.5].map(|x| (x, [y - 0.5, y + 0.5])),
                );
                if columns.len() <= 8 && lines.len() <= 16 {
                    let text = row.summary.mean.map_or("failed".into(), |mean| {
                        significant(mean * factor, 3) + if row.summary.failed > 0 { "*" } else { "" }
                    });
                    chart.note(if share > Some(0.6) { "white" } else { "black" }, x, y, &text);
                }
            }
            for share in [1.0, 0.75, 0.5, 0.25, 0.0].into_iter().filter(|_| lowest.is_finite()) {
                chart.key(&heat(share), 0, &significant((lowest + (highest - lowest) * share) * factor, 3));
            }
            chart.finish()
        };
        let slices = self.metrics().into_iter().flat_map(|rows| self.slices(&rows, 2).into_iter().enumerate());
        let maps = slices.flat_map(|(slice, (context, rows))| {
            group(rows, |row| &row.subject).into_values().map(move |rows| (slice, context.clone(), rows))
        });
        let figure = |(slice, context, rows): (usize, String, Vec<&Row>)| {
            let Row { kind, subject, metric, unit, .. } = rows[0];
            let title = format!(
                "{subject}: {}{}",
                quantity(metric, unit),
                if context == "default" { String::new() } else { format!(", {context}") }
            );
            Figure { name: format!("{kind}_{subject}_{metric}_{slice}"), svg: map(title, rows) }
        };
        maps.take(MOST_MAPS).map(figure).collect()
    }
}
