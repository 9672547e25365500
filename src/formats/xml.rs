//! Parses XML as forgivingly as ROS's TinyXML does, and keeps line numbers.

use roxmltree::{Document, Node};

use super::FileError;

/// Elements and attributes together. Each takes some 80 bytes, however short it is in the file.
const MOST_ITEMS: usize = 5_000_000;
/// The parser compares each attribute of an element with the others.
const MOST_ATTRIBUTES: usize = 256;

/// A file's text, repaired line for line into well-formed XML without namespaces: `a:b` becomes `a.b`.
pub struct Source<'a> {
    file: &'a str,
    text: String,
    line_ends: Vec<usize>,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a str, text: &str) -> Result<Self, FileError> {
        let mut repaired = String::with_capacity(text.len());
        let outcome = repair(text, &mut repaired);
        let line_ends: Vec<_> = repaired.match_indices('\n').map(|(at, _)| at).collect();
        outcome.map_err(|cause| FileError::new(file, Some(line_ends.len() + 1), cause))?;
        Ok(Self { file, text: repaired, line_ends })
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
/// Stops at the tag that passes a limit.
fn repair(mut rest: &str, out: &mut String) -> Result<(), String> {
    let (mut depth, mut items) = (0_usize, 0);
    while let Some(start) = rest.find('<') {
        push_text(out, &rest[..start]);
        rest = &rest[start..];
        let through = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let length = if rest.starts_with("<![CDATA[") {
            let length = through("]]>");
            let data = &rest["<![CDATA[".len()..length];
            push_text(out, &escape(data.strip_suffix("]]>").unwrap_or(data)));
            length
        } else if rest.starts_with("<!") || rest.starts_with("<?") {
            let mut length = through(if rest.starts_with("<!--") { "-->" } else { ">" });
            if rest.starts_with("<!DOCTYPE") && rest[..length].contains('[') {
                length = through("]>");
            }
            out.extend(rest[..length].matches('\n'));
            length
        } else {
            let (length, attributes) = push_tag(out, rest);
            items += attributes + usize::from(!rest.starts_with("</"));
            if attributes > MOST_ATTRIBUTES {
                return Err(format!("an element has more than {MOST_ATTRIBUTES} attributes"));
            }
            if items > MOST_ITEMS {
                return Err(format!("it has more than {MOST_ITEMS} elements and attributes"));
            }
            if rest.starts_with("</") {
                depth = depth.saturating_sub(1);
            } else if !rest[..length].ends_with("/>") {
                depth += 1;
            }
            if depth == 0 {
                return Ok(());
            }
            length
        };
        rest = &rest[length..];
    }
    push_text(out, rest);
    Ok(())
}

/// Copies the tag at the start of `text`, and returns its length and how many attributes it has.
fn push_tag(out: &mut String, text: &str) -> (usize, usize) {
    let (mut at, mut attributes) = (0, 0);
    while let Some(letter) = text[at..].chars().next() {
        at += letter.len_utf8();
        out.push(match letter {
            ':' => '.',
            // Pasted from a web page.
            '\u{a0}' => ' ',
            _ => letter,
        });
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
            attributes += 1;
        }
    }
    (at, attributes)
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
        let source = Source::new("f", text).unwrap();
        let document = source.parse().unwrap();
        let b = child(document.root_element(), "b").unwrap();
        assert_eq!((b.attribute("c"), b.attribute("d"), source.line(b)), (Some("1<2 & é"), Some(">"), 6));
    }

    #[test]
    fn broken_xml_names_its_line() {
        for text in ["<a>\n<b>\n</a>\n\n", "<a>\n<b/>\n<c/>"] {
            assert_eq!(Source::new("f", text).unwrap().parse().unwrap_err().line, Some(3));
        }
    }

    #[test]
    fn a_flood_of_attributes_or_elements_is_refused() {
        let attributes: String = (0..=MOST_ATTRIBUTES).map(|index| format!(" a{index}=''")).collect();
        for (inside, cause) in [
            (format!("<b{attributes}/>"), "f:2: an element has more than 256 attributes"),
            ("<b/>".repeat(MOST_ITEMS), "f:2: it has more than 5000000 elements and attributes"),
        ] {
            assert_eq!(Source::new("f", &format!("<a>\n{inside}</a>")).err().unwrap().to_string(), cause);
        }
    }
}
