//! The functions that xacro offers: some of Python's, and its own.

use super::{Arguments, Fault, Result, Value, math};
use crate::formats::xacro::Expander;

/// ROS puts some of these only in `python.` or `xacro.`, and the last few only in `$(eval)`. Here all are everywhere.
const NAMES: &str = "math python xacro \
    abs all any bool chr complex dict divmod enumerate filter float format frozenset hash int isinstance issubclass \
    len list map max min ord range repr reversed round set slice sorted str sum tuple type vars zip \
    load_yaml abs_filename dotify message warning error fatal print_location tokenize \
    arg env optenv find dirname";
const WITH_NAMED_ARGUMENTS: &str = "dict min max sorted enumerate round tokenize message warning error";

/// What a name means if no property has it.
pub fn builtin(name: &str) -> Option<Value> {
    match name {
        "True" | "true" => Some(Value::Bool(true)),
        "False" | "false" => Some(Value::Bool(false)),
        "None" => Some(Value::None),
        _ => math::constant(name).map(Value::Float).or_else(|| {
            NAMES.split(' ').chain(math::NAMES.split(' ')).find(|other| *other == name).map(Value::Builtin)
        }),
    }
}

impl Expander {
    pub(super) fn call_builtin(&mut self, name: &'static str, arguments: &Arguments) -> Result<Value> {
        let values = arguments.positional.as_slice();
        self.budget().spend(arguments.text_length())?;
        let unknown = || Fault::unsupported(format!("`{name}` cannot be evaluated with these arguments"));
        if !arguments.named.is_empty() && !WITH_NAMED_ARGUMENTS.split(' ').any(|other| other == name) {
            return Err(unknown());
        }
        let heap = &mut self.heap;
        Ok(match (name, values) {
            ("bool", [] | [_]) => Value::Bool(values.iter().any(|value| heap.is_true(value))),
            ("str", []) => "".into(),
            ("str", [value]) => heap.str(value)?.into(),
            ("repr", [value]) => heap.repr(value)?.into(),
            ("format", [value, specification]) => heap.format_value(value, specification.text()?)?.into(),
            ("float", [value]) => Value::Float(value.parse_float()?),
            ("int", [Value::Text(text), radix @ ..]) => {
                let radix = radix.first().map_or(Ok(10), Value::int)?;
                let radix = u32::try_from(radix).ok().filter(|radix| (2..=36).contains(radix)).ok_or_else(unknown)?;
                let digits = if radix == 16 { text.trim().trim_start_matches("0x") } else { text.trim() };
                Value::Int(i64::from_str_radix(digits, radix).map_err(|_| values[0].is_not("a whole number"))?)
            }
            ("int" | "round", [Value::Int(integer)]) => Value::Int(*integer),
            ("int", [value]) => Value::whole(value.float()?.trunc())?,
            ("round", [value, ..]) => round(value, arguments.get(1, "ndigits"))?,
            ("abs", [Value::Float(float)]) => Value::Float(float.abs()),
            ("abs", [value]) => super::operators::unary(if value.float()? < 0.0 { "-" } else { "+" }, value)?,
            ("divmod", [a, b]) => {
                let pair = vec![heap.binary("//", a, b)?, heap.binary("%", a, b)?];
                heap.tuple(pair)?
            }
            ("ord", [text]) if heap.len(text)? == 1 => Value::Int(text.text()?.chars().map(|c| c as i64).sum()),
            ("chr", [code]) => {
                u32::try_from(code.int()?).ok().and_then(char::from_u32).ok_or_else(unknown)?.to_string().into()
            }
            ("type", [value]) => Value::Builtin(value.type_name()),
            ("isinstance", [value, types]) => {
                let types = if matches!(types, Value::Tuple(_)) { heap.items(types)? } else { vec![types.clone()] };
                let is = |name| name == value.type_name() || (name == "int" && value.as_int().is_some());
                Value::Bool(types.iter().any(|other| matches!(*other, Value::Builtin(name) if is(name))))
            }
            ("len", [value]) => Value::Int(heap.len(value)? as i64),
            ("dict" | "dotify", _) => {
                let dict = heap.dict(Vec::new())?;
                heap.method(&dict, "update", arguments)?;
                dict
            }
            ("list" | "tuple" | "set" | "frozenset", [] | [_]) => {
                let items = values.first().map_or(Ok(Vec::new()), |value| heap.items(value))?;
                match name {
                    "list" => heap.list(items)?,
                    "tuple" => heap.tuple(items)?,
                    _ => heap.set(items)?,
                }
            }
            ("all", [items]) => Value::Bool(heap.items(items)?.iter().all(|item| heap.is_true(item))),
            ("any", [items]) => Value::Bool(heap.items(items)?.iter().any(|item| heap.is_true(item))),
            ("sum" | "fsum" | "prod", [items, start @ ..]) => {
                let (sign, neutral) = if name == "prod" { ("*", 1) } else { ("+", 0) };
                let start = start.first().cloned().unwrap_or(Value::Int(neutral));
                heap.items(items)?.iter().try_fold(start, |total, item| heap.binary(sign, &total, item))?
            }
            ("min" | "max", [_, ..]) => {
                let items = if let [items] = values { heap.items(items)? } else { values.to_vec() };
                let first = self.sorted(items, arguments, name == "max")?.into_iter().next();
                first.or_else(|| arguments.named("default").cloned()).ok_or("the sequence is empty")?
            }
            _ => match self.sequence(name, arguments)? {
                Some(items) => self.heap.list(items)?,
                None if math::NAMES.split(' ').any(|other| other == name) => {
                    let numbers = values.iter().map(Value::float).collect::<Result<Vec<_>>>()?;
                    math::call(name, &numbers)?.ok_or_else(unknown)?
                }
                None => self.call_xacro(name, values)?.ok_or_else(unknown)?,
            },
        })
    }

    /// The functions that make a list, or in Python an iterator.
    fn sequence(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Vec<Value>>> {
        let heap = &mut self.heap;
        Ok(Some(match (name, arguments.positional.as_slice()) {
            ("range", [stop]) => heap.range(0, stop.int()?, 1)?.map(Value::Int).collect(),
            ("range", [start, stop, step @ ..]) => {
                let step = step.first().map_or(Ok(1), Value::int)?;
                heap.range(start.int()?, stop.int()?, step)?.map(Value::Int).collect()
            }
            ("reversed", [items]) => heap.items(items)?.into_iter().rev().collect(),
            ("sorted", [items]) => self.sorted(self.heap.items(items)?, arguments, false)?,
            ("enumerate", [items, ..]) => {
                let start = arguments.get(1, "start").map_or(Ok(0), Value::int)?;
                let numbered = (start..i64::MAX).zip(heap.items(items)?);
                numbered.map(|(index, item)| heap.tuple(vec![Value::Int(index), item])).collect::<Result<_>>()?
            }
            ("zip", columns) => {
                self.rows(columns)?.into_iter().map(|row| self.heap.tuple(row)).collect::<Result<_>>()?
            }
            ("map", [function, columns @ ..]) => {
                self.rows(columns)?.into_iter().map(|row| self.call(function, &row.into())).collect::<Result<_>>()?
            }
            ("filter", [function, items]) => {
                let function = if matches!(function, Value::None) { &Value::Builtin("bool") } else { function };
                let mut kept = Vec::new();
                for item in heap.items(items)? {
                    let verdict = self.call(function, &vec![item.clone()].into())?;
                    kept.extend(self.heap.is_true(&verdict).then_some(item));
                }
                kept
            }
            ("tokenize", [text, ..]) => {
                let separators: Vec<_> = arguments.get(1, "sep").map_or(Ok(",; "), Value::text)?.chars().collect();
                let skips_empty = arguments.get(2, "skip_empty").is_none_or(|skip| heap.is_true(skip));
                heap.budget.steps(text.text()?.len().saturating_mul(separators.len()))?;
                let words = text.text()?.split(separators.as_slice());
                words.filter(|word| !(skips_empty && word.is_empty())).map(Value::from).collect()
            }
            _ => return Ok(None),
        }))
    }

    fn rows(&self, columns: &[Value]) -> Result<Vec<Vec<Value>>> {
        let columns = columns.iter().map(|column| self.heap.items(column)).collect::<Result<Vec<_>>>()?;
        let count = columns.iter().map(Vec::len).min().unwrap_or(0);
        Ok((0..count).map(|row| columns.iter().map(|column| column[row].clone()).collect()).collect())
    }

    /// Heeds the arguments `key` and `reverse`. Equal items keep their order in either direction.
    pub(super) fn sorted(&mut self, items: Vec<Value>, arguments: &Arguments, descending: bool) -> Result<Vec<Value>> {
        let descending = descending || arguments.named("reverse").is_some_and(|reverse| self.heap.is_true(reverse));
        let mut keyed = Vec::new();
        for item in items {
            let key = arguments.named("key").map(|key| self.call(key, &vec![item.clone()].into())).transpose()?;
            keyed.push((key.unwrap_or_else(|| item.clone()), item));
        }
        let turned = |mut keyed: Vec<_>| {
            if descending {
                keyed.reverse();
            }
            keyed
        };
        Ok(turned(self.heap.sort(turned(keyed))?).into_iter().map(|(_, item)| item).collect())
    }

    fn call_xacro(&mut self, name: &str, values: &[Value]) -> Result<Option<Value>> {
        let words = values.iter().map(|value| self.heap.str(value)).collect::<Result<Vec<_>>>()?;
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        Ok(Some(match (name, words.as_slice()) {
            ("load_yaml", [path]) => self.load_yaml(path)?,
            ("abs_filename", [path]) if path.starts_with("$(find ") => (*path).into(),
            ("abs_filename", [path]) => {
                std::path::Path::new(&self.command(&["dirname"])?).join(path).display().to_string().into()
            }
            ("arg", [name]) => Value::from(self.command(&["arg", name])?).literal(),
            ("xacro.arg", [name]) => self.command(&["arg", name])?.into(),
            ("env" | "optenv" | "find" | "dirname", _) => self.command(&[&[name], &words[..]].concat())?.into(),
            ("fatal", _) => return Err(words.join(" ").into()),
            ("warning" | "error", _) => {
                self.warn(words.join(" "));
                "".into()
            }
            ("message" | "print_location", _) => "".into(),
            _ => return Ok(None),
        }))
    }
}

/// Halves go to the even neighbour.
fn round(value: &Value, digits: Option<&Value>) -> Result<Value> {
    let number = value.float()?;
    let Some(digits) = digits.filter(|digits| !matches!(digits, Value::None)) else {
        return Value::whole(number.round_ties_even());
    };
    let rounded = match digits.int()?.clamp(-308, 400) {
        // By way of text, which rounds the exact binary value: 2.675 is below 2.675.
        digits @ 0.. => format!("{number:.*}", digits as usize).parse().unwrap_or(number),
        digits => {
            let unit = 10_f64.powi(-digits as i32);
            (number / unit).round_ties_even() * unit
        }
    };
    if matches!(value, Value::Float(_)) { Ok(Value::Float(rounded)) } else { Value::whole(rounded) }
}
