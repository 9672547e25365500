//! Evaluates the Python expressions that xacro files use. Nothing in them can write a file or start a program.

mod format;
mod functions;
mod math;
mod methods;
mod operators;
mod syntax;
#[cfg(test)]
mod tests;
mod tokens;
mod value;

use self::syntax::{Clause, Collection, Expression};
use super::fault::Fault;
use super::scope::ScopeId;
use super::{Expander, Result};
pub use value::{Heap, Value};

/// What a function is called with.
#[derive(Default)]
pub struct Arguments {
    positional: Vec<Value>,
    named: Vec<(String, Value)>,
}

impl Arguments {
    fn named(&self, name: &str) -> Option<&Value> {
        self.named.iter().find(|(other, _)| other == name).map(|(_, value)| value)
    }

    /// The bytes of all the text among them, which a call may have to read.
    fn text_length(&self) -> usize {
        self.positional.iter().chain(self.named.iter().map(|(_, value)| value)).map(Value::text_length).sum()
    }

    fn get(&self, position: usize, name: &str) -> Option<&Value> {
        self.positional.get(position).or_else(|| self.named(name))
    }
}

impl From<Vec<Value>> for Arguments {
    fn from(positional: Vec<Value>) -> Self {
        Self { positional, named: Vec::new() }
    }
}

impl Expander {
    pub(super) fn evaluate(&mut self, text: &str, scope: ScopeId) -> Result<Value> {
        self.budget().spend(8 * text.len())?;
        self.value(&syntax::parse(text)?, scope)
    }

    fn value(&mut self, expression: &Expression, scope: ScopeId) -> Result<Value> {
        self.deeper(|this| this.unguarded_value(expression, scope))
    }

    fn holds(&mut self, condition: &Expression, scope: ScopeId) -> Result<bool> {
        self.value(condition, scope).map(|value| self.heap.is_true(&value))
    }

    fn unguarded_value(&mut self, expression: &Expression, scope: ScopeId) -> Result<Value> {
        match expression {
            Expression::Literal(value) => Ok(value.clone()),
            Expression::Name(name) => self.name(name, scope),
            Expression::Unary("not", operand) => Ok(Value::Bool(!self.holds(operand, scope)?)),
            Expression::Unary(sign, operand) => operators::unary(sign, &self.value(operand, scope)?),
            Expression::Binary(sign @ ("and" | "or"), operands) => {
                let left = self.value(&operands[0], scope)?;
                if self.heap.is_true(&left) == (*sign == "or") { Ok(left) } else { self.value(&operands[1], scope) }
            }
            Expression::Binary(sign, operands) => {
                let (left, right) = (self.value(&operands[0], scope)?, self.value(&operands[1], scope)?);
                self.heap.binary(sign, &left, &right)
            }
            Expression::Comparison(first, rest) => {
                let mut left = self.value(first, scope)?;
                for (sign, right) in rest {
                    let right = self.value(right, scope)?;
                    if !self.heap.compare(sign, &left, &right)? {
                        return Ok(Value::Bool(false));
                    }
                    left = right;
                }
                Ok(Value::Bool(true))
            }
            Expression::Conditional(parts) => {
                let [condition, yes, no] = &**parts;
                let chosen = if self.holds(condition, scope)? { yes } else { no };
                self.value(chosen, scope)
            }
            Expression::Attribute(owner, name) => {
                let owner = self.value(owner, scope)?;
                self.member(&owner, name)
            }
            Expression::Index(parts) => {
                let (whole, index) = (self.value(&parts[0], scope)?, self.value(&parts[1], scope)?);
                match whole {
                    Value::Namespace(inner) => self.name(index.text()?, inner),
                    _ => self.heap.index(&whole, &index),
                }
            }
            Expression::Slice(parts) => {
                let parts = parts.iter().map(|part| self.value(part, scope)).collect::<Result<Vec<_>>>()?;
                self.heap.slice(&parts[0], &parts[1], &parts[2], &parts[3])
            }
            Expression::Call(function, positional, named) => self.call_expression(function, positional, named, scope),
            Expression::Spread(stars, _) => Err(format!("`{stars}` needs something on its left").into()),
            Expression::Collection(kind, items) => {
                let Arguments { positional, named } = self.spread(items, *kind == Collection::Dict, scope)?;
                if named.is_empty() { self.collect(*kind, positional) } else { Err("`**` is out of place".into()) }
            }
            Expression::Comprehension(kind, item, clauses) => {
                let (inner, mut items) = (self.new_scope(scope)?, Vec::new());
                self.comprehend(item, clauses, inner, &mut items)?;
                self.collect(*kind, items)
            }
            Expression::Lambda(lambda) => Ok(Value::Lambda(lambda.clone(), scope)),
        }
    }

    fn name(&mut self, name: &str, scope: ScopeId) -> Result<Value> {
        self.property(scope, name)?.or_else(|| functions::builtin(name)).ok_or_else(|| {
            format!("`{name}` is not defined{}", self.hint(name, scope, |scope| &scope.properties)).into()
        })
    }

    fn member(&mut self, owner: &Value, name: &str) -> Result<Value> {
        let unknown = |owner: &str| Fault::unsupported(format!("{owner} has no `{name}`"));
        match *owner {
            Value::Dict(_) => self.heap.index(owner, &name.into()),
            Value::Namespace(scope) => self.name(name, scope),
            Value::Builtin("xacro") if name == "arg" => Ok(Value::Builtin("xacro.arg")),
            Value::Builtin(module @ ("math" | "python" | "xacro")) => {
                functions::builtin(name).ok_or_else(|| unknown(&format!("`{module}`")))
            }
            Value::Builtin(other) => Err(unknown(&format!("`{other}`"))),
            _ => Err(format!("{} has no `{name}`", owner.describe()).into()),
        }
    }

    /// Evaluates items, opening those after `*` or `**`. Entries become named arguments, or else pairs.
    fn spread(&mut self, items: &[Expression], as_pairs: bool, scope: ScopeId) -> Result<Arguments> {
        let mut out = Arguments::default();
        for item in items {
            let Expression::Spread(stars, many) = item else {
                out.positional.push(self.value(item, scope)?);
                continue;
            };
            let many = self.value(many, scope)?;
            if *stars == "*" {
                out.positional.extend(self.heap.items(&many)?);
                continue;
            }
            for (key, value) in self.heap.entries(&many)? {
                if as_pairs {
                    out.positional.push(self.heap.tuple(vec![key, value])?);
                } else {
                    out.named.push((self.heap.str(&key)?, value));
                }
            }
        }
        Ok(out)
    }

    fn collect(&mut self, kind: Collection, items: Vec<Value>) -> Result<Value> {
        match kind {
            Collection::List => self.heap.list(items),
            Collection::Tuple => self.heap.tuple(items),
            Collection::Set => self.heap.set(items),
            Collection::Dict => {
                let pairs = self.heap.list(items)?;
                self.heap.dict(self.heap.entries(&pairs)?)
            }
        }
    }

    fn comprehend(
        &mut self,
        item: &Expression,
        clauses: &[Clause],
        scope: ScopeId,
        out: &mut Vec<Value>,
    ) -> Result<()> {
        self.deeper(|this| match clauses {
            [] => this.value(item, scope).map(|value| out.push(value)),
            [Clause::If(condition), rest @ ..] => {
                if this.holds(condition, scope)? {
                    this.comprehend(item, rest, scope, out)
                } else {
                    Ok(())
                }
            }
            [Clause::For(target, source), rest @ ..] => {
                let source = this.value(source, scope)?;
                this.heap.items(&source)?.into_iter().try_for_each(|value| {
                    this.bind(target, value, scope)?;
                    this.comprehend(item, rest, scope, out)
                })
            }
        })
    }

    fn bind(&mut self, target: &Expression, value: Value, scope: ScopeId) -> Result<()> {
        match target {
            Expression::Name(name) => self.set(scope, name, value)?,
            Expression::Collection(_, targets) => {
                let values = self.heap.items(&value)?;
                if values.len() != targets.len() {
                    return Err(format!("{} values do not fit {} names", values.len(), targets.len()).into());
                }
                targets.iter().zip(values).try_for_each(|(target, value)| self.bind(target, value, scope))?;
            }
            _ => return Err("`for` must be followed by names".into()),
        }
        Ok(())
    }

    fn call_expression(
        &mut self,
        function: &Expression,
        positional: &[Expression],
        named: &[(String, Expression)],
        scope: ScopeId,
    ) -> Result<Value> {
        let (owner, method) = match function {
            Expression::Attribute(owner, name) => (self.value(owner, scope)?, Some(name.as_str())),
            _ => (self.value(function, scope)?, None),
        };
        let mut arguments = self.spread(positional, false, scope)?;
        for (name, value) in named {
            self.budget().spend(name.len())?;
            arguments.named.push((name.clone(), self.value(value, scope)?));
        }
        match (&owner, method) {
            (_, None) => self.call(&owner, &arguments),
            (Value::Builtin(_) | Value::Namespace(_), Some(name)) => {
                let function = self.member(&owner, name)?;
                self.call(&function, &arguments)
            }
            (&Value::List(id), Some("sort")) => {
                self.heap.sequences[id] = self.sorted(self.heap.items(&owner)?, &arguments, false)?;
                Ok(Value::None)
            }
            (_, Some(name)) => self.heap.method(&owner, name, &arguments),
        }
    }

    fn call(&mut self, function: &Value, arguments: &Arguments) -> Result<Value> {
        match function {
            Value::Builtin(name) => self.deeper(|this| this.call_builtin(name, arguments)),
            Value::Lambda(lambda, outer) => {
                let scope = self.new_scope(*outer)?;
                self.budget().spend(lambda.parameters.len().saturating_mul(128 + arguments.named.len()))?;
                for (position, name) in lambda.parameters.iter().enumerate() {
                    let value = arguments.get(position, name).ok_or_else(|| format!("`{name}` is given no value"))?;
                    self.set(scope, name, value.clone())?;
                }
                self.value(&lambda.body, scope)
            }
            _ => Err(function.is_not("a function")),
        }
    }
}
