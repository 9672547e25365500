//! Defines and calls macros.

use std::rc::Rc;

use super::document::{Element, PREFIX};
use super::python::Value;
use super::scope::ScopeId;
use super::{Budget, Expander, Result};
use crate::formats::suggest;

/// Never taken for a call without its prefix: macros are often named after the element that they make.
const URDF_ELEMENTS: &str = "link joint material color texture inertial mass inertia origin visual collision geometry \
    box cylinder sphere capsule mesh parent child axis limit dynamics mimic transmission gazebo ros2_control sensor";

pub struct Macro {
    parameters: Vec<Parameter>,
    body: Rc<Element>,
}

struct Parameter {
    /// With the stars of a block.
    name: String,
    /// `^`: the caller's property of the same name comes before the default.
    inherits: bool,
    default: Option<String>,
}

impl Macro {
    fn takes(&self, name: &str) -> bool {
        self.parameters.iter().any(|parameter| parameter.name == name)
    }
}

impl Expander {
    pub(super) fn define_macro(&mut self, source: &Rc<Element>, scope: ScopeId) -> Result<()> {
        let name = source.required("name")?.trim_start_matches("xacro:");
        let list = source.attribute("params").unwrap_or_default();
        self.budget().steps(name.len() + list.len())?;
        let parameters = parameters(list, self.budget())?;
        self.scopes[scope].macros.insert(name.into(), Macro { parameters, body: source.clone() }.into());
        Ok(())
    }

    /// The macro, and the scope that its own extends: the caller's, or for `namespace.name` the namespace.
    fn find_macro(&mut self, path: &str, mut scope: ScopeId) -> Result<Option<(Rc<Macro>, ScopeId)>> {
        let mut name = path;
        while let Some((namespace, rest)) = name.split_once('.') {
            let Some(Value::Namespace(inner)) = self.property(scope, namespace)? else { return Ok(None) };
            (scope, name) = (inner, rest);
        }
        Ok(self.search(scope, name, |scope| &scope.macros)?.map(|(_, found)| (found, scope)))
    }

    pub(super) fn is_unprefixed_call(&mut self, source: &Element, scope: ScopeId) -> Result<bool> {
        let name = &source.name;
        if name.contains('.') || URDF_ELEMENTS.split(' ').any(|element| element == name) {
            return Ok(false);
        }
        let Some((called, _)) = self.find_macro(name, scope)? else { return Ok(false) };
        self.budget().steps(called.parameters.len())?;
        let is_given = |parameter: &Parameter| match parameter.name.starts_with('*') {
            true => source.elements().next().is_some(),
            false => parameter.inherits || parameter.default.is_some() || source.attribute(&parameter.name).is_some(),
        };
        Ok(!self.calls.contains(name)
            && source.attributes.iter().all(|(name, _)| called.takes(name))
            && called.parameters.iter().all(is_given))
    }

    /// The attributes of `call` are the arguments, except the one called `selector`, which chose the macro.
    pub(super) fn call_macro(
        &mut self,
        name: &str,
        call: &Element,
        selector: &str,
        caller: ScopeId,
        out: &mut Element,
    ) -> Result<()> {
        let Some((called, outer)) = self.find_macro(name, caller)? else {
            return Err(format!("unknown macro `{name}`{}", self.hint(name, caller, |scope| &scope.macros)).into());
        };
        let scope = self.new_scope(outer)?;
        self.budget().steps(4 * called.parameters.len())?;
        for (key, text) in call.attributes.iter().filter(|(key, _)| key != selector && !key.starts_with(PREFIX)) {
            if !called.takes(key) {
                let hint = suggest::hint(key, called.parameters.iter().map(|parameter| parameter.name.as_str()));
                return Err(format!("macro `{name}` has no parameter `{key}`{hint}").into());
            }
            let value = self.substitute(text, caller)?.literal();
            self.set(scope, key, value)?;
        }

        let content = self.content(call, caller)?;
        self.here = call.place.clone();
        let mut blocks = content.elements();
        for Parameter { name: key, inherits, default } in &called.parameters {
            if key.starts_with('*') {
                let block = blocks.next().ok_or_else(|| format!("macro `{name}` needs an element for `{key}`"))?;
                self.budget().spend(key.len())?;
                self.scopes[scope].blocks.insert(key.clone(), block.clone());
            } else if !self.scopes[scope].properties.contains_key(key) {
                let inherited = if *inherits { self.property(caller, key)? } else { None };
                let value = match (inherited, default) {
                    (Some(value), _) => value,
                    (None, Some(default)) => self.substitute(default, caller)?,
                    (None, None) => return Err(format!("macro `{name}` needs a value for `{key}`").into()),
                };
                self.budget().spend(value.text_length())?;
                self.set(scope, key, value.literal())?;
            }
        }
        if let Some(block) = blocks.next() {
            return Err(format!("macro `{name}` has no block parameter for <{}>", block.name).into());
        }

        self.calls.push(name.into());
        self.splice(&called.body, scope, out).map_err(|fault| fault.in_call(name, &call.place))?;
        self.calls.pop();
        Ok(())
    }
}

/// Reads a list such as `a b:=1 c:='x y' d:=^ e:=^|${2 * a} *block`.
fn parameters(list: &str, budget: &Budget) -> Result<Vec<Parameter>> {
    let mut parameters = Vec::new();
    let mut rest = list.trim_start();
    while !rest.is_empty() {
        let (word, after) = rest.split_at(rest.find(|c: char| c.is_whitespace() || c == '=').unwrap_or(rest.len()));
        let mut parameter = Parameter { name: word.trim_end_matches(':').into(), inherits: false, default: None };
        rest = after.trim_start();
        if let Some(value) = rest.strip_prefix(":=").or_else(|| rest.strip_prefix('=')).map(str::trim_start) {
            let inherited = value.strip_prefix("^|").or_else(|| value.strip_prefix('^'));
            let value = inherited.unwrap_or(value);
            let (default, after) = value.split_at(default_length(value, budget)?);
            parameter.inherits = inherited.is_some();
            parameter.default = (!default.is_empty()).then(|| default.into());
            rest = after.trim_start();
        }
        parameters.push(parameter);
    }
    Ok(parameters)
}

/// A default ends at the first space that is outside quotes and substitutions.
fn default_length(text: &str, budget: &Budget) -> Result<usize> {
    let mut at = 0;
    while let Some(letter) = text[at..].chars().next().filter(|letter| !letter.is_whitespace()) {
        let group = match letter {
            '\'' | '"' => text[at + 1..].find(letter).map(|length| length + 2),
            _ => super::substitute::length(&text[at..], budget)?,
        };
        at += group.unwrap_or(letter.len_utf8());
    }
    Ok(at)
}
