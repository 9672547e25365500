//! A study's results for a terminal, in millimetres and degrees.

use indexmap::IndexSet;

use super::table::table;
use crate::experiment::notes::{NOTHING_MEASURED, Note, Topic};
use crate::experiment::row::grid;
use crate::experiment::units::display;
use crate::experiment::{Comparison, Results, Row};

/// A metric as it is typed, with its unit.
fn heading(metric: &str, unit: &str) -> String {
    if unit.is_empty() { metric.into() } else { format!("{metric} ({})", display(unit).1) }
}

/// For each case, one table for each kind of subject, then how the methods compare, and the notes. Last, the worst
/// trial.
pub fn describe(results: &Results) -> String {
    let Results { scenario, trials, seed, .. } = results;
    let shard = results.shard.map_or(String::new(), |shard| format!(" (shard {}/{})", shard.index, shard.count));
    let mut text = match trials {
        1 => format!("{scenario}: 1 trial{shard}, seed {seed}\n"),
        _ => format!("{scenario}: {trials} trials{shard}, seed {seed}; mean ± half of its 95 % confidence interval\n"),
    };
    if results.rows.is_empty() {
        text += &format!("{NOTHING_MEASURED}\n");
    }
    for rows in results.rows.chunk_by(|a, b| (&a.variant, &a.parameters) == (&b.variant, &b.parameters)) {
        text += &format!("\n== {}\n", rows[0].label().replace(char::is_control, " "));
        for kind in rows.iter().map(|row| &row.kind).collect::<IndexSet<_>>() {
            text += &format!(
                "\n{}",
                table(&grid(kind, &rows.iter().filter(|row| row.kind == *kind).collect::<Vec<_>>(), heading, None))
            );
        }
        text += &comparisons(results, rows);
        let is_own = |note: &&Note| (&note.variant, &note.parameters) == (&rows[0].variant, &rows[0].parameters);
        let notes: Vec<_> = results
            .notes
            .iter()
            .filter(is_own)
            .filter(|note| note.topic != Topic::Warning)
            .map(|note| vec![format!("- {}", note.text)])
            .collect();
        if !notes.is_empty() {
            text += &format!("\n{}", table(&notes));
        }
    }
    if let Some(worst) = results.worst.iter().find(|worst| worst.value.is_none()).or(results.worst.first()) {
        text += &table(&[
            vec![],
            vec![format!("Worst {} of {} in {} ({}):", worst.metric, worst.subject, worst.label(), worst.outcome())],
            vec![format!("  {}", worst.command)],
        ]);
    }
    text
}

/// On the first metric: each method against the one with the lowest mean, and against itself in the first variant.
fn comparisons(results: &Results, rows: &[Row]) -> String {
    let own = || {
        results.comparisons.iter().filter(|c| (&c.a.variant, &c.parameters) == (&rows[0].variant, &rows[0].parameters))
    };
    let Some(first) = own().next() else { return String::new() };
    let rivals = rows.iter().filter(|row| (&row.kind, &row.metric) == (&first.kind, &first.metric));
    let lowest = rivals
        .filter_map(|row| Some((row.summary.mean?, &row.subject)))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, subject)| subject);
    let line = |c: &Comparison| {
        let c = if c.a.variant == c.b.variant && Some(&c.a.subject) == lowest { c.reversed() } else { c.clone() };
        if c.a.variant == c.b.variant && Some(&c.b.subject) != lowest {
            return None;
        }
        let [difference, interval] = c.cells();
        Some(vec![format!("{} minus {}", c.a.subject, c.against()), difference, interval, c.verdict().into()])
    };
    let heading = vec![format!("paired {}", first.metric), "difference".into(), "95 % interval".into()];
    let lines = own().filter(|c| (&c.kind, &c.metric) == (&first.kind, &first.metric)).filter_map(line);
    format!("\n{}", table(&std::iter::once(heading).chain(lines).collect::<Vec<_>>()))
}
