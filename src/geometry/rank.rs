//! Order statistics by the nearest rank, for robust sizes and thresholds.

/// The value that `share` of the values do not exceed. `None` if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The same, or zero if there are none.
pub fn quantile_or_zero(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    quantile(values, share).unwrap_or_default()
}

/// The middle value, or the higher of the two. Zero if there are none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile_or_zero(values, 0.5)
}
