//! Numbers out of what `--json` prints.

use serde_json::Value;
use servolab::nalgebra::DVector;

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

pub fn vector(list: &Value) -> DVector<f64> {
    numbers(list).into()
}

/// The mean in a study's first row for this subject and metric. `None` if it has no such row.
pub fn mean(results: &Value, subject: &str, metric: &str) -> Option<f64> {
    let mut rows = results["rows"].as_array().unwrap().iter();
    rows.find(|row| row["subject"] == subject && row["metric"] == metric).map(|row| number(&row["mean"]))
}
