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
mod parameter;
mod path;
mod read;
mod reference;
mod resolve;
mod schema;
mod sweep;
mod value;
mod write;

pub use declare::{ParameterType, Parameters};
pub use document::Document;
pub use draw::Draw;
pub use error::Error;
pub(crate) use error::{Origin, suggestion};
pub(crate) use expectation::{Expectation, Statistic};
pub(crate) use json_schema::json_schema;
pub use parameter::{Form, Parameter};
pub(crate) use read::{bundled, bundled_names, source};
pub(crate) use reference::reference;
pub use resolve::Scenario;
pub(crate) use resolve::{Entity, General};
pub use schema::Kind;
pub(crate) use schema::{Alternative, Schema, Section, Selector};
pub use sweep::Sweep;
pub use value::{Value, Values};
