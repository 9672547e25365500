//! The page of a study.

use super::figures::{Figures, MOST_CASES};
use super::lead::Lead;
use super::page::{Page, Report, folded, list, section};
use super::tables;
use super::warnings::warnings;
use crate::experiment::Results;
use crate::experiment::notes::{NOTHING_MEASURED, Note};
use crate::experiment::plan::Plan;
use crate::experiment::record::Record;
use crate::experiment::table::Table;
use crate::experiment::units::counted;
use crate::scenario::Error;

/// The most rows and figures that come before the fold.
const LEADING_ROWS: usize = 12;
const LEADING_FIGURES: usize = 4;

/// The main comparison's figures, and what they show.
fn main_figures(page: &mut Page, plan: &Plan, figures: &Figures, lead: &Lead) -> String {
    let (drawn, about) = match plan.cases[0].parameters.len() {
        0 => (vec![figures.means(&lead.rows)], "The mean, with its 95 % confidence interval."),
        1 => (figures.sweeps(std::slice::from_ref(&lead.rows)), "The mean, with its 95 % confidence interval."),
        _ => (figures.heat_maps(&[lead.leaders_rows()]), "The mean. A star marks a cell with failed trials."),
    };
    format!("{}<p class=\"caption\">{about}</p>\n", page.figures("main", drawn.into_iter().take(LEADING_FIGURES)))
}

fn details(page: &mut Page, plan: &Plan, record: &Record, results: &Results, figures: &Figures) -> String {
    let (metrics, traced) = (figures.metrics(), record.curves[0].len());
    let mut all = |tables: Vec<Table>| tables.iter().map(|table| page.table(table)).collect::<String>();
    let [means, comparisons, verdicts, worst, inputs] = [
        tables::means(plan, results),
        tables::comparisons(plan, results),
        vec![tables::verdicts(plan, record)],
        vec![tables::worst(plan, results)],
        vec![tables::inputs(plan)],
    ]
    .map(&mut all);
    let note = |note: &Note| match plan.cases.len() {
        1 => note.text.clone(),
        _ => format!("{}: {}", plan.describe(&note.variant, &note.parameters), note.text),
    };
    let marks = "The warm-up is shaded, and dotted lines are events.";
    let thinned = if plan.cases.len() > MOST_CASES { " With so many cases, the figures show a selection." } else { "" };
    [
        folded("All metrics", "", &means),
        folded("Notes", "Why trials failed, which filters are overconfident, and what they rejected.", &list(results.notes.iter().map(note))),
        folded("Sweeps", &format!("The mean, with its 95 % confidence interval.{thinned}"), &page.figures("sweep", figures.sweeps(&metrics))),
        folded("Heat maps", "The mean. A star marks a cell with failed trials.", &page.figures("map", figures.heat_maps(&metrics))),
        folded("Distributions", &format!("The median, the quartiles and the range of the trials.{thinned}"), &page.figures("distribution", figures.distributions())),
        folded(
            "Over time",
            &format!("The median size over the first {traced} trials, in a band from the 10th to the 90th percentile. {marks}{thinned}"),
            &page.figures("time", figures.over_time()),
        ),
        folded(
            "Consistency",
            &format!("The mean over the first {traced} trials, against its chi-square bounds. {marks}{thinned}"),
            &(page.figures("consistency", figures.consistency()) + &verdicts),
        ),
        folded(
            "Paired comparisons",
            "Differences are taken trial by trial, on the same noise. Each interval stands alone. A verdict of higher or lower allows for all of the study's comparisons, by Holm's method; one that would pass only by itself may be chance.",
            &comparisons,
        ),
        folded("Worst trials", "", &worst),
        folded("Provenance", "", &inputs),
    ]
    .concat()
}

/// It begins with `metric`, or else with the first metric of the methods that the study compares.
pub fn of_study(plan: &Plan, record: &Record, metric: Option<&str>, has_links: bool) -> Result<Report, Error> {
    let (results, mut page) = (Results::new(plan, record), Page::new(has_links));
    let figures = Figures::new(plan, record, &results);
    let mut body = match Lead::new(plan, &results, metric)? {
        Some(lead) => {
            let (drawn, table) = (main_figures(&mut page, plan, &figures, &lead), lead.table());
            let (is_long, table) = (table.rows.len() > LEADING_ROWS + 1, page.table(&table));
            let main = drawn + &if is_long { folded("Its table", "", &table) } else { table };
            section("Summary", &list(lead.summary())) + &section("Main comparison", &main)
        }
        None => section("Summary", &list([NOTHING_MEASURED.into()])),
    };
    body += &section("Warnings", &list(warnings(plan, &results)));
    body += &section("Details", &details(&mut page, plan, record, &results, &figures));

    let cases = if plan.cases.len() > 1 { format!(" of each of {} cases", plan.cases.len()) } else { String::new() };
    let shard =
        plan.shard.map_or(String::new(), |shard| format!(", of which this is shard {}/{}", shard.index, shard.count));
    let method = format!("{}: {}{cases}{shard}, seed {}.", plan.scenario, counted(plan.trials, "trial"), plan.seed);
    Ok(page.finish(if plan.title.is_empty() { &plan.scenario } else { &plan.title }, &method, &body))
}
