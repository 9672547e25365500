//! A user's text, kept as text in a spreadsheet, a page, a paper, a command or a file's name.

/// One CSV cell. A leading apostrophe stops a spreadsheet from taking it for a formula.
fn cell(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let text = format!("{}{}", if is_formula && !is_number { "'" } else { "" }, text.replace(char::is_control, " "));
    if text.contains([',', '"', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// One CSV row, with its line end.
pub fn row<T: AsRef<str>>(cells: impl IntoIterator<Item = T>) -> String {
    cells.into_iter().map(|text| cell(text.as_ref())).collect::<Vec<_>>().join(",") + "\n"
}

/// The shortest text that reads back as the same number; nothing for a missing one.
pub fn number(value: impl Into<Option<f64>>) -> String {
    value.into().filter(|value| value.is_finite()).map_or_else(String::new, |value| format!("{value:?}"))
}

/// Text for HTML or SVG, in an element or in a quoted attribute.
pub fn escape_html(text: &str) -> String {
    let text = text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

/// The same for a sentence in which backticks mark names.
pub fn html_with_code(text: &str) -> String {
    // A name may hold a backtick itself.
    if text.matches('`').count() % 2 == 1 {
        return escape_html(text);
    }
    let part = |(nth, part): (usize, &str)| {
        if nth % 2 == 1 { format!("<code>{}</code>", escape_html(part)) } else { escape_html(part) }
    };
    text.split('`').enumerate().map(part).collect()
}

/// Text for a cell or a paragraph of Markdown.
pub fn markdown(text: &str) -> String {
    let escaped = |letter: char| match letter {
        _ if r"\`*_[]<>|&~$#^@".contains(letter) => format!("\\{letter}"),
        _ if letter.is_control() => " ".into(),
        _ => letter.into(),
    };
    text.chars().map(escaped).collect()
}

/// Text for a cell of LaTeX.
pub fn latex(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let escaped = |(at, letter): (usize, &char)| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        // At the start of a row, these would be taken as options of the line break before it.
        '[' | ']' | '*' => format!("{{{letter}}}"),
        '-' if (at == 0 || " [(".contains(letters[at - 1]))
            && letters.get(at + 1).is_some_and(char::is_ascii_digit) =>
        {
            "$-$".into()
        }
        '-' if letters.get(at + 1) == Some(&'-') => "-{}".into(),
        '±' => r"$\pm$".into(),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        _ if letter.is_control() => " ".into(),
        _ => letter.to_string(),
    };
    letters.iter().enumerate().map(escaped).collect()
}

/// A command for a POSIX shell, each word of which stays one word.
pub fn command<T: AsRef<str>>(words: impl IntoIterator<Item = T>) -> String {
    let quoted = |word: &str| match !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-+=.,/:@".contains(c))
    {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    };
    words.into_iter().map(|word| quoted(word.as_ref())).collect::<Vec<_>>().join(" ")
}

/// A name that is safe in a path or a topic. One that had to change gets a tag, so that different names stay different.
pub fn file_name(name: &str) -> String {
    let safe: String = name.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if safe == name { safe } else { format!("{safe}_{:06x}", crate::sim::Noise::hash(name) >> 40) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_text_stays_text() {
        assert_eq!(
            row(["=1+1", "-0.5", "a,\"b\"", " @x", "two\nlines"]),
            "'=1+1,-0.5,\"a,\"\"b\"\"\",' @x,two lines\n"
        );
        assert_eq!(escape_html("<a href=\"x\">&"), "&lt;a href=&quot;x&quot;&gt;&amp;");
        assert_eq!(command(["run", "$(it's)", ""]), r"run '$(it'\''s)' ''");
        assert!(
            file_name("../a").starts_with("___a_") && file_name("a/b") != file_name("a.b") && file_name("a_b") == "a_b"
        );
    }
}
