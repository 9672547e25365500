//! The tables that a study's page folds away.

use indexmap::{IndexMap, IndexSet};

use super::figures::group;
use super::page::MOST_ROWS;
use crate::experiment::curves::bundles;
use crate::experiment::plan::{Plan, is_method};
use crate::experiment::record::Record;
use crate::experiment::row::grid;
use crate::experiment::table::Table;
use crate::experiment::units::{heading, significant, words};
use crate::experiment::{Comparison, Results, Row};

pub const MEANS: &str =
    "Each mean is followed by half of its 95 % confidence interval, and a rate by Wilson's interval.";

/// One for each kind of subject, the methods first.
pub fn means(plan: &Plan, results: &Results) -> Vec<Table> {
    let mut kinds = group(&results.rows, |row| row.kind.as_str());
    kinds.sort_by_key(|kind, _| !is_method(kind));
    let case = |row: &Row| plan.describe(&row.variant, &row.parameters);
    let table = |(kind, rows): (&str, Vec<&Row>)| {
        let mut lines = grid(kind, &rows, heading, if plan.cases.len() > 1 { Some(&case) } else { None }).into_iter();
        Table::new(&format!("{kind}s"), MEANS, lines.next().unwrap_or_default(), lines)
    };
    kinds.into_iter().map(table).collect()
}

/// One for each metric.
pub fn comparisons(plan: &Plan, results: &Results) -> Vec<Table> {
    let row = |c: &Comparison| {
        let [difference, interval] = c.cells();
        let pairs = if c.failed > 0 { format!("{} ({} failed)", c.pairs, c.failed) } else { c.pairs.to_string() };
        let case = plan.describe(&c.a.variant, &c.parameters);
        vec![case, c.a.subject.clone(), c.against(), difference, interval, pairs, c.verdict().into()]
    };
    let table = |(metric, comparisons): (&String, Vec<&Comparison>)| {
        let difference = format!("difference in {}", words(metric));
        let headings = ["case", "method", "against", &difference, "95 % interval", "pairs", "verdict"];
        let caption = format!("The {} of each method less that of another, on the same noise.", words(metric));
        Table::new(&format!("paired_{metric}"), caption, headings, comparisons.into_iter().map(row))
    };
    group(results.comparisons.iter().take(10 * MOST_ROWS), |c| &c.metric).into_iter().map(table).collect()
}

pub fn verdicts(plan: &Plan, record: &Record) -> Table {
    let (mut statistics, mut rows) = (IndexSet::new(), IndexMap::<_, Vec<String>>::new());
    for (case, curves) in plan.cases.iter().zip(&record.curves) {
        for (about, verdict) in bundles(curves).iter().filter_map(|bundle| Some((bundle.about, bundle.verdict(case)?)))
        {
            let column = statistics.insert_full(words(&about.signal)).0;
            let cells = rows.entry((plan.describe(&case.variant, &case.parameters), &about.subject)).or_default();
            cells.resize(cells.len().max(column + 1), String::new());
            let (below, above) = (100.0 * verdict.share_below, 100.0 * verdict.share_above);
            cells[column] =
                format!("{} ({}; {below:.0} % below, {above:.0} % above)", verdict.word, significant(verdict.mean, 3));
        }
    }
    Table::new(
        "consistency",
        "A filter that is above its bounds for over a quarter of the time after the warm-up, or on average, is \
         over-confident; one that is below them for that long is cautious.",
        ["case".into(), "estimator".into()].into_iter().chain(statistics),
        rows.into_iter().map(|((case, subject), cells)| [vec![case, subject.clone()], cells].concat()),
    )
}

pub fn worst(plan: &Plan, results: &Results) -> Table {
    let rows = results.worst.iter().map(|worst| {
        let result = format!("{}: {}", words(&worst.metric), worst.outcome());
        vec![plan.describe(&worst.variant, &worst.parameters), worst.subject.clone(), result, worst.command.clone()]
    });
    let caption = "Three for each method: failures first, then the worst values of its first metric.";
    Table::new("worst", caption, ["case", "method", "result", "to watch it"], rows)
}

pub fn inputs(plan: &Plan) -> Table {
    let cases = plan.cases.iter().enumerate();
    let cases =
        cases.map(|(index, case)| vec![format!("scenarios/{index}.toml ({})", case.label()), case.digest.clone()]);
    let files = plan.files.iter().map(|file| vec![file.path.clone(), file.sha256.clone()]);
    Table::new("inputs", format!("What servolab {} ran.", plan.version), ["input", "SHA-256"], cases.chain(files))
}
