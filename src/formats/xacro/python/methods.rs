//! The methods of strings, lists, tuples, dicts and sets.

use super::operators::position;
use super::{Arguments, Fault, Heap, Result, Value};

/// A negative width is no width.
fn size(value: &Value) -> Result<usize> {
    Ok(usize::try_from(value.int()?).unwrap_or(0))
}

fn unknown(owner: &Value, name: &str) -> Fault {
    Fault::unsupported(format!("{} has no method `{name}` for these arguments", owner.describe()))
}

impl Heap {
    pub fn method(&mut self, owner: &Value, name: &str, arguments: &Arguments) -> Result<Value> {
        match (owner, name, arguments.positional.as_slice()) {
            (Value::Text(text), ..) => {
                self.budget.spend(text.len() + arguments.text_length())?;
                self.text_method(text, name, arguments)?.ok_or_else(|| unknown(owner, name))
            }
            (&Value::Dict(id), ..) => self.dict_method(id, name, arguments),
            (Value::List(_) | Value::Tuple(_), "count", [item]) => {
                Ok(Value::Int(self.occurrences(owner, item)?.len() as i64))
            }
            (Value::List(_) | Value::Tuple(_), "index", [item]) => Ok(Value::Int(self.first(owner, item)? as i64)),
            (&Value::List(id), _, arguments) => self.list_method(id, name, arguments),
            (Value::Set(_), "union" | "intersection" | "difference" | "issubset", [other]) => {
                let other = self.set(self.items(other)?)?;
                let sign = match name {
                    "union" => "|",
                    "intersection" => "&",
                    _ => "-",
                };
                let result = self.binary(sign, owner, &other)?;
                Ok(if name == "issubset" { Value::Bool(!self.is_true(&result)) } else { result })
            }
            (Value::Float(float), "is_integer", []) => Ok(Value::Bool(float.fract() == 0.0)),
            _ => Err(unknown(owner, name)),
        }
    }

    fn first(&self, sequence: &Value, item: &Value) -> Result<usize> {
        self.occurrences(sequence, item)?.first().copied().ok_or_else(|| item.is_not("in the list"))
    }

    fn list_method(&mut self, id: usize, name: &str, arguments: &[Value]) -> Result<Value> {
        let (list, length) = (Value::List(id), self.sequences[id].len());
        self.budget.spend(length)?;
        match (name, arguments) {
            ("copy", []) => return self.list(self.items(&list)?),
            ("pop", [] | [_]) => {
                return Ok(self.sequences[id].remove(position(arguments.first().unwrap_or(&Value::Int(-1)), length)?));
            }
            ("append", [item]) => self.sequences[id].push(item.clone()),
            ("extend", [more]) => {
                let more = self.items(more)?;
                self.sequences[id].extend(more);
            }
            ("insert", [index, item]) => {
                let (index, length) = (index.int()?, length as i64);
                let at = if index < 0 { index + length } else { index };
                self.sequences[id].insert(at.clamp(0, length) as usize, item.clone());
            }
            ("remove", [item]) => {
                let at = self.first(&list, item)?;
                self.sequences[id].remove(at);
            }
            ("reverse", []) => self.sequences[id].reverse(),
            ("clear", []) => self.sequences[id].clear(),
            _ => return Err(unknown(&list, name)),
        }
        Ok(Value::None)
    }

    fn dict_method(&mut self, id: usize, name: &str, arguments: &Arguments) -> Result<Value> {
        let dict = Value::Dict(id);
        let default = arguments.positional.get(1).cloned();
        match (name, arguments.positional.as_slice()) {
            ("keys", []) => self.list(self.items(&dict)?),
            ("values", []) => self.list(self.entries(&dict)?.into_iter().map(|(_, value)| value).collect()),
            ("items", []) => {
                let pairs = self.entries(&dict)?.into_iter().map(|(key, value)| self.tuple(vec![key, value]));
                let pairs = pairs.collect::<Result<_>>()?;
                self.list(pairs)
            }
            ("copy", []) => self.dict(self.entries(&dict)?),
            ("has_key", [key]) => self.contains(&dict, key).map(Value::Bool),
            ("get", [key] | [key, _]) => Ok(self.get(id, key)?.or(default).unwrap_or(Value::None)),
            ("setdefault", [key] | [key, _]) => {
                let value = self.get(id, key)?.or(default).unwrap_or(Value::None);
                self.insert(id, key.clone(), value.clone()).map(|()| value)
            }
            ("pop", [key] | [key, _]) => {
                self.budget.spend(self.dicts[id].len())?;
                let hashed = self.key(key)?;
                let removed = self.dicts[id].shift_remove(&hashed).map(|(_, value)| value);
                removed.or(default).map_or_else(|| self.index(&dict, key), Ok)
            }
            ("update", sources @ ([] | [_])) => {
                let mut entries = sources.first().map_or(Ok(Vec::new()), |source| self.entries(source))?;
                entries.extend(arguments.named.iter().map(|(name, value)| (name.as_str().into(), value.clone())));
                entries.into_iter().try_for_each(|(key, value)| self.insert(id, key, value)).map(|()| Value::None)
            }
            _ => Err(unknown(&dict, name)),
        }
    }

    /// None for a method that there is not.
    fn text_method(&mut self, text: &str, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        let all = |test: fn(char) -> bool| Value::Bool(!text.is_empty() && text.chars().all(test));
        let capitalised = |word: &str| {
            let (first, rest) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
            first.to_uppercase() + &rest.to_lowercase()
        };
        Ok(Some(match (name, arguments.positional.as_slice()) {
            ("format", _) => self.format(text, arguments)?.into(),
            ("lower" | "casefold", []) => text.to_lowercase().into(),
            ("upper", []) => text.to_uppercase().into(),
            ("capitalize", []) => capitalised(text).into(),
            ("title", []) => {
                text.split_inclusive(|c: char| !c.is_alphabetic()).map(capitalised).collect::<String>().into()
            }
            ("isdigit" | "isnumeric" | "isdecimal", []) => all(char::is_numeric),
            ("isalpha", []) => all(char::is_alphabetic),
            ("isalnum", []) => all(char::is_alphanumeric),
            ("isspace", []) => all(char::is_whitespace),
            ("islower", []) => Value::Bool(text == text.to_lowercase() && text != text.to_uppercase()),
            ("isupper", []) => Value::Bool(text != text.to_lowercase() && text == text.to_uppercase()),
            ("strip" | "lstrip" | "rstrip", letters @ ([] | [_])) => {
                let letters = letters.first().map(Value::text).transpose()?;
                self.budget.spend(text.len().saturating_mul(letters.map_or(0, str::len)))?;
                let strips = |letter: char| letters.map_or(letter.is_whitespace(), |letters| letters.contains(letter));
                let text = if name == "rstrip" { text } else { text.trim_start_matches(strips) };
                if name == "lstrip" { text } else { text.trim_end_matches(strips) }.into()
            }
            ("removeprefix", [prefix]) => text.strip_prefix(prefix.text()?).unwrap_or(text).into(),
            ("removesuffix", [suffix]) => text.strip_suffix(suffix.text()?).unwrap_or(text).into(),
            ("startswith" | "endswith", [ends]) => {
                let ends = if matches!(ends, Value::Tuple(_)) { self.items(ends)? } else { vec![ends.clone()] };
                ends.iter().try_for_each(|end| self.budget.spend(end.text_length()))?;
                let ends = ends.iter().map(Value::text).collect::<Result<Vec<_>>>()?;
                Value::Bool(
                    ends.iter().any(|end| if name == "endswith" { text.ends_with(end) } else { text.starts_with(end) }),
                )
            }
            ("count", [part]) => Value::Int(text.matches(part.text()?).count() as i64),
            ("find" | "rfind" | "index" | "rindex", [part]) => {
                match if name.starts_with('r') { text.rfind(part.text()?) } else { text.find(part.text()?) } {
                    Some(at) => Value::Int(text[..at].chars().count() as i64),
                    None if name.ends_with("find") => Value::Int(-1),
                    None => return Err(part.is_not("in the text")),
                }
            }
            ("replace", [old, new, limit @ ..]) => {
                let (old, new) = (old.text()?, new.text()?);
                let limit = limit.first().map_or(Ok(-1), Value::int)?.try_into().unwrap_or(usize::MAX);
                self.budget.spend(text.matches(old).count().saturating_mul(new.len()))?;
                text.replacen(old, new, limit).into()
            }
            ("join", [parts]) => {
                let parts = self.items(parts)?;
                let parts = parts.iter().map(Value::text).collect::<Result<Vec<_>>>()?;
                parts.iter().try_for_each(|part| self.budget.spend(part.len() + text.len()))?;
                parts.join(text).into()
            }
            ("zfill", [width]) => {
                let (sign, digits) = text.split_at(usize::from(text.starts_with(['+', '-'])));
                let width = size(width)?.saturating_sub(sign.len());
                format!("{sign}{}", self.format_value(&digits.into(), &format!("0>{width}"))?).into()
            }
            ("ljust" | "rjust", [width, fill @ ..]) => {
                let (fill, align) =
                    (fill.first().map_or(Ok(" "), Value::text)?, if name == "ljust" { '<' } else { '>' });
                self.format_value(&text.into(), &format!("{fill}{align}{}", size(width)?))?.into()
            }
            ("partition" | "rpartition", [separator]) => {
                let separator = separator.text()?;
                let parts = match name {
                    "partition" => text.split_once(separator).map_or([text, "", ""], |(a, b)| [a, separator, b]),
                    _ => text.rsplit_once(separator).map_or(["", "", text], |(a, b)| [a, separator, b]),
                };
                self.tuple(parts.map(Value::from).into())?
            }
            ("splitlines", []) => {
                self.budget.steps(text.lines().count())?;
                self.list(text.lines().map(Value::from).collect())?
            }
            ("split" | "rsplit", _) => {
                self.budget.steps(text.len())?;
                self.list(split(text, name == "rsplit", arguments)?.into_iter().map(Value::from).collect())?
            }
            _ => return Ok(None),
        }))
    }
}

fn split<'a>(text: &'a str, from_end: bool, arguments: &Arguments) -> Result<Vec<&'a str>> {
    let cuts = arguments.get(1, "maxsplit").map_or(Ok(-1), Value::int)?;
    let most = usize::try_from(cuts).map_or(usize::MAX, |cuts| cuts.saturating_add(1));
    let separator =
        arguments.get(0, "sep").filter(|given| !matches!(given, Value::None)).map(Value::text).transpose()?;
    let mut parts: Vec<_> = match separator {
        Some("") => return Err("the separator is empty".into()),
        Some(separator) if from_end => text.rsplitn(most, separator).collect(),
        Some(separator) => text.splitn(most, separator).collect(),
        None => {
            let trim = if from_end { str::trim_end } else { str::trim_start };
            let (mut parts, mut rest) = (Vec::new(), trim(text));
            while !rest.is_empty() {
                let cut = match from_end {
                    true => rest.rsplit_once(char::is_whitespace).map(|(others, word)| (word, others)),
                    false => rest.split_once(char::is_whitespace),
                };
                let (word, others) = cut.filter(|_| parts.len() + 1 < most).unwrap_or((rest, ""));
                parts.push(word);
                rest = trim(others);
            }
            parts
        }
    };
    if from_end {
        parts.reverse();
    }
    Ok(parts)
}
