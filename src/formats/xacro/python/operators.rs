//! Arithmetic, comparison and indexing.

use std::cmp::Ordering;

use super::{Fault, Heap, Result, Value};
use crate::formats::suggest;

pub fn unary(sign: &str, value: &Value) -> Result<Value> {
    match (sign, value) {
        ("~", _) => Ok(Value::Int(!value.int()?)),
        ("-", Value::Float(float)) => Ok(Value::Float(-float)),
        (_, Value::Float(_)) => Ok(value.clone()),
        _ => value.float().and_then(|_| arithmetic(sign, &Value::Int(0), value)),
    }
}

/// For two numbers.
fn arithmetic(sign: &str, left: &Value, right: &Value) -> Result<Value> {
    let (a, b) = (left.float()?, right.float()?);
    if (matches!(sign, "/" | "//" | "%") && b == 0.0) || (sign == "**" && a == 0.0 && b < 0.0) {
        return Err("division by zero".into());
    }
    if let (Value::Bool(a), Value::Bool(b), "&" | "|" | "^") = (left, right, sign) {
        return Ok(Value::Bool(integer(sign, (*a).into(), (*b).into()) == Some(1)));
    }
    if let Some(exact) = left.as_int().zip(right.as_int()).and_then(|(a, b)| integer(sign, a, b)) {
        return Ok(Value::Int(exact));
    }
    // It takes the sign of the divisor.
    let remainder = match a % b {
        0.0 => 0.0_f64.copysign(b),
        rest if (rest < 0.0) != (b < 0.0) => rest + b,
        rest => rest,
    };
    Ok(Value::Float(match sign {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "//" => ((a - remainder) / b).round(),
        "%" => remainder,
        "**" => checked(a.powf(b), &[a, b])?,
        _ => return Err(mismatch(sign, left, right)),
    }))
}

/// None where the result is not an int, or does not fit one.
fn integer(sign: &str, a: i64, b: i64) -> Option<i64> {
    let floor = || Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)));
    match sign {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "//" => floor(),
        "%" => a.checked_sub(floor()?.checked_mul(b)?),
        "**" => a.checked_pow(b.try_into().ok()?),
        "<<" => a.checked_mul(2_i64.checked_pow(b.try_into().ok()?)?),
        ">>" => a.checked_shr(b.try_into().ok()?),
        "&" => Some(a & b),
        "|" => Some(a | b),
        "^" => Some(a ^ b),
        _ => None,
    }
}

/// Python raises an error where finite numbers give a result that is not finite.
pub fn checked(result: f64, inputs: &[f64]) -> Result<f64> {
    match result {
        _ if result.is_finite() || !inputs.iter().all(|input| input.is_finite()) => Ok(result),
        _ if result.is_nan() => Err("the result is not a real number".into()),
        _ => Err("the result is too large".into()),
    }
}

fn mismatch(sign: &str, left: &Value, right: &Value) -> Fault {
    format!("`{sign}` does not apply to {} and {}", left.describe(), right.describe()).into()
}

/// Where an index, which may count from the end, falls in a sequence.
pub fn position(index: &Value, length: usize) -> Result<usize> {
    let index = index.int()?;
    let at = usize::try_from(if index < 0 { index + length as i64 } else { index }).ok();
    at.filter(|&at| at < length).ok_or_else(|| format!("there is no index {index} in {length} items").into())
}

impl Heap {
    pub fn binary(&mut self, sign: &str, left: &Value, right: &Value) -> Result<Value> {
        use Value::{Bool, Dict, Int, List, Set, Text, Tuple};
        match (sign, left, right) {
            _ if left.as_float().is_some() && right.as_float().is_some() => arithmetic(sign, left, right),
            ("%", Text(pattern), _) => Ok(self.percent(pattern, right)?.into()),
            ("+", Text(a), Text(b)) => self.budget.spend(a.len() + b.len()).map(|()| format!("{a}{b}").into()),
            ("+", List(_), List(_)) | ("+", Tuple(_), Tuple(_)) => {
                self.like(left, [self.items(left)?, self.items(right)?].concat())
            }
            ("*", Int(_) | Bool(_), Text(_) | List(_) | Tuple(_)) => self.binary(sign, right, left),
            ("*", Text(_) | List(_) | Tuple(_), Int(_) | Bool(_)) => {
                let count = usize::try_from(right.int()?).unwrap_or(0);
                let total = self.len(left)?.saturating_mul(count);
                self.budget.steps(total)?;
                match left {
                    Text(text) => Ok(text.repeat(count).into()),
                    _ => self.like(left, self.items(left)?.into_iter().cycle().take(total).collect()),
                }
            }
            ("|", Dict(_), Dict(_)) => self.dict([self.entries(left)?, self.entries(right)?].concat()),
            ("|" | "&" | "-" | "^", Set(_), Set(_)) => {
                let mut kept = Vec::new();
                for item in [self.items(left)?, self.items(right)?].concat() {
                    let (a, b) = (self.contains(left, &item)?, self.contains(right, &item)?);
                    if matches!(
                        (sign, a, b),
                        ("|", ..) | ("&", true, true) | ("-" | "^", true, false) | ("^", false, _)
                    ) {
                        kept.push(item);
                    }
                }
                self.set(kept)
            }
            _ => Err(mismatch(sign, left, right)),
        }
    }

    pub fn compare(&self, sign: &str, left: &Value, right: &Value) -> Result<bool> {
        let is = || Ok::<_, Fault>(left.type_name() == right.type_name() && self.equal(left, right, 0)?);
        let ordered = |test: fn(Ordering) -> bool| Ok(self.order(left, right, 0)?.is_some_and(test));
        match sign {
            "==" => self.equal(left, right, 0),
            "!=" => Ok(!self.equal(left, right, 0)?),
            "is" => is(),
            "is not" => Ok(!is()?),
            "in" => self.contains(right, left),
            "not in" => Ok(!self.contains(right, left)?),
            "<" => ordered(Ordering::is_lt),
            "<=" => ordered(Ordering::is_le),
            ">" => ordered(Ordering::is_gt),
            _ => ordered(Ordering::is_ge),
        }
    }

    fn equal(&self, left: &Value, right: &Value, depth: usize) -> Result<bool> {
        use Value::{Builtin, Dict, Int, List, Set, Text, Tuple};
        let depth = self.descend(depth)?;
        let pairs: Vec<_> = match (left, right) {
            (Value::None, Value::None) => return Ok(true),
            (Int(a), Int(b)) => return Ok(a == b),
            (Text(a), Text(b)) => return self.budget.spend(a.len().min(b.len())).map(|()| a == b),
            (Builtin(a), Builtin(b)) => return Ok(a == b),
            (List(a), List(b)) | (Tuple(a), Tuple(b)) => {
                self.sequences[*a].iter().zip(self.sequences[*b].iter().map(Some)).collect()
            }
            (Dict(a), Dict(b)) | (Set(a), Set(b)) => {
                self.budget.spend(self.dicts[*a].keys().map(String::len).sum())?;
                let other = |key| self.dicts[*b].get(key).map(|(_, value)| value);
                self.dicts[*a].iter().map(|(key, (_, value))| (value, other(key))).collect()
            }
            _ => return Ok(left.as_float().is_some() && left.as_float() == right.as_float()),
        };
        self.budget.steps(self.len(left)?)?;
        for (a, b) in pairs {
            if !b.map_or(Ok(false), |b| self.equal(a, b, depth))? {
                return Ok(false);
            }
        }
        Ok(self.len(left)? == self.len(right)?)
    }

    /// None for a NaN.
    fn order(&self, left: &Value, right: &Value, depth: usize) -> Result<Option<Ordering>> {
        let depth = self.descend(depth)?;
        match (left, right) {
            (Value::Text(a), Value::Text(b)) => self.budget.spend(a.len().min(b.len())).map(|()| Some(a.cmp(b))),
            (Value::List(a), Value::List(b)) | (Value::Tuple(a), Value::Tuple(b)) => {
                let (a, b) = (&self.sequences[*a], &self.sequences[*b]);
                for (a, b) in a.iter().zip(b) {
                    if !self.equal(a, b, depth)? {
                        return self.order(a, b, depth);
                    }
                }
                Ok(Some(a.len().cmp(&b.len())))
            }
            _ => match left.as_float().zip(right.as_float()) {
                Some((a, b)) => Ok(a.partial_cmp(&b)),
                None => Err(format!("{} and {} have no order", left.describe(), right.describe()).into()),
            },
        }
    }

    pub fn contains(&self, whole: &Value, part: &Value) -> Result<bool> {
        match whole {
            Value::Text(text) => self.budget.spend(text.len()).and_then(|()| Ok(text.contains(part.text()?))),
            Value::Dict(id) | Value::Set(id) => Ok(self.get(*id, part)?.is_some()),
            _ => Ok(!self.occurrences(whole, part)?.is_empty()),
        }
    }

    /// The indices at which a sequence holds `wanted`.
    pub fn occurrences(&self, sequence: &Value, wanted: &Value) -> Result<Vec<usize>> {
        let mut found = Vec::new();
        for (index, item) in self.items(sequence)?.iter().enumerate() {
            if self.equal(item, wanted, 0)? {
                found.push(index);
            }
        }
        Ok(found)
    }

    pub fn index(&self, whole: &Value, index: &Value) -> Result<Value> {
        match *whole {
            Value::Dict(id) => self.get(id, index)?.ok_or_else(|| {
                let key = self.str(index).unwrap_or_default();
                let hint = suggest::hint(&key, self.dicts[id].values().filter_map(|(key, _)| key.text().ok()));
                format!("there is no key `{key}`{hint}").into()
            }),
            Value::List(id) | Value::Tuple(id) => Ok(self.sequences[id][position(index, self.len(whole)?)?].clone()),
            Value::Text(_) => Ok(self.items(whole)?.swap_remove(position(index, self.len(whole)?)?)),
            _ => Err(whole.is_not("something with indices or keys")),
        }
    }

    pub fn slice(&mut self, whole: &Value, start: &Value, stop: &Value, step: &Value) -> Result<Value> {
        let items = self.items(whole)?;
        let given = |bound: &Value| if matches!(bound, Value::None) { Ok(None) } else { bound.int().map(Some) };
        let (length, step) = (items.len() as i64, given(step)?.unwrap_or(1));
        let (first, last) = if step < 0 { (length - 1, -1) } else { (0, length) };
        let clamp = |at: i64| (if at < 0 { at + length } else { at }).clamp(first.min(last), first.max(last));
        let indices = self.range(given(start)?.map_or(first, clamp), given(stop)?.map_or(last, clamp), step)?;
        let picked: Vec<_> = indices.map(|index| items[index as usize].clone()).collect();
        match whole {
            Value::Text(_) => Ok(picked.iter().map(Value::text).collect::<Result<String>>()?.into()),
            _ => self.like(whole, picked),
        }
    }

    pub fn range(&self, start: i64, stop: i64, step: i64) -> Result<impl Iterator<Item = i64> + use<>> {
        if step == 0 {
            return Err("the step is zero".into());
        }
        let distance = if (stop > start) == (step > 0) { stop.abs_diff(start) } else { 0 };
        let count = usize::try_from(distance.div_ceil(step.unsigned_abs())).unwrap_or(usize::MAX);
        self.budget.steps(count)?;
        Ok(std::iter::successors(Some(start), move |at| at.checked_add(step)).take(count))
    }

    /// Sorts items by their keys, keeping the order of equals.
    pub fn sort(&self, mut keyed: Vec<(Value, Value)>) -> Result<Vec<(Value, Value)>> {
        // A merge sort, because the standard one cannot stop at an error, and may panic on a NaN.
        if keyed.len() < 2 {
            return Ok(keyed);
        }
        let mut right = self.sort(keyed.split_off(keyed.len() / 2))?.into_iter().peekable();
        let mut sorted = Vec::new();
        for item in self.sort(keyed)? {
            while right.peek().map_or(Ok(false), |next| self.compare("<", &next.0, &item.0))? {
                sorted.extend(right.next());
            }
            sorted.push(item);
        }
        sorted.extend(right);
        Ok(sorted)
    }
}
