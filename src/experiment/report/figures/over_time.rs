//! Figures of signals against time.

use indexmap::IndexSet;

use super::{Figures, WIDE, group};
use crate::experiment::curves::{Bundle, bundles, time};
use crate::experiment::plan::Case;
use crate::experiment::report::axis::Axis;
use crate::experiment::report::svg::{Chart, Figure};
use crate::experiment::statistics::quantile;
use crate::experiment::units::{display, heading, words};

impl Figures<'_> {
    /// An empty chart, with the case's warm-up and its events.
    fn against_time(&self, case: &Case, y: Axis) -> Chart {
        let mut chart =
            Chart::new(self.title(case), Axis::over("time (s)".into(), [0.0, case.duration], f64::INFINITY), y);
        chart.shade([0.0, case.warm_up]);
        case.events.iter().filter(|(at, _)| *at <= case.duration).for_each(|(at, what)| chart.event(*at, what));
        chart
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
                    heading(&about.signal, &about.unit),
                    bundles.iter().flat_map(spans).flat_map(|(_, span)| span),
                    WIDE,
                );
                let mut chart = self.against_time(case, y);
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
                let y =
                    Axis::over(format!("mean {} per degree of freedom", words(&bundles[0].about.signal)), values, WIDE);
                let mut chart = self.against_time(case, y);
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
}
