//! A finished study's summaries as CSV, in SI units.

use crate::experiment::Results;
use crate::experiment::curves::bundles;
use crate::experiment::plan::{Plan, Swept, typed};
use crate::experiment::record::Record;
use crate::experiment::text::{number, row};

/// Each file's name and text.
pub fn all(plan: &Plan, record: &Record, results: &Results) -> [(&'static str, String); 4] {
    let head = |headings: &str| row(plan.headings().chain(headings.split(' ').map(String::from)));
    let line = |variant: &str, swept: &Swept, words: &[&str], numbers: &[Option<f64>]| {
        let start = std::iter::once(variant.into()).chain(swept.values().map(typed));
        row(start.chain(words.iter().map(|word| word.to_string())).chain(numbers.iter().map(|value| number(*value))))
    };
    let mut summary = head("kind subject metric unit n failed mean std ci95_low ci95_high min median p95 max");
    for r in &results.rows {
        let (s, [low, high]) = (&r.summary, r.summary.ci95.map_or([None; 2], |ends| ends.map(Some)));
        let words =
            [&r.kind, &r.subject, &r.metric, &r.unit, &s.n.to_string(), &s.failed.to_string()].map(String::clone);
        summary += &line(
            &r.variant,
            &r.parameters,
            &words.each_ref().map(String::as_str),
            &[s.mean, s.std, low, high, s.min, s.median, s.p95, s.max],
        );
    }
    let mut comparisons = head(
        "kind subject metric unit against_variant against_subject pairs failed significant difference ci95_low ci95_high p_value p_holm",
    );
    for c in &results.comparisons {
        let (pairs, failed, significant) = (c.pairs.to_string(), c.failed.to_string(), c.significant.to_string());
        let words =
            [&c.kind, &c.a.subject, &c.metric, &c.unit, &c.b.variant, &c.b.subject, &pairs, &failed, &significant];
        comparisons += &line(
            &c.a.variant,
            &c.parameters,
            &words.map(String::as_str),
            &[c.difference, c.ci95[0], c.ci95[1], c.p_value, c.p_holm].map(Some),
        );
    }
    let mut worst = head("kind subject metric unit trial command value");
    for w in &results.worst {
        worst += &line(
            &w.variant,
            &w.parameters,
            &[&w.kind, &w.subject, &w.metric, &w.unit, &w.trial.to_string(), &w.command],
            &[w.value],
        );
    }
    let mut consistency = head("subject statistic verdict mean share_below share_above");
    for (case, curves) in plan.cases.iter().zip(&record.curves) {
        for (about, v) in bundles(curves).iter().filter_map(|bundle| Some((bundle.about, bundle.verdict(case)?))) {
            let numbers = [v.mean, v.share_below, v.share_above].map(Some);
            consistency += &line(&case.variant, &case.parameters, &[&about.subject, &about.signal, v.word], &numbers);
        }
    }
    [("summary.csv", summary), ("comparisons.csv", comparisons), ("worst.csv", worst), ("consistency.csv", consistency)]
}
