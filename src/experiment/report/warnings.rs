//! What a reader must know before trusting a study's numbers, with each kind of note said once.

use indexmap::IndexSet;

use super::figures::group;
use crate::experiment::Results;
use crate::experiment::notes::{Note, Topic};
use crate::experiment::plan::Plan;

const MOST_WARNINGS: usize = 8;

pub fn warnings(plan: &Plan, results: &Results) -> Vec<String> {
    let cases = |notes: &[&Note]| notes.iter().map(|note| note.label()).collect::<IndexSet<_>>().len();
    let first = |notes: &[&Note]| {
        let (case, text) = (plan.describe(&notes[0].variant, &notes[0].parameters), &notes[0].text);
        match (plan.cases.len(), cases(notes)) {
            (1, _) => text.clone(),
            (_, 1) => format!("{case}: {text}"),
            (all, some) => format!("{case}: {text} The like holds in {some} of the {all} cases."),
        }
    };
    let of = |topics: &'static [Topic]| results.notes.iter().filter(|note| topics.contains(&note.topic));
    let grave = group(of(&[Topic::Warning, Topic::Failed]), |note| (&note.kind, &note.subject, note.topic as u8));

    let overconfident: Vec<_> = of(&[Topic::Overconfident]).collect();
    let filters: IndexSet<_> = overconfident.iter().map(|note| format!("`{}`", note.subject)).collect();
    let overconfident = match Vec::from_iter(filters)[..] {
        [] => None,
        [_] => Some(first(&overconfident)),
        [ref others @ .., ref last] => {
            let (some, all) = (cases(&overconfident), plan.cases.len());
            let extent = if all > 1 { format!(" in {some} of the {all} cases") } else { String::new() };
            Some(format!(
                "{} and {last} are overconfident{extent}: their errors are larger than they claim. The notes say why.",
                others.join(", ")
            ))
        }
    };
    let few = (plan.own_trials() == 1)
        .then(|| "One trial gives no intervals, and another seed may give other numbers.".into());
    let mut said: Vec<_> = few.into_iter().chain(grave.values().map(|notes| first(notes))).collect();
    if said.len() > MOST_WARNINGS {
        said.splice(MOST_WARNINGS - 1.., [format!("The notes have {} more.", said.len() - MOST_WARNINGS + 1)]);
    }
    plan.warnings.iter().cloned().chain(said).chain(overconfident).collect()
}
