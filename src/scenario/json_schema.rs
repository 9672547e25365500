//! A JSON Schema of scenario files, for editors. It knows every key; `servolab check` knows which go together.

use serde_json::{Map, Value as Json, json};

use super::expectation::Claim;
use super::source::FORMAT;
use super::sweep::StudyKeys;
use super::{Form, Kind, Parameter, Parameters, Schema};

fn accepted(parameter: &Parameter) -> Json {
    match &parameter.form {
        Form::Flag => json!({ "type": "boolean" }),
        // A table is a number that each trial draws.
        Form::Number | Form::Integer => {
            json!({ "type": ["number", "object"], "minimum": parameter.range.0, "maximum": parameter.range.1 })
        }
        Form::Choice(words) => json!({ "enum": words }),
        // A list may be written as one item, as text, or item by item in a table.
        Form::Text | Form::Vector(_) | Form::List(_) => json!({}),
    }
}

/// Methods may share a key's name, and any of their meanings is accepted.
fn keys<'a>(parameters: impl IntoIterator<Item = &'a Parameter>) -> Map<String, Json> {
    let mut keys = Map::new();
    for parameter in parameters {
        let unit = if parameter.unit.is_empty() { String::new() } else { format!(" ({})", parameter.unit) };
        let first = || json!({ "description": format!("{}{unit}", parameter.help), "anyOf": [] });
        let meanings = keys.entry(parameter.key).or_insert_with(first)["anyOf"].as_array_mut();
        meanings
            .filter(|known| !known.contains(&accepted(parameter)))
            .into_iter()
            .for_each(|known| known.push(accepted(parameter)));
    }
    keys
}

fn table(keys: Map<String, Json>) -> Json {
    json!({ "type": "object", "properties": keys, "additionalProperties": false })
}

pub fn json_schema(schema: &Schema) -> Json {
    let mut top = keys(&schema.general.parameters);
    for kind in Kind::ALL {
        let section = schema.section(kind);
        let brought =
            section.selectors.iter().flat_map(|selector| &selector.alternatives).flat_map(|one| &one.parameters);
        let mut own = keys(section.parameters.iter().chain(brought));
        for selector in &section.selectors {
            let names: Vec<_> =
                selector.alternatives.iter().map(|one| json!({ "const": one.name, "description": one.help })).collect();
            own.insert(selector.key.key.into(), json!({ "description": selector.key.help, "anyOf": names }));
        }
        top.insert(kind.section().into(), json!({ "type": "object", "additionalProperties": table(own) }));
    }
    let structure = json!({
        "format": { "const": FORMAT as u32 },
        "extends": { "type": "string", "description": "A bundled scenario or a file to start from." },
        "variants": { "type": "object", "additionalProperties": { "$ref": "#" } },
        "events": {
            "type": "array",
            "items": { "properties": { "at": {}, "set": { "$ref": "#" } }, "required": ["at"] },
        },
        "study": table(keys(&StudyKeys::declare())),
        "expectations": { "type": "array", "items": table(keys(&Claim::declare())) },
    });
    top.extend(structure.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value.clone())));
    let mut root = table(top);
    // A whole path may be one quoted key.
    root["patternProperties"] = json!({ "\\.": {} });
    root["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    root
}
