//! Walks the elements, and carries out those that are xacro's.

use std::rc::Rc;

use super::document::{Child, Element, PREFIX};
use super::python::Value;
use super::scope::{GLOBAL, Property, ScopeId};
use super::{Expander, Result};

impl Expander {
    /// A copy of `source` with its children expanded, and only the attributes that those add.
    pub(super) fn content(&mut self, source: &Element, scope: ScopeId) -> Result<Element> {
        self.budget().spend(2 * size_of::<Element>() + source.name.len() + source.place.file.as_os_str().len())?;
        let mut out =
            Element { name: source.name.clone(), attributes: vec![], children: vec![], place: source.place.clone() };
        for child in &source.children {
            match child {
                Child::Element(element) => {
                    self.here = element.place.clone();
                    self.deeper(|this| this.element(element, scope, &mut out))?;
                }
                Child::Text(text, place) => {
                    self.here = place.clone();
                    self.substitute(text, scope)?;
                }
            }
        }
        Ok(out)
    }

    /// Appends the expanded children of `source` to those of `out`.
    pub(super) fn splice(&mut self, source: &Element, scope: ScopeId, out: &mut Element) -> Result<()> {
        let content = self.content(source, scope)?;
        if let Some((name, _)) = content.attributes.first() {
            self.here = source.place.clone();
            self.warn(format!("as in ROS, attribute `{name}` is lost: it is not directly inside its element"));
        }
        out.children.extend(content.children);
        Ok(())
    }

    pub(super) fn attributes(&mut self, source: &Element, scope: ScopeId) -> Result<Vec<(String, String)>> {
        let own = source.attributes.iter().filter(|(name, _)| !name.starts_with(PREFIX));
        own.map(|(name, value)| {
            self.budget().spend(size_of::<(String, String)>() + name.len())?;
            Ok((name.clone(), self.text(value, scope)?))
        })
        .collect()
    }

    fn element(&mut self, source: &Rc<Element>, scope: ScopeId, out: &mut Element) -> Result<()> {
        self.budget().spend(source.name.len() + source.attributes.iter().map(|(name, _)| name.len()).sum::<usize>())?;
        let directive = match source.name.strip_prefix(PREFIX) {
            Some(directive) => directive,
            None if self.is_unprefixed_directive(source, &out.name, scope)? => &source.name,
            None => return self.copy(source, source.name.clone(), scope, out),
        };
        match directive {
            "property" => self.define_property(source, scope),
            "macro" => self.define_macro(source, scope),
            "include" => self.include(source, scope, out),
            "insert_block" => self.insert_block(source, scope, out),
            "arg" => {
                let name = self.text(source.required("name")?, scope)?;
                if let (Some(default), false) = (source.attribute("default"), self.arguments.contains_key(&name)) {
                    let default = self.text(default, scope)?;
                    self.arguments.insert(name.clone(), default);
                }
                self.known_arguments.insert(name);
                Ok(())
            }
            "if" | "unless" => {
                let holds = self.condition(source.required("value")?, scope)?;
                if holds == (directive == "if") { self.splice(source, scope, out) } else { Ok(()) }
            }
            "element" => {
                let name = self.xml_name(source.required("xacro.name")?, scope)?;
                match name.strip_prefix(PREFIX) {
                    Some(name) => self.call_macro(name, source, "xacro.name", scope, out),
                    None => self.copy(source, name, scope, out),
                }
            }
            "attribute" => {
                let name = self.xml_name(source.required("name")?, scope)?;
                // Writing compares each attribute with the others.
                self.budget().steps(out.attributes.len())?;
                out.attributes.push((name, self.text(source.required("value")?, scope)?));
                Ok(())
            }
            "call" => {
                let name = self.text(source.required("macro")?, scope)?;
                self.call_macro(&name, source, "macro", scope, out)
            }
            name => self.call_macro(name, source, "", scope, out),
        }
    }

    /// Until ROS Noetic the `xacro:` prefix could be left out. Gazebo has elements of the same names, which their
    /// attributes and parents tell apart.
    fn is_unprefixed_directive(&mut self, source: &Element, parent: &str, scope: ScopeId) -> Result<bool> {
        let has = |name| source.attribute(name).is_some();
        Ok(match source.name.as_str() {
            "property" => source.attribute("name").is_some_and(is_identifier),
            "macro" | "insert_block" => has("name"),
            "include" => has("filename") && !matches!(parent, "gazebo" | "plugin" | "mujoco"),
            "if" | "unless" => has("value"),
            "arg" => has("name") && has("default"),
            "element" | "attribute" | "call" => false,
            _ => self.is_unprefixed_call(source, scope)?,
        })
    }

    fn copy(&mut self, source: &Element, name: String, scope: ScopeId, out: &mut Element) -> Result<()> {
        let mut attributes = self.attributes(source, scope)?;
        let content = self.content(source, scope)?;
        attributes.extend(content.attributes);
        out.children.push(Child::Element(Element { name, attributes, ..content }.into()));
        Ok(())
    }

    fn xml_name(&mut self, text: &str, scope: ScopeId) -> Result<String> {
        let name = self.text(text, scope)?.replace(':', ".");
        if is_identifier(&name.replace(['.', '-'], "0")) {
            Ok(name)
        } else {
            Err(format!("`{name}` is not a name that XML allows").into())
        }
    }

    pub(super) fn condition(&mut self, text: &str, scope: ScopeId) -> Result<bool> {
        match self.substitute(text, scope)? {
            Value::Text(word) => match word.trim() {
                "true" | "True" => Ok(true),
                "false" | "False" => Ok(false),
                number => number.parse().map(|number: f64| number != 0.0).map_err(|_| {
                    format!("the condition `{text}` is `{word}`, which is neither true, false nor a number").into()
                }),
            },
            value => Ok(self.heap.is_true(&value)),
        }
    }

    fn define_property(&mut self, source: &Rc<Element>, scope: ScopeId) -> Result<()> {
        let name = self.text(source.required("name")?, scope)?;
        if !is_identifier(&name) {
            return Err(format!("`{name}` cannot name a property; use letters, digits and `_`").into());
        }
        if self.condition(source.attribute("remove").unwrap_or("false"), scope)? {
            while let Some((owner, _)) = self.search(scope, &name, |scope| &scope.properties)? {
                self.scopes[owner].properties.swap_remove(&name);
            }
            return Ok(());
        }
        let default = source.attribute("default");
        if default.is_some() && self.search(scope, &name, |scope| &scope.properties)?.is_some() {
            return Ok(());
        }
        let target = match source.attribute("scope") {
            Some("global") => GLOBAL,
            Some("parent") => {
                // A macro from a namespace reaches past it.
                let is_skipped = |id: ScopeId| self.scopes[id].is_namespace && !self.scopes[scope].is_namespace;
                let parent = self.outwards(scope).skip(1).find(|&id| !is_skipped(id));
                let Some(parent) = parent else {
                    self.warn(format!("property `{name}` is left out: there is no parent scope here"));
                    return Ok(());
                };
                parent
            }
            _ => scope,
        };
        let Some(text) = source.attribute("value").or(default) else {
            self.scopes[target].blocks.insert(format!("**{name}"), source.clone());
            return Ok(());
        };
        let is_lazy = self.condition(source.attribute("lazy_eval").unwrap_or("true"), scope)?
            && !matches!(source.attribute("scope"), Some("global" | "parent"));
        self.budget().spend(4 * size_of::<Property>() + text.len())?;
        let value = if is_lazy { text.into() } else { self.substitute(text, scope)? };
        let property = match value.literal() {
            Value::Text(text) if is_lazy => Property::Lazy(text, source.place.clone()),
            value => Property::Known(value),
        };
        self.scopes[target].properties.insert(name, property);
        Ok(())
    }

    fn insert_block(&mut self, source: &Element, scope: ScopeId, out: &mut Element) -> Result<()> {
        let name = self.text(source.required("name")?, scope)?;
        let find = |key: String| self.search(scope, &key, |scope| &scope.blocks);
        match (find(format!("**{name}"))?, find(format!("*{name}"))?) {
            (Some((_, block)), _) => self.splice(&block, scope, out),
            (_, Some((_, block))) => self.copy(&block, block.name.clone(), scope, out),
            _ => Err(format!("unknown block `{name}`{}", self.hint(&name, scope, |scope| &scope.blocks)).into()),
        }
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_numeric()) && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}
