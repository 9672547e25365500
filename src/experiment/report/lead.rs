//! The one metric that a study's page begins with: in a few sentences, and in one table.

use std::cmp::Ordering;

use indexmap::IndexSet;

use super::figures::group;
use super::tables::MEANS;
use crate::experiment::plan::{Column, Plan, is_method, typed};
use crate::experiment::row::cell;
use crate::experiment::table::Table;
use crate::experiment::units::{display, heading, shown, shown_interval, significant};
use crate::experiment::{Comparison, Results, Row};
use crate::scenario::{Error, Origin, suggestion};

/// A table with more subjects than this has a line for each, and not a column.
const MOST_COLUMNS: usize = 8;

pub struct Lead<'a> {
    plan: &'a Plan,
    results: &'a Results,
    column: &'a Column,
    /// Of every subject of its kind, in every case.
    pub rows: Vec<&'a Row>,
    /// For each case that has any, its rows from the best to the worst.
    ranked: Vec<Vec<&'a Row>>,
    /// The subject that is best in the most cases.
    leader: &'a str,
}

/// Among the first metrics of each kind: a task's success, or else that of the methods of which there are most.
fn choose<'a>(plan: &'a Plan, metric: Option<&str>) -> Result<Option<&'a Column>, Error> {
    let columns = || plan.cases.iter().flat_map(|case| &case.columns);
    let kinds =
        group(columns().filter(|column| metric.is_none_or(|metric| column.metric == metric)), |column| &column.kind);
    if let Some(metric) = metric.filter(|_| kinds.is_empty()) {
        let known: IndexSet<_> = columns().map(|column| column.metric.as_str()).collect();
        let cause = format!("the study has no metric `{metric}`");
        return Err(Origin::named(&plan.scenario).error(cause).help(suggestion(metric, known)));
    }
    let weight = |columns: &&Vec<&Column>| {
        let (first, subjects) = (columns[0], columns.iter().map(|column| &column.subject).collect::<IndexSet<_>>());
        (is_method(&first.kind), first.is_rate && first.higher_is_better, subjects.len())
    };
    Ok(kinds.values().max_by_key(weight).map(|columns| columns[0]))
}

impl<'a> Lead<'a> {
    /// `None` if the study measures nothing.
    pub fn new(plan: &'a Plan, results: &'a Results, metric: Option<&str>) -> Result<Option<Self>, Error> {
        let Some(column) = choose(plan, metric)? else { return Ok(None) };
        let rows: Vec<_> =
            results.rows.iter().filter(|row| (&row.kind, &row.metric) == (&column.kind, &column.metric)).collect();
        let cases = rows.chunk_by(|a, b| (&a.variant, &a.parameters) == (&b.variant, &b.parameters));
        let mut ranked: Vec<_> = cases.map(<[_]>::to_vec).collect();
        ranked.iter_mut().for_each(|rows| rows.sort_by(|a, b| order(column, a, b)));
        let wins = group(ranked.iter().filter(|rows| !is_tie(rows)), |rows| rows[0].subject.as_str());
        let leader = wins.iter().rev().max_by_key(|(_, cases)| cases.len()).map(|(subject, _)| *subject);
        let leader = leader.or(ranked.first().map(|rows| rows[0].subject.as_str())).unwrap_or_default();
        Ok(Some(Self { plan, results, column, rows, leader, ranked }))
    }

    pub fn leaders_rows(&self) -> Vec<&'a Row> {
        self.rows.iter().copied().filter(|row| row.subject == self.leader).collect()
    }

    /// `a` less `b`, if they were compared.
    fn comparison(&self, a: &Row, b: &Row) -> Option<Comparison> {
        let is_alike = |c: &&Comparison| (&c.kind, &c.metric, &c.parameters) == (&a.kind, &a.metric, &a.parameters);
        self.results.comparisons.iter().filter(is_alike).find_map(|c| {
            let sides = [&c.a, &c.b].map(|side| (&side.variant, &side.subject));
            let [a, b] = [a, b].map(|row| (&row.variant, &row.subject));
            (sides == [a, b]).then(|| c.clone()).or_else(|| (sides == [b, a]).then(|| c.reversed()))
        })
    }

    /// Which subject is best, and whether that is more than chance.
    fn between_subjects(&self) -> Option<String> {
        let (leader, metric) = (self.leader, self.column.words());
        let best = if self.column.higher_is_better { "highest" } else { "lowest" };
        let is_clear = |rows: &[&Row]| self.comparison(rows[0], rows[1]).is_some_and(|c| c.significant);
        let contested: Vec<_> =
            self.ranked.iter().filter(|rows| rows.len() > 1 && rows[0].summary.mean.is_some()).collect();
        let among =
            if self.rows.iter().any(|row| row.summary.failed > 0) { ", counting failed trials first" } else { "" };
        if let [rows] = &self.ranked[..] {
            let ends = rows[0].summary.ci95.map(|ends| shown_interval(ends, &rows[0].unit));
            let interval = ends.map_or(String::new(), |ends| format!(" ({ends})"));
            if rows[0].summary.mean.is_none() {
                return Some(format!("The {metric} has no value in any trial."));
            } else if contested.is_empty() {
                return Some(format!("The {metric} of `{leader}` is {}{interval}.", shown_mean(rows[0])));
            }
            if is_tie(rows) {
                let (next, own) = (&rows[1].subject, shown_mean(rows[0]));
                return Some(format!("`{leader}` and `{next}` have the same {metric}: {own}{interval}."));
            }
            let doubt = match self.comparison(rows[0], rows[1]) {
                None => "",
                Some(comparison) if comparison.significant => "; the gap is more than chance",
                Some(_) => "; the gap may be chance",
            };
            let (own, next, its) = (shown_mean(rows[0]), &rows[1].subject, shown_mean(rows[1]));
            return Some(format!(
                "`{leader}` has the {best} {metric}{among}: {own}{interval}. Next is `{next}`, with {its}{doubt}."
            ));
        }
        let won: Vec<_> = contested.iter().filter(|rows| rows[0].subject == leader && !is_tie(rows)).collect();
        let clear = match won.iter().filter(|rows| is_clear(rows)).count() {
            _ if !is_method(&self.column.kind) || self.plan.own_trials() < 2 => String::new(),
            0 => " Its lead may be chance in each.".into(),
            clear if clear == won.len() => " Its lead is more than chance in each.".into(),
            clear => format!(" Its lead is more than chance in {clear} of them."),
        };
        let (wins, all) = (won.len(), self.plan.cases.len());
        (wins > 0).then(|| format!("`{leader}` has the {best} {metric} in {wins} of the {all} cases{among}.{clear}"))
    }

    /// Where the leader does best and worst.
    fn between_cases(&self) -> Option<String> {
        let mut rows = self.leaders_rows();
        rows.retain(|row| row.summary.mean.is_some());
        rows.sort_by(|a, b| a.summary.mean.partial_cmp(&b.summary.mean).unwrap_or(Ordering::Equal));
        let [lowest, .., highest] = rows[..] else { return None };
        let (metric, leader) = (self.column.words(), self.leader);
        if lowest.summary.mean == highest.summary.mean {
            return Some(format!("The {metric} of `{leader}` is {} in every case that has one.", shown_mean(lowest)));
        }
        let [from, to] = [lowest, highest]
            .map(|row| format!("{} ({})", shown_mean(row), self.plan.describe(&row.variant, &row.parameters)));
        let overlap = lowest.summary.ci95.zip(highest.summary.ci95).is_some_and(|(low, high)| low[1] >= high[0]);
        let doubt = match self.comparison(lowest, highest) {
            Some(comparison) if !comparison.significant => " That difference may be chance.",
            None if overlap => " Their intervals overlap.",
            _ => "",
        };
        Some(format!("The {metric} of `{leader}` goes from {from} to {to}.{doubt}"))
    }

    pub fn summary(&self) -> Vec<String> {
        let (failed, all) =
            self.rows.iter().fold((0, 0), |sum, row| (sum.0 + row.summary.failed, sum.1 + row.summary.n));
        let failures = (failed > 0).then(|| {
            format!("{failed} of the {all} trials of all {}s failed, and the means leave them out.", self.column.kind)
        });
        [self.between_subjects(), self.between_cases(), failures].into_iter().flatten().collect()
    }

    pub fn table(&self) -> Table {
        let (quantity, Column { kind, unit, .. }) = (heading(&self.column.metric, &self.column.unit), self.column);
        if let [ranked] = &self.ranked[..] {
            let number = |value: Option<f64>| value.map_or("-".into(), |value| significant(value * display(unit).0, 3));
            // A rate's mean says all.
            let spreads = if self.column.is_rate { 0 } else { 2 };
            let line = |row: &&Row| {
                let against = self.comparison(row, ranked[0]).map(|c| [c.cells()[0].clone(), c.verdict().into()]);
                let spread = [row.summary.median, row.summary.p95].map(number).into_iter().take(spreads);
                [row.subject.clone(), cell(row)]
                    .into_iter()
                    .chain(spread)
                    .chain(against.into_iter().flatten())
                    .collect()
            };
            let lines: Vec<Vec<_>> = ranked.iter().map(line).collect();
            let minus = format!("minus {}", self.leader);
            let headings =
                [&[kind, &*quantity], &["median", "95th percentile"][..spreads], &[&minus, "verdict"]].concat();
            let width = lines.iter().map(Vec::len).max().unwrap_or(0);
            return Table::new("main", MEANS, headings.into_iter().take(width), lines);
        }
        let has_variants =
            self.plan.cases.iter().any(|case| case.variant != "default") || self.rows[0].parameters.is_empty();
        let swept = self.rows[0].parameters.keys().map(|path| self.plan.label(path).heading());
        let headings = has_variants.then(|| "variant".to_owned()).into_iter().chain(swept);
        let case = |row: &Row| {
            has_variants
                .then(|| row.variant.clone())
                .into_iter()
                .chain(row.parameters.values().map(typed))
                .collect::<Vec<_>>()
        };
        let subjects: IndexSet<_> = self.rows.iter().map(|row| row.subject.clone()).collect();
        let caption = format!("The {quantity} of each {kind}. {MEANS}");
        if subjects.len() > MOST_COLUMNS {
            let lines = self.rows.iter().map(|row| [case(row), vec![row.subject.clone(), cell(row)]].concat());
            return Table::new("main", caption, headings.chain([kind.clone(), quantity]), lines);
        }
        let line = |rows: &Vec<&Row>| {
            let own = |subject: &String| {
                rows.iter().find(|row| row.subject == *subject).map_or(String::new(), |row| cell(row))
            };
            case(rows[0]).into_iter().chain(subjects.iter().map(own)).collect()
        };
        let named = subjects
            .iter()
            .map(|subject| if unit.is_empty() { subject.clone() } else { format!("{subject} ({})", display(unit).1) });
        Table::new("main", caption, headings.chain(named), self.ranked.iter().map(line))
    }
}

fn shown_mean(row: &Row) -> String {
    row.summary.mean.map_or("no value".into(), |mean| shown(mean, &row.unit))
}

/// Whether the first two of some ranked rows do equally well.
fn is_tie(rows: &[&Row]) -> bool {
    matches!(rows, [a, b, ..] if (a.summary.failed, a.summary.mean) == (b.summary.failed, b.summary.mean))
}

/// Fewer failed trials come first, and then the better mean.
fn order(column: &Column, a: &Row, b: &Row) -> Ordering {
    let means = a.summary.mean.partial_cmp(&b.summary.mean).unwrap_or(Ordering::Equal);
    a.summary.failed.cmp(&b.summary.failed).then(if column.higher_is_better { means.reverse() } else { means })
}
