//! Experiments: metrics, seeded trials, and the statistics of their results.

pub(crate) mod metrics;
pub(crate) mod reproduce;
mod statistics;
mod study;
mod trials;
pub(crate) mod units;

pub use statistics::Summary;
pub use study::{Results, Row, Study};
