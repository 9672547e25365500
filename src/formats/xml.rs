//! Parses XML as forgivingly as ROS's TinyXML does, and keeps line numbers.

use roxmltree::{Document, Node};

use super::FileError;

/// A file's text, repaired line for line into well-formed XML without namespaces: `a:b` becomes `a.b`.
pub struct Source<'a> {
    file: &'a str,
    text: String,
    line_ends: Vec<usize>,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a str, text: &str) -> Self {
        let text = repair(text);
        let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
        Self { file, text, line_ends }
    }

    pub fn parse(&self) -> Result<Document<'_>, FileError> {
        if self.text.trim().is_empty() {
            return Err(FileError::new(self.file, None, "is empty"));
        }
        Document::parse(&self.text).map_err(|error| {
            let line = match error {
                roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                    self.text.lines().count()
                }
                _ => error.pos().row as usize,
            };
            // The column is that of the repaired text, so it would mislead.
            let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
            FileError::new(self.file, Some(line), format!("not valid XML: {cause}"))
        })
    }

    pub fn line(&self, node: Node) -> usize {
        1 + self.line_ends.partition_point(|&end| end < node.range().start)
    }

    pub fn error(&self, node: Node, cause: impl Into<String>) -> FileError {
        FileError::new(self.file, Some(self.line(node)), cause)
    }
}

/// The child elements with this name.
pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

/// The first child element with this name.
pub fn child<'a, 'i>(node: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    children(node, name).next()
}

/// Text as the value of an attribute in double quotes.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Drops comments (which may hold `--`), declarations (which may be misplaced) and whatever follows the root element.
fn repair(mut rest: &str) -> String {
    let mut out = String::with_capacity(rest.len());
    let mut depth = 0_usize;
    while let Some(start) = rest.find('<') {
        push_text(&mut out, &rest[..start]);
        rest = &rest[start..];
        let through = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let length = if rest.starts_with("<![CDATA[") {
            out.push_str(&rest[..through("]]>")]);
            through("]]>")
        } else if rest.starts_with("<!") || rest.starts_with("<?") {
            let mut length = through(if rest.starts_with("<!--") { "-->" } else { ">" });
            if rest.starts_with("<!DOCTYPE") && rest[..length].contains('[') {
                length = through("]>");
            }
            out.extend(rest[..length].matches('\n'));
            length
        } else {
            let length = push_tag(&mut out, rest);
            if rest.starts_with("</") {
                depth = depth.saturating_sub(1);
            } else if !rest[..length].ends_with("/>") {
                depth += 1;
            }
            if depth == 0 {
                return out;
            }
            length
        };
        rest = &rest[length..];
    }
    push_text(&mut out, rest);
    out
}

/// Copies the tag at the start of `text`, and returns its length.
fn push_tag(out: &mut String, text: &str) -> usize {
    let mut at = 0;
    while let Some(letter) = text[at..].chars().next() {
        at += letter.len_utf8();
        out.push(if letter == ':' { '.' } else { letter });
        if letter == '>' {
            break;
        }
        if matches!(letter, '"' | '\'')
            && let Some((value, _)) = text[at..].split_once(letter)
        {
            push_text(out, value);
            // TinyXML needs no space between attributes.
            out.extend([letter, ' ']);
            at += value.len() + 1;
        }
    }
    at
}

/// Copies text or an attribute's value, escaping `<` and stray `&`, and blanking control characters.
fn push_text(out: &mut String, text: &str) {
    const REFERENCES: [&str; 6] = ["&amp;", "&lt;", "&gt;", "&quot;", "&apos;", "&#"];
    let mut copied = 0;
    for (at, byte) in text.bytes().enumerate() {
        let replacement = match byte {
            b'<' => "&lt;",
            b'&' if !REFERENCES.iter().any(|reference| text[at..].starts_with(reference)) => "&amp;",
            ..b' ' if byte != b'\n' && byte != b'\t' => " ",
            _ => continue,
        };
        out.extend([&text[copied..at], replacement]);
        copied = at + 1;
    }
    out.push_str(&text[copied..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_tinyxml_forgives_parses_on_its_own_line() {
        let text = "\n<?xml version='1.0'?><!DOCTYPE a [<!ENTITY e 'f'>]>\n<!-- -- \n --->\n\
                    <a><v:w v:x='1'/>R&D\n<b c='1<2 &amp; é'd='>'/></a>\0 junk";
        let source = Source::new("f", text);
        let document = source.parse().unwrap();
        let b = child(document.root_element(), "b").unwrap();
        assert_eq!((b.attribute("c"), b.attribute("d"), source.line(b)), (Some("1<2 & é"), Some(">"), 6));
    }

    #[test]
    fn broken_xml_names_its_line() {
        for text in ["<a>\n<b>\n</a>\n\n", "<a>\n<b/>\n<c/>"] {
            assert_eq!(Source::new("f", text).parse().unwrap_err().line, Some(3));
        }
    }
}
