//! XML as a tree that can be rebuilt, in which each element remembers where it was written.

use std::path::Path;
use std::rc::Rc;

use crate::formats::FileError;
use crate::formats::xml::{Source, escape};

/// How [`Source`] spells `xacro:`.
pub const PREFIX: &str = "xacro.";
const DEPTH_LIMIT: usize = 200;

#[derive(Clone, Debug)]
pub struct Place {
    pub file: Rc<Path>,
    pub line: usize,
}

impl Place {
    pub fn error(&self, cause: String) -> FileError {
        FileError::new(self.file.display(), Some(self.line), cause)
    }
}

pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Child>,
    pub place: Place,
}

pub enum Child {
    Element(Rc<Element>),
    /// Text with a substitution in it. URDF ignores text, but an expression in it may warn or change a list.
    Text(String, Place),
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(other, _)| other == name).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, name: &str) -> Result<&str, String> {
        self.attribute(name).ok_or_else(|| format!("<{}> has no `{}`", self.name, name).replace(PREFIX, "xacro:"))
    }

    pub fn elements(&self) -> impl Iterator<Item = &Rc<Element>> {
        self.children.iter().filter_map(|child| match child {
            Child::Element(element) => Some(element),
            Child::Text(..) => None,
        })
    }
}

/// Whether the text needs expanding, whatever its file is called.
pub fn is_xacro(text: &str) -> bool {
    let substitutes = |value: &str| ["${", "$(arg ", "$(optenv ", "$(env "].iter().any(|mark| value.contains(mark));
    let uses_xacro = |node: roxmltree::Node| {
        node.tag_name().name().starts_with(PREFIX) || node.attributes().any(|attribute| substitutes(attribute.value()))
    };
    (text.contains("<xacro:") || substitutes(text))
        && Source::new("", text).is_ok_and(|source| source.parse().is_ok_and(|tree| tree.descendants().any(uses_xacro)))
}

pub fn parse(path: &Path, text: &str) -> Result<Element, FileError> {
    let name = path.display().to_string();
    let source = Source::new(&name, text)?;
    copy(source.parse()?.root_element(), &source, &path.into(), 0)
}

fn copy(node: roxmltree::Node, source: &Source, file: &Rc<Path>, depth: usize) -> Result<Element, FileError> {
    if depth > DEPTH_LIMIT {
        return Err(source.error(node, format!("elements are nested more than {DEPTH_LIMIT} deep")));
    }
    let mut children = Vec::new();
    for child in node.children() {
        if child.is_element() {
            children.push(Child::Element(copy(child, source, file, depth + 1)?.into()));
        } else if let Some((text, at)) = child.text().and_then(|text| Some((text, text.find('$')?))) {
            let line = source.line(child) + text[..at].matches('\n').count();
            children.push(Child::Text(text.into(), Place { file: file.clone(), line }));
        }
    }
    let attributes = node.attributes().filter(|attribute| !attribute.name().starts_with("xmlns"));
    Ok(Element {
        name: node.tag_name().name().into(),
        attributes: attributes.map(|attribute| (attribute.name().into(), attribute.value().into())).collect(),
        children,
        place: Place { file: file.clone(), line: source.line(node) },
    })
}

/// The XML with one element on each line, and the file and line that each came from.
pub fn write(root: &Element) -> (String, Vec<(String, usize)>) {
    fn push(element: &Element, text: &mut String, sources: &mut Vec<(String, usize)>) {
        if !sources.is_empty() {
            text.push('\n');
        }
        sources.push((element.place.file.display().to_string(), element.place.line));
        *text += &format!("<{}", element.name);
        for (index, (name, value)) in element.attributes.iter().enumerate() {
            // `<xacro:attribute>` may have set it again.
            if element.attributes[index + 1..].iter().all(|(later, _)| later != name) {
                *text += &format!(" {name}=\"{}\"", escape(value).replace('\n', " "));
            }
        }
        text.push('>');
        element.elements().for_each(|child| push(child, text, sources));
        *text += &format!("</{}>", element.name);
    }
    let (mut text, mut sources) = (String::new(), Vec::new());
    push(root, &mut text, &mut sources);
    (text, sources)
}
