//! The colours of a map.

use super::axis::Axis;

/// The span beyond which colours are logarithmic. One cell that is far off would leave the rest alike.
const WIDE: f64 = 5.0;

/// The scale of colours for these values.
pub fn colours(label: String, values: impl IntoIterator<Item = f64>) -> Axis {
    Axis::over(label, values, WIDE)
}

/// From pale yellow through teal to dark blue, darker as it rises, so that it reads in grey too.
pub fn heat(share: f64) -> [u8; 3] {
    let stops = [[255.0, 255.0, 217.0], [65.0, 182.0, 196.0], [8.0, 29.0, 88.0]];
    let share = share.clamp(0.0, 1.0);
    let (from, along) = if share < 0.5 { (0, 2.0 * share) } else { (1, 2.0 * share - 1.0) };
    [0, 1, 2].map(|part| (stops[from][part] + (stops[from + 1][part] - stops[from][part]) * along) as u8)
}

pub fn css([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
