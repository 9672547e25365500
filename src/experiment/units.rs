//! Units for people. Files and JSON stay in SI.

use indexmap::IndexSet;

use super::Row;

/// The factor to multiply an SI value by, and the unit that it then has.
pub fn display(unit: &str) -> (f64, &str) {
    match unit {
        "m" => (1e3, "mm"),
        "m/s" => (1e3, "mm/s"),
        "rad" => (1f64.to_degrees(), "deg"),
        "rad/s" => (1f64.to_degrees(), "deg/s"),
        other => (1.0, other),
    }
}

/// The value to this many significant digits, in plain notation where that is short.
pub fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    match value.abs().log10().floor() as i32 {
        exponent @ -4..=5 => format!("{value:.*}", (digits - 1 - exponent).max(0) as usize),
        _ => format!("{value:.*e}", (digits - 1) as usize),
    }
}

/// An SI value in units for people, with its unit.
pub fn shown(value: f64, unit: &str) -> String {
    let (factor, unit) = display(unit);
    format!("{} {unit}", significant(value * factor, 3)).trim_end().into()
}

fn cell(Row { summary, unit, is_rate, .. }: &Row) -> String {
    let factor = display(unit).0;
    let mean = summary.mean.map_or("-".into(), |mean| significant(mean * factor, 3));
    let interval = match summary.ci95 {
        Some([low, high]) if *is_rate => format!(" ({low:.2} to {high:.2})"),
        Some([low, high]) if high > low => format!(" ± {}", significant((high - low) / 2.0 * factor, 2)),
        _ => String::new(),
    };
    let failed = if summary.failed > 0 { format!(" ({} failed)", summary.failed) } else { String::new() };
    format!("{mean}{interval}{failed}")
}

/// Rows of one kind as a table with its headings: a column for each metric, and a line for each case and subject.
pub fn grid(kind: &str, rows: &[&Row], with_case: bool) -> Vec<Vec<String>> {
    let metrics: IndexSet<_> = rows.iter().map(|row| (&row.metric, display(&row.unit).1)).collect();
    let heading = |(metric, unit): &(&String, &str)| {
        if unit.is_empty() { (*metric).clone() } else { format!("{metric} ({unit})") }
    };
    let mut lines = vec![
        with_case.then(|| "case".into()).into_iter().chain([kind.into()]).chain(metrics.iter().map(heading)).collect(),
    ];
    for own in rows.chunk_by(|a, b| (&a.variant, &a.parameters, &a.subject) == (&b.variant, &b.parameters, &b.subject))
    {
        let values = metrics
            .iter()
            .map(|(metric, _)| own.iter().find(|row| row.metric == **metric).map_or_else(String::new, |row| cell(row)));
        lines.push(
            with_case.then(|| own[0].label()).into_iter().chain([own[0].subject.clone()]).chain(values).collect(),
        );
    }
    lines
}
