//! The declaration of one parameter, and the check of a value against it.

use super::form::Form;
use super::source::check_path;
use super::values::Entry;
use super::{DISTRIBUTIONS, Draw, Error, Kind, Origin, ParameterType, Value, suggestion};

/// The largest magnitude of a number whose declaration gives no range. Squares and products of it stay finite.
const LARGEST: f64 = 1e9;

/// How a source of error stands to the methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// They are told of it, or can see it for themselves.
    Plain,
    /// They are not told, so it makes them overconfident.
    Hidden,
    /// They are told its size, though most make no use of that.
    Tolerance,
    /// A factor on what they are told, which is right at 1.
    Misstated,
}

/// One parameter: from this come its key, its validation, its slider and its line in the reference.
///
/// [`parameters!`](crate::parameters) makes these; the methods here are what may follow `=>` in it.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub(crate) key: &'static str,
    pub(crate) help: &'static str,
    pub(crate) form: Form,
    pub(crate) default: Option<Value>,
    pub(crate) unit: &'static str,
    pub(crate) range: (f64, f64),
    pub(crate) live: bool,
    pub(crate) is_path: bool,
    pub(crate) refers_to: &'static [Kind],
    /// Whether its text is `BODY` or `BODY/LINK`.
    #[cfg_attr(not(feature = "gui"), expect(dead_code))]
    pub(crate) names_frame: bool,
    pub(crate) flaw: Option<Flaw>,
    /// For a noise, the key that can tell methods of another.
    pub(crate) stated_by: Option<&'static str>,
    /// The name and the unit of each item of a vector.
    pub(crate) items: &'static [(&'static str, &'static str)],
}

impl Parameter {
    /// A parameter with no unit and no range, fixed for the length of a run.
    pub fn new<T: ParameterType>(key: &'static str, help: &'static str, default: &T) -> Self {
        let form = T::form();
        let range = Self::widest(&form);
        Self {
            key,
            help: help.trim(),
            form,
            default: default.to_value(),
            unit: "",
            range,
            live: false,
            is_path: false,
            refers_to: &[],
            names_frame: false,
            flaw: None,
            stated_by: None,
            items: &[],
        }
    }

    /// Gives it a unit.
    pub fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// Refuses numbers outside `lowest..=highest`.
    pub fn range(self, lowest: f64, highest: f64) -> Self {
        Self { range: (lowest, highest), ..self }
    }

    /// Makes it one of these words.
    pub fn one_of(self, words: &'static [&'static str]) -> Self {
        Self { form: Form::Choice(words), ..self }
    }

    /// Lets events and the window change it during a run.
    pub fn live(self) -> Self {
        Self { live: true, ..self }
    }

    /// Says that its text may be a path, relative to the file that it is written in.
    pub fn path(self) -> Self {
        Self { is_path: true, ..self }
    }

    /// Requires its text to be the name of an entity of one of these kinds.
    pub fn refers_to(self, refers_to: &'static [Kind]) -> Self {
        Self { refers_to, ..self }
    }

    /// Says that its text is `BODY` or `BODY/LINK`, so that the window offers those, and follows a body's new name.
    pub(crate) fn frame(self) -> Self {
        Self { names_frame: true, ..self }
    }

    /// Marks it as a source of error, which `servolab budget` then finds.
    ///
    /// The budget removes it by making it zero, false or empty, or by leaving it out if it has no default.
    pub fn source_of_error(self) -> Self {
        self.flaw(Flaw::Plain)
    }

    pub(crate) fn flaw(self, flaw: Flaw) -> Self {
        Self { flaw: Some(flaw), ..self }
    }

    /// Marks it as a noise that methods weigh a sensor by, unless `key` tells them of another.
    ///
    /// The budget keeps what they are told. A filter that was told of no noise would follow that sensor alone, and so
    /// be rid of every other sensor's errors too.
    pub(crate) fn stated_by(self, key: &'static str) -> Self {
        Self { stated_by: Some(key), ..self.source_of_error() }
    }

    /// Gives the items of a vector names and units of their own.
    pub(crate) fn items(self, items: &'static [(&'static str, &'static str)]) -> Self {
        Self { items, ..self }
    }

    /// For a source of error, the value at which it is none. `None` if it is then left out.
    pub(crate) fn ideal(&self) -> Option<Value> {
        let exact = Value::Number(f64::from(self.flaw == Some(Flaw::Misstated)).max(self.range.0).min(self.range.1));
        self.default.as_ref().map(|default| match self.form {
            Form::Flag => Value::Flag(false),
            Form::Number | Form::Integer => exact,
            Form::Vector(length) => Value::List(vec![exact; length]),
            Form::List(_) => Value::List(Vec::new()),
            Form::Text | Form::Choice(_) => default.clone(),
        })
    }

    /// Whether its declaration gives a range.
    pub(crate) fn has_range(&self) -> bool {
        self.range != Self::widest(&self.form)
    }

    fn widest(form: &Form) -> (f64, f64) {
        (if *form == Form::Integer { 0.0 } else { -LARGEST }, LARGEST)
    }

    /// Whether its range is narrow enough for a slider.
    #[cfg(feature = "gui")]
    pub(crate) fn is_bounded(&self) -> bool {
        self.range.1 < LARGEST
    }

    /// Its default, as if it had been written at `origin`.
    pub(crate) fn default_entry(&self, origin: &Origin) -> Option<Entry> {
        Some(Entry { value: self.default.clone()?, origin: origin.clone() })
    }

    /// The entry's value in this parameter's form, or why it cannot be.
    pub(crate) fn check(&self, entry: &Entry) -> Result<Value, Error> {
        self.conform(&self.form, &entry.value, entry)
    }

    fn conform(&self, form: &Form, value: &Value, entry: &Entry) -> Result<Value, Error> {
        let key = self.key;
        let each = |form: &Form, items: &[Value]| -> Result<Value, Error> {
            items.iter().map(|item| self.conform(form, item, entry)).collect::<Result<_, _>>().map(Value::List)
        };
        match (form, value) {
            (Form::Text, Value::Text(path)) if self.is_path => check_path(path, &entry.origin).map(|()| value.clone()),
            (Form::Flag, Value::Flag(_)) | (Form::Text, Value::Text(_)) => Ok(value.clone()),
            (Form::Number, Value::Number(number)) => self.within_range(*number, entry),
            (Form::Integer, Value::Number(number)) if number.fract() == 0.0 => self.within_range(*number, entry),
            (Form::Number | Form::Integer, Value::Draw(_)) => Ok(value.clone()),
            (Form::Number | Form::Integer, Value::Table(rows)) if rows.len() == 1 => self.draw(form, &rows[0], entry),
            (Form::Choice(words), Value::Text(word)) if words.contains(&word.as_str()) => Ok(value.clone()),
            (Form::Choice(words), Value::Text(word)) => {
                Err(entry.origin.error(format!("`{key}` cannot be `{word}`")).help(suggestion(word, words.to_vec())))
            }
            (Form::Vector(length), Value::List(items)) if items.len() == *length => each(&Form::Number, items),
            (Form::List(item), Value::List(items)) => each(item, items),
            // A shell strips the quotes from `[a, b]`, and people leave out the brackets.
            (Form::Vector(_) | Form::List(_), Value::Text(text)) => {
                let items = text.trim_matches(['[', ']']).trim_end().split_terminator(',');
                if items.clone().any(|item| item.trim().is_empty()) {
                    return Err(entry
                        .origin
                        .error(format!("`{key}` has an empty item"))
                        .help("fill it in, or remove a comma"));
                }
                self.conform(form, &Value::List(items.map(Value::parse).collect()), entry)
            }
            (Form::List(item), _) => each(item, value.items()),
            _ => {
                let help = match &self.default {
                    Some(default) => format!("write it like the default, `{key} = {default}`"),
                    None => format!("write {}. {}", self.form.describe(), self.help),
                };
                let cause = format!("`{key}` must be {}, not {}", self.form.describe(), entry.value);
                Err(entry.origin.error(cause).help(help))
            }
        }
    }

    fn draw(&self, form: &Form, (name, numbers): &(String, Value), entry: &Entry) -> Result<Value, Error> {
        let name = DISTRIBUTIONS.into_iter().find(|known| known == name).ok_or_else(|| {
            entry.origin.error(format!("unknown distribution `{name}`")).help(suggestion(name, DISTRIBUTIONS))
        })?;
        let fits = |[a, b]: &[f64; 2]| {
            if name == "normal" { (0.0..LARGEST).contains(b) } else { a <= b && (name == "uniform" || *a > 0.0) }
        };
        let numbers = <[f64; 2]>::from_value(numbers).filter(fits).ok_or_else(|| {
            let help = "write `{ uniform = [low, high] }`, the same with `log_uniform` above zero, or `{ normal = [mean, deviation] }`";
            entry.origin.error(format!("`{name}` cannot be {numbers}")).help(help)
        })?;
        for end in &numbers[..if name == "normal" { 1 } else { 2 }] {
            self.conform(form, &Value::Number(*end), entry)?;
        }
        Ok(Value::Draw(Draw { name, numbers, range: self.range, whole: *form == Form::Integer }))
    }

    fn within_range(&self, number: f64, entry: &Entry) -> Result<Value, Error> {
        let (lowest, highest) = self.range;
        if (lowest..=highest).contains(&number) {
            return Ok(Value::Number(number));
        }
        let help = format!("use a value from {lowest} to {highest} {}", self.unit);
        let cause = format!("`{}` cannot be {}", self.key, Value::Number(number));
        Err(entry.origin.error(cause).help(format!("{}. {}", help.trim_end(), self.help)))
    }
}
