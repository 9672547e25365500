//! The page of a budget or a search.

use super::axis::Axis;
use super::figures::WIDE;
use super::heat::{css, heat};
use super::page::{Page, Report, folded, list, section};
use super::svg::{Chart, Figure, colour};
use crate::experiment::design::budget::Budget;
use crate::experiment::design::{Answer, Optimum};
use crate::experiment::units::{display, heading};

const MOST_BARS: usize = 20;
/// A span of means beyond which their axis is logarithmic. Most candidates are far worse than those that matter.
const WIDE_MEANS: f64 = WIDE / 6.0;

/// Each source's share as a bar, with its interval.
fn bars(budget: &Budget) -> Figure {
    let sources = budget.effective().take(MOST_BARS).map(|source| (source.label.heading(), source.share, colour(6)));
    // What counts for several sources is negative, and may be longer than all of their bars.
    let together = Some(("sources together", budget.together.share)).filter(|(_, own)| own.share >= Some(0.0));
    let rest = together.into_iter().chain([("left without any", budget.left.share)]);
    let bars: Vec<_> = sources.chain(rest.map(|(name, share)| (name.into(), share, "#999999"))).collect();
    let levels = bars.iter().flat_map(|(_, share, _)| share.share_ci95.into_iter().flatten().chain(share.share));
    let across = Axis::over(
        format!("share of {} (%)", budget.whole()),
        levels.map(|share| 100.0 * share).chain([0.0]),
        f64::INFINITY,
    );
    let names: Vec<_> = bars.iter().map(|(name, ..)| name.clone()).collect();
    let mut chart = Chart::of_rows(budget.topic.quantity().replace('`', ""), across, &names, 20.0);
    for (y, (_, share, colour)) in (0..).map(f64::from).zip(&bars) {
        let in_percent = |share: f64| 100.0 * share;
        chart.bar(colour, y, 0.33, share.share.map(in_percent), share.share_ci95.map(|ends| ends.map(in_percent)));
    }
    chart.divider(0.0, 0);
    Figure { name: "shares".into(), svg: chart.finish() }
}

/// The start and the winner on the fresh trials.
fn judged(optimum: &Optimum) -> Figure {
    let (column, levels) = (&optimum.topic.column, [optimum.start, optimum.best]);
    let factor = display(&column.unit).0;
    let values =
        levels.iter().flat_map(|level| level.ci95.into_iter().flatten().chain(level.mean)).map(|value| value * factor);
    let across = Axis::over(heading(&column.metric, &column.unit), values.chain([0.0]), f64::INFINITY);
    let mut chart = Chart::of_rows(
        format!("{}, on fresh trials", column.subject),
        across,
        &["start".into(), "winner".into()],
        30.0,
    );
    for (y, level, colour) in [(0.0, levels[0], "#999999"), (1.0, levels[1], colour(6))] {
        let scaled = |value: f64| value * factor;
        chart.bar(colour, y, 0.3, level.mean.map(scaled), level.ci95.map(|ends| ends.map(scaled)));
    }
    Figure { name: "judged".into(), svg: chart.finish() }
}

fn means(optimum: &Optimum) -> Axis {
    let column = &optimum.topic.column;
    let means = optimum.tried.iter().filter_map(|tried| Some(tried.mean? * display(&column.unit).0));
    Axis::over(heading(&column.metric, &column.unit), means, if column.is_rate { f64::INFINITY } else { WIDE_MEANS })
}

fn along(optimum: &Optimum, key: usize) -> Axis {
    let key = &optimum.keys[key];
    Axis::over(key.label.heading(), [key.low, key.high], WIDE)
}

/// Each candidate's mean against one key, or with no key against the order in which they were tried.
fn profile(optimum: &Optimum, key: Option<usize>) -> Figure {
    let order = || Axis::over("candidate".into(), [0.0, optimum.tried.len() as f64], f64::INFINITY);
    let mut chart = Chart::new("candidates".into(), key.map_or_else(order, |key| along(optimum, key)), means(optimum));
    let pens = [("no trial failed", colour(6)), ("some failed", colour(5))];
    for (nth, tried) in optimum.tried.iter().enumerate() {
        let x = key.map_or(Some(nth as f64), |key| tried.values.get(key).copied());
        let (y, pen) =
            (tried.mean.map(|mean| mean * display(&optimum.topic.column.unit).0), pens[usize::from(tried.failed > 0)]);
        x.zip(y).iter().for_each(|(x, y)| chart.dot(pen.1, *x, *y));
    }
    if optimum.tried.iter().any(|tried| tried.failed > 0) {
        pens.iter().for_each(|(name, colour)| chart.key(colour, 0, name));
    }
    if let Some(key) = key {
        chart.divider(optimum.keys[key].best, 1);
        chart.key("#555", 1, "winner");
    }
    Figure { name: key.map_or("order".into(), |key| format!("key_{key}")), svg: chart.finish() }
}

/// The candidates over the first two keys, coloured by their means.
fn map(optimum: &Optimum) -> Figure {
    let (colours, factor) = (means(optimum), display(&optimum.topic.column.unit).0);
    let mut chart = Chart::new("candidates".into(), along(optimum, 0), along(optimum, 1));
    for tried in &optimum.tried {
        let [x, y] = tried.values[..] else { continue };
        match tried.mean.filter(|_| tried.failed == 0) {
            Some(mean) => chart.disc(&css(heat(colours.share(mean * factor))), x, y),
            None => chart.note("black", x, y, "×"),
        }
    }
    let [x, y] = [&optimum.keys[0], &optimum.keys[1]];
    x.start.zip(y.start).iter().for_each(|(x, y)| chart.flag(*x, *y, "start"));
    chart.flag(x.best, y.best, "winner");
    chart.colour_bar(colours);
    Figure { name: "map".into(), svg: chart.finish() }
}

pub fn of_answer(answer: &Answer, has_links: bool) -> Report {
    let mut page = Page::new(has_links);
    let (main, details) = match answer {
        Answer::Budget(budget) => (page.figures("budget", [bars(budget)]), String::new()),
        Answer::Optimise(optimum) => {
            let main = std::iter::once(judged(optimum)).chain((optimum.keys.len() == 2).then(|| map(optimum)));
            let profiles = (0..optimum.keys.len()).map(Some).chain([None]).map(|key| profile(optimum, key));
            let about =
                "Each dot is the mean of a few trials, so the best of them are lucky. Only the fresh trials judge.";
            (page.figures("search", main), folded("The search", about, &page.figures("search", profiles)))
        }
    };
    let tables: String = answer.tables().iter().map(|table| page.table(table)).collect();
    let body = [
        section("Summary", &list(answer.summary())),
        section("Main comparison", &(main + &tables)),
        section("Warnings", &list(answer.notes().iter().cloned())),
        section("Details", &details),
    ];
    page.finish(&answer.title(), &format!("{}.", answer.method()), &body.concat())
}
