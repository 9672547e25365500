//! What a value may look like, and the Rust type that holds each form.

use super::Value;

/// What a parameter's value looks like.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// `true` or `false`.
    Flag,
    /// A number.
    Number,
    /// A whole number.
    Integer,
    /// Text.
    Text,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Exactly this many numbers.
    Vector(usize),
    /// Any number of values of one form.
    List(Box<Form>),
}

impl Form {
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Flag => "true or false".into(),
            Self::Number => "a number".into(),
            Self::Integer => "a whole number".into(),
            Self::Text => "text".into(),
            Self::Choice(words) => format!("one of {}", words.join(", ")),
            Self::Vector(length) => format!("a list of {length} numbers"),
            Self::List(item) => format!("a list, each item {}", item.describe()),
        }
    }
}

/// A type that a parameter can have. [`choices!`](crate::choices) implements it for an enum.
pub trait ParameterType: Sized {
    /// How it is written.
    fn form() -> Form;
    /// `None` if the value has another form.
    fn from_value(value: &Value) -> Option<Self>;
    /// `None` if it is left unset.
    fn to_value(&self) -> Option<Value>;
}

macro_rules! scalar {
    ($type:ty, $form:ident, $variant:ident, |$read:ident| $from:expr, |$written:ident| $to:expr) => {
        impl ParameterType for $type {
            fn form() -> Form {
                Form::$form
            }

            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$variant($read) = value { Some($from) } else { None }
            }

            fn to_value(&self) -> Option<Value> {
                let $written = self;
                Some(Value::$variant($to))
            }
        }
    };
}

scalar!(bool, Flag, Flag, |flag| *flag, |flag| *flag);
scalar!(f64, Number, Number, |number| *number, |number| *number);
scalar!(usize, Integer, Number, |number| *number as usize, |count| *count as f64);
scalar!(String, Text, Text, |text| text.clone(), |text| text.clone());

impl<const N: usize> ParameterType for [f64; N] {
    fn form() -> Form {
        Form::Vector(N)
    }

    fn from_value(value: &Value) -> Option<Self> {
        Vec::from_value(value)?.try_into().ok()
    }

    fn to_value(&self) -> Option<Value> {
        self.to_vec().to_value()
    }
}

impl<T: ParameterType> ParameterType for Vec<T> {
    fn form() -> Form {
        Form::List(Box::new(T::form()))
    }

    fn from_value(value: &Value) -> Option<Self> {
        value.items().iter().map(T::from_value).collect()
    }

    fn to_value(&self) -> Option<Value> {
        self.iter().map(T::to_value).collect::<Option<_>>().map(Value::List)
    }
}

impl<T: ParameterType> ParameterType for Option<T> {
    fn form() -> Form {
        T::form()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }

    fn to_value(&self) -> Option<Value> {
        self.as_ref()?.to_value()
    }
}
