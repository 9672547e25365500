//! What names mean. A macro sees the names of its caller, not those of the place that defines it.

use std::rc::Rc;

use indexmap::IndexMap;

use super::document::{Element, Place};
use super::macros::Macro;
use super::python::Value;
use super::{Expander, Result};
use crate::formats::suggest;

/// An index into the expander's scopes.
pub type ScopeId = usize;
pub const GLOBAL: ScopeId = 0;

#[derive(Default)]
pub struct Scope {
    pub parent: Option<ScopeId>,
    /// Whether `<xacro:include ns>` made it.
    pub is_namespace: bool,
    pub properties: IndexMap<String, Property>,
    /// By name with its stars: `*name` inserts the element, and `**name` its content.
    pub blocks: IndexMap<String, Rc<Element>>,
    pub macros: IndexMap<String, Rc<Macro>>,
}

#[derive(Clone)]
pub enum Property {
    Known(Value),
    /// Evaluated when it is first read.
    Lazy(Rc<str>, Place),
    Evaluating,
}

impl Expander {
    pub(super) fn new_scope(&mut self, parent: ScopeId) -> Result<ScopeId> {
        self.budget().spend(4 * size_of::<Scope>())?;
        self.scopes.push(Scope { parent: Some(parent), ..Scope::default() });
        Ok(self.scopes.len() - 1)
    }

    /// The scope and those around it, innermost first.
    pub(super) fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> + use<'_> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
    }

    /// What `name` first stands for in one of the scopes' tables, going outwards, and the scope that has it.
    pub(super) fn search<T: Clone>(
        &self,
        scope: ScopeId,
        name: &str,
        table: impl Fn(&Scope) -> &IndexMap<String, T>,
    ) -> Result<Option<(ScopeId, T)>> {
        for scope in self.outwards(scope) {
            self.budget().spend(4 + name.len() / 8)?;
            if let Some(found) = table(&self.scopes[scope]).get(name) {
                return Ok(Some((scope, found.clone())));
            }
        }
        Ok(None)
    }

    pub(super) fn set(&mut self, scope: ScopeId, name: &str, value: Value) -> Result<()> {
        self.budget().spend(name.len())?;
        self.scopes[scope].properties.insert(name.into(), Property::Known(value));
        Ok(())
    }

    pub(super) fn property(&mut self, scope: ScopeId, name: &str) -> Result<Option<Value>> {
        match self.search(scope, name, |scope| &scope.properties)? {
            None => Ok(None),
            Some((_, Property::Known(value))) => Ok(Some(value)),
            Some((_, Property::Evaluating)) => {
                Err(format!("property `{name}` is defined by itself; to update it, add lazy_eval=\"false\"").into())
            }
            Some((owner, Property::Lazy(text, place))) => {
                self.scopes[owner].properties.insert(name.into(), Property::Evaluating);
                // Left in place on failure, so that the error points at the definition.
                let reader = std::mem::replace(&mut self.here, place);
                let value = self.substitute(&text, owner)?.literal();
                self.here = reader;
                self.set(owner, name, value.clone())?;
                Ok(Some(value))
            }
        }
    }

    /// The end of a message about an unknown name.
    pub(super) fn hint<T>(&self, name: &str, scope: ScopeId, table: impl Fn(&Scope) -> &IndexMap<String, T>) -> String {
        let visible = self.outwards(scope).flat_map(|scope| table(&self.scopes[scope]).keys());
        suggest::hint(name, visible.map(|name| name.trim_start_matches('*')))
    }
}
