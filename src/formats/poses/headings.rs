//! What one column's heading says that it holds.

use super::layout::{LengthUnit, TimeUnit};

const TIME_UNITS: [(TimeUnit, &[&str]); 4] = [
    (TimeUnit::Seconds, &["s", "sec", "secs", "seconds"]),
    (TimeUnit::Milliseconds, &["ms", "msec", "milliseconds"]),
    (TimeUnit::Microseconds, &["us", "µs", "usec", "microseconds"]),
    (TimeUnit::Nanoseconds, &["ns", "nsec", "nsecs", "nanosec", "nanoseconds"]),
];
const DEGREES: [&str; 2] = ["deg", "degrees"];
const RADIANS: [&str; 2] = ["rad", "radians"];
const TIME_WORDS: [&str; 6] = ["t", "ts", "time", "timestamp", "stamp", "datetime"];
const QUATERNION_WORDS: [&str; 3] = ["q", "quat", "quaternion"];
/// With a `w` these are a quaternion, and without one a rotation vector.
const ROTATION_WORDS: [&str; 6] = ["orientation", "ori", "rot", "rotation", "o", "r"];
const VECTOR_WORDS: [&str; 3] = ["rv", "rvec", "rotvec"];
const POSITION_WORDS: [&str; 7] = ["p", "t", "pos", "position", "trans", "translation", "tvec"];
/// Other quantities that have an x, a y and a z.
const OTHER_WORDS: [&str; 16] = [
    "v",
    "vel",
    "velocity",
    "twist",
    "linear",
    "angular",
    "acc",
    "accel",
    "acceleration",
    "gyro",
    "bias",
    "cov",
    "covariance",
    "std",
    "sigma",
    "error",
];
/// The ends of the headings of columns that say what a row is of.
const BODY_ENDS: [&str; 10] = ["id", "id0", "name", "child", "parent", "body", "tag", "marker", "object", "subject"];
/// Units of length that are not read.
const FOREIGN_LENGTHS: [&str; 9] = ["in", "inch", "inches", "ft", "feet", "um", "µm", "microns", "micrometres"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Time,
    Position(usize),
    /// x, y, z, w.
    Quaternion(usize),
    /// x, y, z, of a quaternion or of a rotation vector.
    Rotation(usize),
    Vector(usize),
    /// `q0`, `q1` and so on: a quaternion if there are four, and else a robot's joints.
    Numbered(usize),
    /// Roll, pitch, yaw.
    Angle(usize),
    /// A heading of one letter, as robots' makers name their angles.
    Letter(u8),
    /// Row, column.
    Matrix(usize, usize),
    Body,
    /// Its cells name the unit.
    Unit,
}

pub struct Heading {
    pub index: usize,
    pub role: Role,
    pub unit: Option<String>,
    /// Whether it says what it is, as `position.x` and `header.stamp` do, and `x` and `time` do not.
    pub explicit: bool,
    /// The words that say whose it is, as `target` in `target_position_x`.
    pub owner: Vec<String>,
}

fn time_unit(word: &str) -> Option<TimeUnit> {
    TIME_UNITS.iter().find(|(_, words)| words.contains(&word)).map(|(unit, _)| *unit)
}

pub fn is_length(word: &str) -> bool {
    LengthUnit::named(word).is_some() || FOREIGN_LENGTHS.contains(&word)
}

pub fn is_unit(word: &str) -> bool {
    time_unit(word).is_some() || is_length(word) || DEGREES.contains(&word) || RADIANS.contains(&word)
}

/// A heading's words in lower case.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (previous, c) in std::iter::once(' ').chain(name.chars()).zip(name.chars()) {
        spaced.extend((previous.is_lowercase() && c.is_uppercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
    }
    spaced
        .replace('°', " deg")
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// For the arrays that robots log by number: UR's position and rotation vector, and Franka's matrix by columns.
fn array_role(words: &[&str]) -> Option<Role> {
    let joined = words.concat();
    let name = joined.trim_end_matches(|last: char| last.is_ascii_digit());
    match joined[name.len()..].parse().ok()? {
        axis @ 0..3 if name.ends_with("tcppose") => Some(Role::Position(axis)),
        axis @ 3..6 if name.ends_with("tcppose") => Some(Role::Vector(axis - 3)),
        cell @ 0..12 if name.ends_with("otee") && cell % 4 < 3 => Some(Role::Matrix(cell % 4, cell / 4)),
        cell @ 12..15 if name.ends_with("otee") => Some(Role::Position(cell - 12)),
        _ => None,
    }
}

fn role(words: &[&str]) -> Option<(Role, bool)> {
    let (has, last) = (|known: &[&str]| words.iter().any(|word| known.contains(word)), *words.last()?);
    if let Some(role) = array_role(words) {
        return Some((role, false));
    } else if BODY_ENDS.contains(&last) || words.ends_with(&["child", "frame"]) || words.ends_with(&["parent", "frame"])
    {
        return Some((Role::Body, false));
    } else if ["unit", "units"].contains(&last) {
        return Some((Role::Unit, false));
    } else if has(&OTHER_WORDS) || words.starts_with(&["o", "t"]) {
        return None;
    } else if let Some(axis) = ["roll", "pitch", "yaw"].iter().position(|angle| *angle == last) {
        return Some((Role::Angle(axis), false));
    }
    // A stem and its axis or number may be one word or two.
    let (stem, end) = last.split_at(last.floor_char_boundary(last.len() - 1));
    let is = |known: &[&str]| {
        known.contains(&stem) || stem.is_empty() && words.iter().any(|word| word.len() > 1 && known.contains(word))
    };
    let is_quaternion = is(&QUATERNION_WORDS) || stem.is_empty() && has(&["q"]);
    let role = match (last.as_bytes(), "xyzw".find(end)) {
        ([b'r' | b'm', row @ b'1'..=b'3', column @ b'1'..=b'3'], _) => {
            Role::Matrix(usize::from(row - b'1'), usize::from(column - b'1'))
        }
        ([.., digit @ b'0'..=b'9'], _) if is_quaternion => Role::Numbered(usize::from(digit - b'0')),
        (_, Some(axis)) if is_quaternion => Role::Quaternion(axis),
        (_, Some(axis @ 0..3)) if is(&VECTOR_WORDS) => Role::Vector(axis),
        (_, Some(axis @ 0..3)) if is(&ROTATION_WORDS) => Role::Rotation(axis),
        (_, Some(3)) if is(&ROTATION_WORDS) || stem.is_empty() || POSITION_WORDS.contains(&stem) => Role::Quaternion(3),
        (_, Some(axis)) if POSITION_WORDS.contains(&stem) || stem.is_empty() => {
            return Some((Role::Position(axis), !stem.is_empty() || has(&POSITION_WORDS)));
        }
        ([letter @ (b'a' | b'b' | b'c' | b'p' | b'r')], _) => Role::Letter(*letter),
        _ => return has(&TIME_WORDS).then(|| (Role::Time, has(&["stamp", "timestamp"]))),
    };
    Some((role, false))
}

impl Heading {
    pub fn new(index: usize, name: &str) -> Option<Self> {
        let mut words = words(name);
        let unit = words.pop_if(|last| is_unit(last));
        words.pop_if(|last| last == "in");
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let only_time =
            || unit.as_deref().and_then(time_unit).filter(|_| words.is_empty()).map(|_| (Role::Time, false));
        let (role, explicit) = role(&words).or_else(only_time)?;
        let is_kind = |word: &&&str| {
            [&POSITION_WORDS[..], &ROTATION_WORDS, &VECTOR_WORDS, &QUATERNION_WORDS]
                .iter()
                .any(|kind| kind.contains(word))
        };
        let owner = words.iter().rev().skip(1).filter(|word| !is_kind(word)).map(|word| word.to_string()).collect();
        Some(Self { index, role, unit, explicit, owner })
    }

    pub fn time_unit(&self) -> Option<TimeUnit> {
        time_unit(self.unit.as_deref()?)
    }

    /// Whether its angle is in degrees, if it says.
    pub fn in_degrees(&self) -> Option<bool> {
        self.unit.as_deref().map(|unit| DEGREES.contains(&unit))
    }
}
