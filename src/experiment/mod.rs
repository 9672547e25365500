//! Experiments: metrics, seeded trials, sweeps, statistics, result folders and reports.
//!
//! A [`Study`] has a plan, which says what is run and measured. Running it gives a record of every trial, and all that
//! is printed, stored or drawn comes from those two.

pub(crate) mod conformance;
mod curves;
pub(crate) mod design;
pub(crate) mod disk;
pub(crate) mod export;
pub(crate) mod folder;
mod limits;
pub(crate) mod metrics;
pub(crate) mod notes;
pub(crate) mod plan;
pub(crate) mod record;
pub(crate) mod remote;
pub(crate) mod report;
pub(crate) mod reproduce;
pub(crate) mod request;
mod results;
pub(crate) mod row;
mod runner;
mod significance;
pub(crate) mod statistics;
mod study;
pub(crate) mod table;
pub(crate) mod text;
mod trials;
pub(crate) mod units;

pub(crate) use results::Comparison;
pub use results::Results;
pub use row::Row;
pub use statistics::Summary;
pub use study::Study;
