//! The reference page, written from the declarations.

use super::expectation::Claim;
use super::sweep::StudyKeys;
use super::{Form, Kind, Parameter, Parameters, Schema};

/// Every key of a scenario file, as Markdown.
pub fn reference(schema: &Schema) -> String {
    let mut page = String::from(
        "# Scenario reference\n\n`servolab reference` writes this page. [Scenario files](scenarios.md) explains \
         how the keys combine.\nA key marked *live* can change during a run, and one marked *error* is a source \
         in the [budget](design.md).\n\n## Top of the file\n\n",
    );
    page += &table(&schema.general.parameters);
    // Keys that several sections or methods share are listed once.
    let mut listed: Vec<(String, String)> = Vec::new();
    for kind in Kind::ALL {
        let section = schema.section(kind);
        let own: Vec<_> = section.parameters.iter().chain(section.selectors.iter().map(|s| &s.key)).cloned().collect();
        page += &format!("\n## `[{}.NAME]`\n\n{}", kind.section(), table(&own));
        for selector in &section.selectors {
            for alternative in &selector.alternatives {
                let (title, keys) =
                    (format!("`{} = \"{}\"`", selector.key.key, alternative.name), table(&alternative.parameters));
                if listed.iter().any(|(earlier, _)| *earlier == title) {
                    continue;
                }
                page += &format!("\n### {title}\n\n{}\n", alternative.help);
                match listed.iter().find(|(_, earlier)| *earlier == keys) {
                    _ if alternative.parameters.is_empty() => {}
                    Some((twin, _)) => page += &format!("Its keys are those of {twin}.\n"),
                    None => page += &format!("\n{keys}"),
                }
                listed.push((title, keys));
            }
        }
    }
    page + "\n## `[study]`\n\n"
        + &table(&StudyKeys::declare())
        + "\n## `[[expectations]]`\n\n"
        + &table(&Claim::declare())
}

fn table(parameters: &[Parameter]) -> String {
    let row = |parameter: &Parameter| {
        let Parameter { key, help, form, unit, range: (lowest, highest), .. } = parameter;
        let mut value = form.describe();
        if parameter.has_range() && !matches!(form, Form::Flag | Form::Text | Form::Choice(_)) {
            value += &format!(", {} to {}", short(*lowest), short(*highest));
        }
        let default = parameter.default.as_ref().map_or(String::new(), |default| format!("`{default}`"));
        let marks = [(parameter.live, " *Live.*"), (parameter.flaw.is_some(), " *Error.*")];
        let marks: String = marks.into_iter().filter(|(has, _)| *has).map(|(_, mark)| mark).collect();
        format!("| `{key}` | {value} | {unit} | {default} | {help}{marks} |\n")
    };
    "| Key | Value | Unit | Default | Meaning |\n|---|---|---|---|---|\n".to_owned()
        + &parameters.iter().map(row).collect::<String>()
}

fn short(number: f64) -> String {
    [format!("{number}"), format!("{number:e}")].into_iter().min_by_key(|text| text.len().max(5)).unwrap_or_default()
}
