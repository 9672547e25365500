//! Values as text: `str`, `repr`, `%` and `format`.

use super::{Arguments, Fault, Heap, Result, Value};

/// `[[fill]align][sign][0][width][.precision][kind]`, which the flags of `%` map onto.
#[derive(Default)]
struct Specification {
    fill: Option<char>,
    align: Option<char>,
    sign: Option<char>,
    width: usize,
    precision: Option<usize>,
    kind: Option<char>,
}

impl Specification {
    fn parse(text: &str) -> Result<Self> {
        const ALIGNMENTS: [char; 4] = ['<', '>', '^', '='];
        let (mut this, mut rest) = (Self::default(), text);
        if rest.chars().nth(1).is_some_and(|second| ALIGNMENTS.contains(&second)) {
            this.fill = take(&mut rest, |_| true);
        }
        this.align = take(&mut rest, |letter| ALIGNMENTS.contains(&letter));
        this.sign = take(&mut rest, |letter| "+- ".contains(letter));
        if take(&mut rest, |letter| letter == '0').is_some() {
            (this.fill, this.align) = (this.fill.or(Some('0')), this.align.or(Some('=')));
        }
        this.read_sizes(&mut rest)?;
        if rest.is_empty() { Ok(this) } else { Err(Fault::unsupported(format!("the format `{text}` is unknown"))) }
    }

    /// Reads the width, precision and kind.
    fn read_sizes(&mut self, rest: &mut &str) -> Result<()> {
        const LIMIT: usize = 1000;
        let count = |rest: &mut &str| {
            let digits = std::iter::from_fn(|| take(rest, |letter| letter.is_ascii_digit())?.to_digit(10));
            let count = digits.fold(0, |count, digit| (10 * count + digit as usize).min(LIMIT + 1));
            if count > LIMIT { Err(format!("a format is wider than {LIMIT}")) } else { Ok(count) }
        };
        self.width = count(rest)?;
        self.precision = take(rest, |letter| letter == '.').map(|_| count(rest)).transpose()?;
        self.kind = take(rest, |_| true);
        Ok(())
    }
}

fn take(text: &mut &str, wanted: impl Fn(char) -> bool) -> Option<char> {
    let first = text.chars().next().filter(|&first| wanted(first))?;
    *text = &text[first.len_utf8()..];
    Some(first)
}

/// Rust's `1.5e-7` as its digits and exponent.
fn split_exponent(scientific: &str) -> (&str, i32) {
    scientific.split_once('e').map_or((scientific, 0), |(digits, exponent)| (digits, exponent.parse().unwrap_or(0)))
}

fn with_exponent(digits: &str, exponent: i32) -> String {
    format!("{digits}e{exponent:+03}")
}

/// The shortest text that reads back as the same float.
fn shortest(float: f64) -> String {
    match split_exponent(&format!("{float:e}")) {
        _ if !float.is_finite() => float.to_string().to_lowercase(),
        (_, -4..16) if float.fract() == 0.0 => format!("{float:.1}"),
        (_, -4..16) => float.to_string(),
        (digits, exponent) => with_exponent(digits, exponent),
    }
}

/// C's `%g`.
fn general(float: f64, digits: usize) -> String {
    let trim = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    let decimals = digits.max(1) - 1;
    match split_exponent(&format!("{float:.decimals$e}")) {
        (_, exponent) if (-4..=decimals as i32).contains(&exponent) => {
            trim(&format!("{float:.*}", (decimals as i32 - exponent) as usize))
        }
        (digits, exponent) => with_exponent(&trim(digits), exponent),
    }
}

impl Heap {
    pub fn str(&self, value: &Value) -> Result<String> {
        match value {
            Value::Text(text) => self.budget.spend(text.len()).map(|()| text.to_string()),
            _ => self.repr(value),
        }
    }

    pub fn repr(&self, value: &Value) -> Result<String> {
        self.nested_repr(value, 0)
    }

    fn nested_repr(&self, value: &Value, depth: usize) -> Result<String> {
        let depth = self.descend(depth)?;
        let inner = |value| self.nested_repr(value, depth);
        let join = |items: &mut dyn Iterator<Item = Result<String>>| {
            items.collect::<Result<Vec<_>>>().map(|all| all.join(", "))
        };
        let text = match value {
            Value::None => "None".into(),
            Value::Bool(truth) => if *truth { "True" } else { "False" }.into(),
            Value::Int(integer) => integer.to_string(),
            Value::Float(float) => shortest(*float),
            Value::Text(text) => {
                let text = text.replace('\\', "\\\\").replace('\n', "\\n").replace('\t', "\\t");
                match text.contains('\'') && !text.contains('"') {
                    true => format!("\"{text}\""),
                    false => format!("'{}'", text.replace('\'', "\\'")),
                }
            }
            Value::List(id) => format!("[{}]", join(&mut self.sequences[*id].iter().map(inner))?),
            Value::Tuple(id) => {
                let comma = if self.sequences[*id].len() == 1 { "," } else { "" };
                format!("({}{comma})", join(&mut self.sequences[*id].iter().map(inner))?)
            }
            Value::Set(id) => format!("{{{}}}", join(&mut self.dicts[*id].values().map(|(key, _)| inner(key)))?),
            Value::Dict(id) => {
                let mut entries = self.dicts[*id].values().map(|(k, v)| Ok(format!("{}: {}", inner(k)?, inner(v)?)));
                format!("{{{}}}", join(&mut entries)?)
            }
            Value::Builtin(name) => format!("<class '{name}'>"),
            Value::Lambda(..) | Value::Namespace(_) => format!("<{}>", value.type_name()),
        };
        self.budget.spend(text.len()).map(|()| text)
    }

    fn formatted(&self, value: &Value, specification: &Specification) -> Result<String> {
        let &Specification { fill, align, sign, width, precision, kind } = specification;
        let is_number = !matches!(kind, Some('s' | 'r')) && value.as_float().is_some();
        let decimals = precision.unwrap_or(6);
        let integer = |digits: fn(u64) -> String| {
            value
                .int()
                .map(|integer| format!("{}{}", if integer < 0 { "-" } else { "" }, digits(integer.unsigned_abs())))
        };
        let mut text = match kind.map(|kind| kind.to_ascii_lowercase()) {
            Some('r') => self.repr(value)?,
            None | Some('s') if !is_number => self.str(value)?.chars().take(precision.unwrap_or(usize::MAX)).collect(),
            _ if (precision.is_none() && kind.is_none()) || !value.float()?.is_finite() => self.str(value)?,
            Some('d') => value.int()?.to_string(),
            Some('x') => integer(|size| format!("{size:x}"))?,
            Some('o') => integer(|size| format!("{size:o}"))?,
            Some('b') => integer(|size| format!("{size:b}"))?,
            Some('f') => format!("{:.decimals$}", value.float()?),
            Some('%') => format!("{:.decimals$}%", 100.0 * value.float()?),
            Some('e') => {
                let scientific = format!("{:.decimals$e}", value.float()?);
                let (digits, exponent) = split_exponent(&scientific);
                with_exponent(digits, exponent)
            }
            Some('g') => general(value.float()?, decimals),
            None => match general(value.float()?, decimals) {
                text if text.contains(['.', 'e']) => text,
                text => text + ".0",
            },
            Some(kind) => return Err(Fault::unsupported(format!("the format `{kind}` is unknown"))),
        };
        if kind.is_some_and(|kind| kind.is_ascii_uppercase()) {
            text.make_ascii_uppercase();
        }
        if let Some(sign @ ('+' | ' ')) = sign.filter(|_| is_number && !text.starts_with('-')) {
            text.insert(0, sign);
        }
        let missing = width.saturating_sub(text.chars().count());
        self.budget.spend(text.len() + 4 * missing)?;
        let padding = |count| String::from(fill.unwrap_or(' ')).repeat(count);
        let (at, before) = match align.unwrap_or(if is_number { '>' } else { '<' }) {
            '<' => (0, 0),
            '^' => (0, missing / 2),
            '=' => (usize::from(text.starts_with(['+', '-', ' '])), missing),
            _ => (0, missing),
        };
        text.insert_str(at, &padding(before));
        Ok(text + &padding(missing - before))
    }

    /// `format(value, specification)`.
    pub fn format_value(&self, value: &Value, specification: &str) -> Result<String> {
        self.formatted(value, &Specification::parse(specification)?)
    }

    /// `pattern % values`.
    pub fn percent(&self, pattern: &str, values: &Value) -> Result<String> {
        self.budget.spend(pattern.len())?;
        let mut unused =
            if matches!(values, Value::Tuple(_)) { self.items(values)? } else { vec![values.clone()] }.into_iter();
        let (mut out, mut rest) = (String::new(), pattern);
        while let Some((before, after)) = rest.split_once('%') {
            out += before;
            rest = after;
            if take(&mut rest, |letter| letter == '%').is_some() {
                out.push('%');
                continue;
            }
            let mut value = match rest.strip_prefix('(').and_then(|named| named.split_once(')')) {
                Some((key, after)) => {
                    rest = after;
                    self.index(values, &key.into())?
                }
                None => unused.next().ok_or("the format needs more values")?,
            };
            let mut specification = Specification { align: Some('>'), ..Specification::default() };
            while let Some(flag) = take(&mut rest, |letter| "-+ 0".contains(letter)) {
                match flag {
                    '-' => (specification.fill, specification.align) = (None, Some('<')),
                    '0' if specification.align == Some('<') => {}
                    '0' => (specification.fill, specification.align) = (Some('0'), Some('=')),
                    _ => specification.sign = Some(flag),
                }
            }
            specification.read_sizes(&mut rest)?;
            if matches!(specification.kind.ok_or("the format ends too soon")?, 'd' | 'i') {
                (specification.kind, value) = (Some('d'), Value::whole(value.float()?.trunc())?);
            }
            out += &self.formatted(&value, &specification)?;
        }
        if unused.next().is_some() && !matches!(values, Value::Dict(_)) {
            return Err("the format has no place for some of the values".into());
        }
        Ok(out + rest)
    }

    /// `pattern.format(arguments)`.
    pub fn format(&self, pattern: &str, arguments: &Arguments) -> Result<String> {
        let (mut out, mut rest, mut count) = (String::new(), pattern, 0);
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = rest[at..].split_at(1);
            out += &rest[..at];
            if let Some(after) = after.strip_prefix(brace) {
                (out, rest) = (out + brace, after);
                continue;
            }
            let (field, after) = after.split_once('}').filter(|_| brace == "{").ok_or("a brace has no partner")?;
            let (name, specification) = field.split_once(':').unwrap_or((field, ""));
            if name.contains(['.', '[', '!']) {
                return Err(Fault::unsupported(format!("the field `{{{field}}}` is not a plain name or number")));
            }
            let index = if name.is_empty() { count } else { name.parse().unwrap_or(usize::MAX) };
            self.budget.spend(arguments.named.len())?;
            let value = arguments.get(index, name).ok_or_else(|| format!("there is no value for `{{{field}}}`"))?;
            out += &self.format_value(value, specification)?;
            (rest, count) = (after, count + usize::from(name.is_empty()));
        }
        Ok(out + rest)
    }
}
