//! Scenario files: parameter declarations, paths, variants and validation.
//!
//! A [`Document`] is a file as written, plus the variants and settings applied to it. Resolving it against the
//! declarations checks every key and gives a [`Scenario`], from which a simulation is built.

mod declare;
mod document;
mod draw;
mod error;
mod expectation;
mod json_schema;
pub(crate) mod limits;
mod parameter;
mod path;
#[cfg(test)]
pub(crate) mod properties;
mod read;
mod reference;
mod resolve;
mod schema;
pub(crate) mod source;
mod sweep;
mod value;
mod write;

pub use declare::{ParameterType, Parameters};
pub use document::Document;
pub(crate) use draw::{DISTRIBUTIONS, Draw};
pub use error::Error;
pub(crate) use error::{Origin, suggestion};
pub(crate) use expectation::{Expectation, Statistic};
pub(crate) use json_schema::json_schema;
pub use parameter::{Form, Parameter};
pub(crate) use reference::reference;
pub use resolve::Scenario;
pub(crate) use resolve::{Entity, General};
pub use schema::Kind;
pub(crate) use schema::{Alternative, Schema, Section, Selector};
pub(crate) use source::{bundled, bundled_names};
pub(crate) use sweep::Sweep;
pub use value::{Value, Values};
