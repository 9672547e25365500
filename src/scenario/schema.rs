//! Every key that a scenario may hold, as the registry declared them.

use super::kind::Kind;
use super::values::Entry;
use super::{Error, Parameter, Value, Values, suggestion};

/// One value of a [`Selector`], with the keys that it brings.
#[derive(Clone, Debug)]
pub(crate) struct Alternative {
    pub name: &'static str,
    pub help: &'static str,
    pub parameters: Vec<Parameter>,
}

/// A key such as `method`, whose value decides which other keys there are.
#[derive(Clone, Debug)]
pub(crate) struct Selector {
    pub key: Parameter,
    pub alternatives: Vec<Alternative>,
}

impl Selector {
    pub fn named(&self, name: &str) -> Option<&Alternative> {
        self.alternatives.iter().find(|alternative| alternative.name == name)
    }

    /// With no default, the entity's own name selects, so that `[metrics.nees]` needs no more.
    pub fn chosen(&self, entity: &str, values: &Values) -> Result<&Alternative, Error> {
        let key = self.key.key;
        if let Some(entry) = values.entries.get(key) {
            self.key.check(entry)?;
        }
        let name = values.value(key).or(self.key.default.as_ref()).and_then(Value::text).unwrap_or(entity);
        self.named(name).ok_or_else(|| {
            let names = self.alternatives.iter().map(|alternative| alternative.name);
            values.error(key, format!("unknown {key} `{name}`")).help(suggestion(name, names))
        })
    }
}

/// The keys of one kind of entity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Section {
    pub parameters: Vec<Parameter>,
    pub selectors: Vec<Selector>,
}

impl Section {
    pub fn of(parameters: Vec<Parameter>) -> Self {
        Self { parameters, selectors: Vec::new() }
    }

    /// The keys that an entity has, given what it selects.
    pub fn declared(&self, entity: &str, values: &Values) -> Result<Vec<&Parameter>, Error> {
        let mut declared: Vec<_> = self.parameters.iter().collect();
        for selector in &self.selectors {
            declared.push(&selector.key);
            declared.extend(&selector.chosen(entity, values)?.parameters);
        }
        Ok(declared)
    }

    /// The declaration of `key`, or an error at `entry` that says what would do instead.
    pub fn parameter(&self, entity: &str, values: &Values, key: &str, entry: &Entry) -> Result<&Parameter, Error> {
        let declared = self.declared(entity, values)?;
        if let Some(parameter) = declared.iter().find(|parameter| parameter.key == key) {
            return Ok(parameter);
        }
        let elsewhere = self.selectors.iter().find_map(|selector| {
            let owner = selector.alternatives.iter().find(|other| other.parameters.iter().any(|p| p.key == key))?;
            Some(format!("`{key}` goes with `{} = \"{}\"`", selector.key.key, owner.name))
        });
        let place = if entity.is_empty() { String::new() } else { format!(" in `{entity}`") };
        let help = elsewhere.unwrap_or_else(|| suggestion(key, declared.iter().map(|parameter| parameter.key)));
        Err(entry.origin.error(format!("unknown key `{key}`{place}")).help(help))
    }

    /// The same values, each in its declared form.
    pub fn check(&self, entity: &str, values: &Values) -> Result<Values, Error> {
        self.declared(entity, values)?;
        let mut checked = values.clone();
        for (key, entry) in &mut checked.entries {
            entry.value = self.parameter(entity, values, key, entry)?.check(entry)?;
            if entry.value.is_random() && (self.selectors.is_empty() || key == "count") {
                return Err(entry.origin.error(format!("`{key}` cannot be drawn at random")).help("give it one value"));
            }
        }
        Ok(checked)
    }
}

/// The declarations of a whole scenario.
#[derive(Clone, Debug)]
pub(crate) struct Schema {
    pub general: Section,
    /// In the order of [`Kind::ALL`].
    pub sections: [Section; Kind::ALL.len()],
}

impl Schema {
    pub fn section(&self, kind: Kind) -> &Section {
        &self.sections[kind as usize]
    }
}
