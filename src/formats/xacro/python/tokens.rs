//! Splits an expression into words, literals and signs.

use std::str::Chars;

use super::{Fault, Result, Value};

/// Bounds the depth of the syntax tree too.
const LIMIT: usize = 10_000;
/// Longer signs come before their beginnings.
const SIGNS: [&str; 29] = [
    "**", "//", "==", "!=", "<=", ">=", "<<", ">>", "+", "-", "*", "/", "%", "<", ">", "(", ")", "[", "]", "{", "}",
    ",", ":", ".", "=", "&", "|", "^", "~",
];

pub struct Token<'a> {
    pub text: &'a str,
    pub literal: Option<Value>,
}

pub fn split(expression: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = expression.trim_start();
    while let Some(first) = rest.chars().next() {
        let (length, literal) = if rest.strip_prefix(['r', 'u']).unwrap_or(rest).starts_with(['\'', '"']) {
            string(rest).map(|(length, text)| (length, Some(text.into())))?
        } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|digit: char| digit.is_ascii_digit()) {
            number(rest).map(|(length, number)| (length, Some(number)))?
        } else if is_in_word(first) {
            (rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len()), None)
        } else {
            let sign = SIGNS.iter().find(|sign| rest.starts_with(**sign));
            (sign.ok_or_else(|| format!("`{first}` has no meaning here"))?.len(), None)
        };
        if rest.starts_with("__") {
            return Err("names that start with `__` are not allowed".into());
        }
        tokens.push(Token { text: &rest[..length], literal });
        if tokens.len() > LIMIT {
            return Err(format!("it has more than {LIMIT} terms").into());
        }
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

pub fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn number(text: &str) -> Result<(usize, Value)> {
    let run = |start: usize, radix| {
        start + text[start..].find(|c: char| !c.is_digit(radix) && c != '_').unwrap_or(text.len() - start)
    };
    let radix = [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find(|(prefix, _)| text.starts_with(prefix));
    let mut end = radix.map_or_else(|| run(0, 10), |(_, radix)| run(2, radix));
    let value = if let Some((_, radix)) = radix {
        i64::from_str_radix(&text[2..end].replace('_', ""), radix).ok().map(Value::Int)
    } else {
        if text[end..].starts_with('.') {
            end = run(end + 1, 10);
        }
        if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
            let start = end + 1 + usize::from(exponent.starts_with(['-', '+']));
            end = Some(run(start, 10)).filter(|&stop| stop > start).unwrap_or(end);
        }
        let digits = text[..end].replace('_', "");
        digits.parse().map(Value::Int).or_else(|_| digits.parse().map(Value::Float)).ok()
    };
    Ok((end, value.ok_or_else(|| format!("`{}` is not a number", &text[..end]))?))
}

fn string(text: &str) -> Result<(usize, String)> {
    let is_raw = text.starts_with('r');
    let mut letters = text.trim_start_matches(['r', 'u']).chars();
    let quote = letters.next();
    let mut out = String::new();
    while let Some(letter) = letters.next() {
        match letter {
            _ if Some(letter) == quote => return Ok((text.len() - letters.as_str().len(), out)),
            '\\' if is_raw => out.extend(std::iter::once('\\').chain(letters.next())),
            '\\' => escape(&mut letters, &mut out)?,
            _ => out.push(letter),
        }
    }
    Err("a string is never closed".into())
}

fn escape(letters: &mut Chars, out: &mut String) -> Result<()> {
    match letters.next() {
        Some('n') => out.push('\n'),
        Some('t') => out.push('\t'),
        Some('r') => out.push('\r'),
        Some(letter @ ('\\' | '\'' | '"')) => out.push(letter),
        Some(letter @ ('x' | 'u')) => {
            let digits: String = letters.take(if letter == 'x' { 2 } else { 4 }).collect();
            let letter = u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32);
            out.push(letter.ok_or_else(|| Fault::from(format!("`{digits}` is not a character's code")))?);
        }
        other => out.extend(std::iter::once('\\').chain(other)),
    }
    Ok(())
}
