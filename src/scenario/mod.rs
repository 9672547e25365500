//! Scenario files: parameter declarations, paths, variants and validation.
//!
//! A [`Document`] is a file as written, plus the variants and settings applied to it. Resolving it against the
//! declarations checks every key and gives a [`Scenario`], from which a simulation is built.

mod checked;
#[cfg(feature = "gui")]
mod concise;
mod configuration;
mod declare;
mod document;
mod draw;
mod error;
mod expectation;
mod flaws;
mod form;
mod json_schema;
mod kind;
pub(crate) mod limits;
mod lookup;
mod parameter;
mod path;
#[cfg(test)]
pub(crate) mod properties;
mod read;
mod reference;
#[cfg(feature = "gui")]
mod reshape;
mod resolve;
mod schema;
pub(crate) mod source;
mod sweep;
mod value;
mod values;
mod write;

pub use checked::Scenario;
pub(crate) use checked::{Entity, General};
pub(crate) use configuration::Configuration;
pub use declare::Parameters;
pub use document::Document;
pub(crate) use draw::{DISTRIBUTIONS, Draw};
pub use error::Error;
pub(crate) use error::{Origin, suggestion};
pub(crate) use expectation::{Expectation, Statistic};
pub(crate) use flaws::ErrorSource;
pub use form::{Form, ParameterType};
pub(crate) use json_schema::json_schema;
pub use kind::Kind;
pub(crate) use lookup::Label;
pub(crate) use parameter::Flaw;
pub use parameter::Parameter;
pub(crate) use path::Path;
pub(crate) use reference::reference;
pub(crate) use schema::{Alternative, Schema, Section, Selector};
pub(crate) use source::{bundled, bundled_names};
pub(crate) use sweep::Sweep;
pub use value::Value;
pub use values::Values;
pub(crate) use write::tidy;
#[cfg(feature = "gui")]
pub(crate) use {reshape::Name, source::FORMAT};
