//! From a Rust struct to parameter declarations, and from checked values back to the struct.

use super::{Parameter, Values};

/// A struct of parameters. Implement it with [`parameters!`](crate::parameters).
pub trait Parameters: Clone + Send + Sync + 'static {
    /// The declaration of each field.
    fn declare() -> Vec<Parameter>;
    /// The struct with the given values, and defaults for the rest.
    fn read(values: &Values) -> Self;
}

/// No parameters.
impl Parameters for () {
    fn declare() -> Vec<Parameter> {
        Vec::new()
    }

    fn read(_: &Values) {}
}

/// For keys that are [declared at run time](crate::sim::Declaration), which are read by name.
impl Parameters for Values {
    fn declare() -> Vec<Parameter> {
        Vec::new()
    }

    fn read(values: &Values) -> Self {
        values.clone()
    }
}

/// The keys of both, so that methods can share some.
impl<A: Parameters, B: Parameters> Parameters for (A, B) {
    fn declare() -> Vec<Parameter> {
        [A::declare(), B::declare()].concat()
    }

    fn read(values: &Values) -> Self {
        (A::read(values), B::read(values))
    }
}

/// Declares a struct of parameters: each with its help, type, default and, after `=>`, the methods of [`Parameter`].
///
/// ```
/// servolab::parameters! {
///     /// The keys of a smoothing filter.
///     pub struct Settings {
///         /// How long it remembers.
///         memory: f64 = 0.5 => unit("s").range(0.0, 10.0).live();
///         /// Whether it predicts between images.
///         predict: bool = true;
///     }
/// }
/// assert_eq!(Settings::default().memory, 0.5);
/// ```
#[macro_export]
macro_rules! parameters {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident {
            $(
                $(#[doc = $help:literal])+
                $key:ident: $type:ty = $default:expr $(=> $($option:ident($($argument:expr),*)).+)?;
            )*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $name {
            $($(#[doc = $help])+ pub $key: $type,)*
        }

        impl ::core::default::Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }

        impl $crate::scenario::Parameters for $name {
            fn declare() -> ::std::vec::Vec<$crate::scenario::Parameter> {
                let defaults = Self::default();
                ::std::vec![$(
                    $crate::scenario::Parameter::new(stringify!($key), concat!($($help),+), &defaults.$key)
                        $($(.$option($($argument),*))+)?
                ),*]
            }

            fn read(values: &$crate::scenario::Values) -> Self {
                let defaults = Self::default();
                Self { $($key: values.get(stringify!($key)).unwrap_or(defaults.$key),)* }
            }
        }
    };
}

/// Declares an enum that a parameter can have as its type, with the word for each variant.
///
/// ```
/// servolab::choices! {
///     /// How to average.
///     pub enum Average {
///         /// The least-squares centre.
///         Mean = "mean",
///         /// The centre that ignores outliers.
///         Median = "median",
///     }
/// }
/// ```
#[macro_export]
macro_rules! choices {
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident { $($(#[$about:meta])* $variant:ident = $word:literal),+ $(,)? }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name {
            $($(#[$about])* $variant),+
        }

        $crate::choices!(impl $name { $($variant = $word),+ });
    };
    (impl $name:ident { $($variant:ident = $word:literal),+ }) => {
        impl $crate::scenario::ParameterType for $name {
            fn form() -> $crate::scenario::Form {
                $crate::scenario::Form::Choice(&[$($word),+])
            }

            fn from_value(value: &$crate::scenario::Value) -> ::core::option::Option<Self> {
                match value {
                    $($crate::scenario::Value::Text(word) if word == $word => Some(Self::$variant),)+
                    _ => None,
                }
            }

            fn to_value(&self) -> ::core::option::Option<$crate::scenario::Value> {
                Some($crate::scenario::Value::Text(match self { $(Self::$variant => $word),+ }.into()))
            }
        }
    };
}
