//! Replaces `${expression}` and `$(command)` in text.

use std::env;
use std::path::{self, Path};

use super::fault::Fault;
use super::python::Value;
use super::scope::ScopeId;
use super::{Budget, Expander, Result};
use crate::formats::suggest;

impl Expander {
    /// Text that is one expression and nothing else keeps that expression's type.
    pub(super) fn substitute(&mut self, text: &str, scope: ScopeId) -> Result<Value> {
        self.budget().spend(text.len())?;
        let (mut out, mut rest) = (String::new(), text);
        while let Some(start) = rest.find('$') {
            let after = rest[start..].trim_start_matches('$');
            let end = rest.len() - after.len();
            let opens = after.starts_with(['{', '(']);
            if !opens || end - start > 1 {
                // `$${` is a literal `${`.
                out.push_str(&rest[..end - usize::from(opens)]);
                rest = after;
                continue;
            }
            out.push_str(&rest[..start]);
            rest = &rest[start..];
            let length =
                length(rest, self.budget())?.ok_or_else(|| Fault::from("it is never closed").in_expression(rest))?;
            let whole = &rest[..length];
            let value = self.deeper(|this| this.replace(whole, scope)).map_err(|fault| fault.in_expression(whole))?;
            if length == text.len() {
                // The caller may read the text through, for a number.
                return self.budget().spend(value.text_length()).map(|()| value);
            }
            out += &self.heap.str(&value)?;
            rest = &rest[length..];
        }
        Ok((out + rest).into())
    }

    pub(super) fn text(&mut self, text: &str, scope: ScopeId) -> Result<String> {
        let value = self.substitute(text, scope)?;
        self.heap.str(&value)
    }

    fn replace(&mut self, whole: &str, scope: ScopeId) -> Result<Value> {
        let inside = self.text(&whole[2..whole.len() - 1], scope)?;
        if whole.starts_with("${") {
            return self.evaluate(&inside, scope);
        }
        if let Some(expression) = inside.trim_start().strip_prefix("eval ") {
            // Here, and only here, arguments are variables.
            let scope = self.new_scope(scope)?;
            for name in expression.split(|letter: char| !letter.is_alphanumeric() && letter != '_') {
                if self.arguments.contains_key(name) {
                    let value = Value::from(self.argument(name)?).literal();
                    self.set(scope, name, value)?;
                }
            }
            let value = self.evaluate(expression, scope)?;
            return Ok(self.heap.str(&value)?.into());
        }
        let text = self.command(&inside.split_whitespace().collect::<Vec<_>>())?;
        Ok(text.into())
    }

    /// The value of `$(words)`.
    pub(super) fn command(&mut self, words: &[&str]) -> Result<String> {
        let text = match *words {
            ["arg", name] => self.argument(name)?,
            // Left for the resolver, so that a package which only Gazebo needs may be absent.
            ["find" | "find-pkg-share", package] => format!("$(find {package})"),
            ["env", name] => env::var(name).map_err(|_| format!("the environment variable {name} is not set"))?,
            ["optenv", name, ref default @ ..] => env::var(name).unwrap_or_else(|_| default.join(" ")),
            ["dirname"] => absolute(&self.folder()),
            ["cwd"] => absolute(Path::new(".")),
            _ => {
                let known = "arg NAME, find PACKAGE, env NAME, optenv NAME DEFAULT, eval EXPRESSION, dirname or cwd";
                return Err(format!("`$()` must hold {known}").into());
            }
        };
        self.budget().spend(text.len())?;
        Ok(text)
    }

    fn argument(&mut self, name: &str) -> Result<String> {
        self.known_arguments.insert(name.into());
        let Some(value) = self.arguments.get(name) else {
            let mut names: Vec<_> = self.arguments.keys().map(String::as_str).collect();
            names.sort_unstable();
            let hint = suggest::hint(name, names);
            let help = format!("give it with `--arg {name}=VALUE`, or in a scenario's `xacro_args`");
            return Err(format!("argument `{name}` has no value; {help}{hint}").into());
        };
        self.budget().spend(value.len())?;
        Ok(value.clone())
    }
}

/// With forward slashes, because a backslash inside an expression's string would start an escape.
fn absolute(path: &Path) -> String {
    path::absolute(path).as_deref().unwrap_or(path).display().to_string().replace(path::MAIN_SEPARATOR, "/")
}

/// The length of the substitution at the start of `text`. ROS ends it at the first closing bracket, which rules out
/// `'{}'.format()` and `$(eval f(x))`; here that is only the last resort.
pub fn length(text: &str, budget: &Budget) -> Result<Option<usize>> {
    let (open, close) = match text.as_bytes() {
        [b'$', b'{', ..] => ('{', '}'),
        [b'$', b'(', ..] => ('(', ')'),
        _ => return Ok(None),
    };
    let has_strings = open == '{' || text.starts_with("$(eval ");
    let (mut depth, mut quote) = (0, None);
    for (at, letter) in text.char_indices() {
        match quote {
            Some(end) if letter == end => quote = None,
            Some(_) => {}
            None if has_strings && matches!(letter, '\'' | '"') => quote = Some(letter),
            None if letter == open => depth += 1,
            None if letter == close && depth == 1 => return Ok(Some(at + 1)),
            None if letter == close => depth -= 1,
            None => {}
        }
    }
    budget.spend(text.len()).map(|()| text.find(close).map(|at| at + 1))
}
