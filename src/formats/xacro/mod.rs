//! Expands xacro into URDF, as ROS's xacro 2.1 does, with neither ROS nor Python.
//!
//! xacro-rs is not used: its expressions have no `in`, no conditional, no string methods and only one kind of number,
//! and it has no `<xacro:element>` or `<xacro:attribute>`. Franka's and many other packages need those.
//!
//! [`directives`] walks the elements of a [`document`], [`substitute`] replaces `${}` and `$()` in their text, and
//! [`python`] evaluates what is inside. All three draw on one [`Budget`], so that every expansion ends.

mod directives;
mod document;
mod fault;
mod files;
mod installed;
mod macros;
mod options;
mod python;
mod scope;
mod substitute;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use self::document::{Element, Place};
use self::fault::{Budget, Result};
use self::python::Heap;
use self::scope::{GLOBAL, Scope};
use super::package::Resolver;
use super::{Dependencies, FileError, suggest};

pub use document::is_xacro;
pub use options::{Expansion, RobotOptions, argument};

/// How deep elements, macros, properties and expressions may nest in all. ROS's xacro stops near 1000.
const DEPTH_LIMIT: usize = 1500;
/// Room for that depth in an unoptimised build. Pages that are not touched cost nothing.
const STACK_BYTES: usize = 64 << 20;
const WARNING_LIMIT: usize = 100;

/// Expands `text`, the content of the file at `path`.
pub fn expand(path: &Path, text: &str, options: &RobotOptions) -> Result<Expansion, FileError> {
    expand_alone(path, text, options).or_else(|Stop { error, is_unsupported }| {
        if is_unsupported { installed::expand(path, options, error) } else { Err(error) }
    })
}

/// Why our own expansion ended early.
struct Stop {
    error: FileError,
    is_unsupported: bool,
}

/// Without the help of an installed `xacro`.
fn expand_alone(path: &Path, text: &str, options: &RobotOptions) -> Result<Expansion, Stop> {
    let expand = || {
        let mut expander = Expander::new(path, options);
        let expansion = expander.run(path, text, options);
        expansion
            .map_err(|fault| Stop { is_unsupported: fault.is_unsupported, error: fault.into_error(&expander.here) })
    };
    let run = || Dependencies::of(expand);
    // A thread of its own, because the caller's stack may be of any size.
    std::thread::scope(|threads| match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(threads, run) {
        Ok(thread) => {
            let (expansion, files) = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            files.count_as_read();
            expansion
        }
        Err(cause) => {
            let error = FileError::new(path.display(), None, format!("cannot be expanded: {cause}"));
            Err(Stop { error, is_unsupported: false })
        }
    })
}

/// The state of one expansion.
struct Expander {
    resolver: Resolver,
    arguments: HashMap<String, String>,
    /// The arguments that the files have declared or read.
    known_arguments: BTreeSet<String>,
    heap: Heap,
    scopes: Vec<Scope>,
    documents: HashMap<PathBuf, Rc<Element>>,
    /// The file being expanded, after those that include it.
    includes: Vec<PathBuf>,
    /// The names of the macros being expanded.
    calls: Vec<String>,
    /// The element being expanded.
    here: Place,
    depth: usize,
    warnings: Vec<String>,
}

impl Expander {
    fn new(path: &Path, options: &RobotOptions) -> Self {
        Self {
            resolver: Resolver::new(path.parent().unwrap_or(path), &options.package_paths),
            arguments: options.arguments.iter().cloned().collect(),
            known_arguments: BTreeSet::new(),
            heap: Heap::default(),
            scopes: vec![Scope::default()],
            documents: HashMap::new(),
            includes: vec![path.into()],
            calls: Vec::new(),
            here: Place { file: path.into(), line: 1 },
            depth: 0,
            warnings: Vec::new(),
        }
    }

    fn run(&mut self, path: &Path, text: &str, options: &RobotOptions) -> Result<Expansion> {
        let source = document::parse(path, text)?;
        let mut root = self.content(&source, GLOBAL)?;
        self.here = source.place.clone();
        // After the content, which may declare the argument that names the robot.
        root.attributes.splice(0..0, self.attributes(&source, GLOBAL)?);

        let macros: Vec<_> = self.scopes[GLOBAL].macros.keys().map(String::as_str).collect();
        if let (Some(last), false) = (macros.last(), root.elements().any(|element| element.name == "link")) {
            return Err(
                format!("it defines macros, such as `{last}`, but no <link>; load the file that calls them").into()
            );
        }
        for (name, _) in &options.arguments {
            if !self.known_arguments.contains(name) {
                let hint = suggest::hint(name, self.known_arguments.iter().map(String::as_str));
                self.warn(format!("argument `{name}` is not used{hint}"));
            }
        }
        let (urdf, sources) = document::write(&root);
        Ok(Expansion { urdf, sources, warnings: std::mem::take(&mut self.warnings) })
    }

    fn budget(&self) -> &Budget {
        &self.heap.budget
    }

    /// Every recursion passes through here.
    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.budget().step()?;
        if self.depth == DEPTH_LIMIT {
            return Err(match self.calls.last() {
                Some(name) if self.calls.len() > 100 => format!("macro `{name}` calls itself without end").into(),
                _ => format!("this is nested more than {DEPTH_LIMIT} deep; does it refer to itself?").into(),
            });
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn warn(&mut self, cause: String) {
        let warning = self.here.error(cause).to_string();
        if self.warnings.len() < WARNING_LIMIT && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
