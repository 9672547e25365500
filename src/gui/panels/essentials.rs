//! Which of a table's keys the inspector shows before it is asked for more.

use crate::gui::session::Field;
use crate::scenario::Kind;

/// A method or a motion shows this many of its own keys, which are declared with the weightiest first.
const OWN_KEYS: usize = 4;

fn usual(kind: Option<Kind>) -> &'static [&'static str] {
    match kind {
        None => &["title", "duration", "rate_hz", "warm_up", "trials"],
        Some(Kind::Robot) => &["urdf", "on", "position", "rpy_deg", "dynamics", "link_error", "link_error_deg"],
        Some(Kind::Object) => &["shape", "size", "on", "position", "rpy_deg", "tags", "tag_size", "dynamics"],
        Some(Kind::Camera) => &[
            "on",
            "position",
            "look_at",
            "model",
            "sensor",
            "noise_px",
            "rate_hz",
            "latency",
            "dropout",
            "mount_tolerance",
            "mount_tolerance_deg",
        ],
        Some(Kind::Sensor) => &["on", "rate_hz"],
        Some(Kind::Estimator) => &["method", "target", "cameras", "inputs"],
        Some(Kind::Controller) => &["method", "robot", "target", "inputs", "cameras", "sensors"],
        Some(Kind::Metric | Kind::Step) => &[],
    }
}

/// The usual keys of its kind in their order, then the first of its method or motion, then any others that it is given.
pub fn essentials(kind: Option<Kind>, groups: Vec<Vec<Field>>) -> Vec<Field> {
    let mut ranked = Vec::new();
    for group in groups {
        let is_method = group.first().is_some_and(|first| !first.dependants.is_empty()) && kind != Some(Kind::Camera);
        for (place, field) in group.into_iter().enumerate() {
            let rank = match usual(kind).iter().position(|key| *key == field.parameter.key) {
                Some(usual) => (0, usual),
                None if is_method && place <= OWN_KEYS => (1, 0),
                // A robot's joints have sliders.
                None if field.is_given && field.parameter.key != "joints_deg" => (2, 0),
                None => continue,
            };
            ranked.push((rank, field));
        }
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, field)| field).collect()
}

/// The keys that have all of these words in their name, and then those that have them in their help.
pub fn search(groups: Vec<Vec<Field>>, words: &str) -> Vec<Field> {
    let words = words.to_lowercase();
    let has_all = |text: &str| words.split_whitespace().all(|word| text.to_lowercase().contains(word));
    let (named, others): (Vec<_>, Vec<_>) =
        groups.into_iter().flatten().partition(|field| has_all(field.parameter.key));
    named.into_iter().chain(others.into_iter().filter(|field| has_all(field.parameter.help))).collect()
}
