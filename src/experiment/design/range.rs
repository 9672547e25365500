//! One key that the optimiser may vary, and between which values.

use crate::scenario::{Document, Error, Form, Label, Origin, Value};

#[derive(Clone, Debug)]
pub struct Range {
    pub path: String,
    pub label: Label,
    pub ends: [f64; 2],
    /// The scenario's own value, if it has just one.
    pub start: Option<f64>,
    is_log: bool,
    is_whole: bool,
    origin: Origin,
}

/// `LOW:HIGH`, or `log:LOW:HIGH`.
fn ends(text: &str, origin: &Origin) -> Result<([f64; 2], bool), Error> {
    let (is_log, numbers) = text.trim().strip_prefix("log:").map_or((false, text), |rest| (true, rest));
    let number = |part: &str| part.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let (cause, help) = match numbers.split(':').map(number).collect::<Vec<_>>()[..] {
        [Some(low), Some(high)] if low > high => {
            (format!("the range is reversed: {low} is above {high}"), format!("write {high}:{low}"))
        }
        [Some(low), Some(high)] if low == high => {
            (format!("the range holds only {low}"), "widen it, or give the value with `--set`".into())
        }
        [Some(low), Some(_)] if is_log && low <= 0.0 => {
            (format!("a logarithmic range cannot begin at {low}"), "keep both ends above zero".into())
        }
        [Some(low), Some(high)] => return Ok(([low, high], is_log)),
        _ => (format!("`{text}` is not a range"), "write LOW:HIGH or log:LOW:HIGH, with no count".into()),
    };
    Err(origin.error(cause).help(help))
}

impl Range {
    /// Checks that the path is a number of the scenario, which can take both ends.
    pub fn new(document: &Document, path: &str, text: &str, origin: Origin) -> Result<Self, Error> {
        let ((ends, is_log), key) = (ends(text, &origin)?, document.key(path, &origin)?);
        let (path, name) = (key.path.to_string(), key.parameter.key);
        let form = match (&key.parameter.form, key.path.item) {
            (Form::Vector(_), Some(_)) => &Form::Number,
            (Form::List(item), Some(_)) => item,
            (form, _) => form,
        };
        if path == "trials" {
            return Err(origin.error("`trials` cannot be varied").help("give one number with `--trials`"));
        } else if !matches!(form, Form::Number | Form::Integer) {
            let has_items = key.path.item.is_none() && matches!(form, Form::Vector(_) | Form::List(_));
            let help = if has_items {
                format!("vary one item, such as `{path}.0`")
            } else {
                "try each value with `run --sweep`".into()
            };
            let cause = format!("only a number can be varied, and `{name}` is {}", key.parameter.form.describe());
            return Err(origin.error(cause).help(help));
        }
        for end in ends {
            let mut tried = document.clone();
            tried.set_value(&path, Value::Number(end), origin.clone())?;
            tried.resolve()?;
        }
        let (start, is_whole) = (key.value.as_ref().and_then(Value::number), *form == Form::Integer);
        Ok(Self { label: key.label(), path, ends, start, is_log, is_whole, origin })
    }

    /// The value this share of the way along, rounded to about a ten-thousandth of the range.
    pub fn at(&self, share: f64) -> f64 {
        let [low, high] = self.ends;
        let (first, last) = if self.is_whole { (low - 0.499, high + 0.499) } else { (low, high) };
        let exact = if self.is_log { first * (last / first).powf(share) } else { first + (last - first) * share };
        let scale = if self.is_log { exact } else { high - low };
        let decimals = if self.is_whole { 0.0 } else { (3.0 - scale.log10().floor()).max(0.0) };
        // Adding zero makes -0 plain.
        format!("{exact:.*}", decimals as usize).parse().unwrap_or(exact).clamp(low, high) + 0.0
    }

    /// How far along the scenario's own value is, if it is within the range.
    pub fn start_share(&self) -> Option<f64> {
        let ([low, high], start) = (self.ends, self.start?);
        let share = if self.is_log { (start / low).ln() / (high / low).ln() } else { (start - low) / (high - low) };
        (0.0..=1.0).contains(&share).then_some(share)
    }

    pub fn set(&self, document: &mut Document, value: f64) -> Result<(), Error> {
        document.set_value(&self.path, Value::Number(value), self.origin.clone())
    }
}
