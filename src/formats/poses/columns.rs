//! Which column of a table holds what.

use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

use super::layout::{LengthUnit, TimeUnit};
use super::row::{NOT_A_NUMBER, NOT_A_ROTATION, ROUNDING, checked_pose};
use crate::geometry::{Pose, so3};

pub const EXAMPLE: &str = "--columns t,x,y,z,qx,qy,qz,qw";

const UNITS: [&str; 18] = [
    "s",
    "sec",
    "secs",
    "seconds",
    "ms",
    "us",
    "µs",
    "usec",
    "ns",
    "nsec",
    "nsecs",
    "nanosec",
    "nanoseconds",
    "m",
    "cm",
    "mm",
    "deg",
    "rad",
];
const TIME_WORDS: [&str; 6] = ["t", "ts", "time", "timestamp", "stamp", "datetime"];
const QUATERNION_WORDS: [&str; 7] = ["q", "quat", "quaternion", "orientation", "ori", "rot", "rotation"];
const POSITION_WORDS: [&str; 6] = ["p", "t", "pos", "position", "trans", "translation"];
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

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Time,
    Position(usize),
    /// x, y, z, w.
    Quaternion(usize),
    /// Roll, pitch, yaw.
    Angle(usize),
    /// Row, column.
    Matrix(usize, usize),
}

struct Heading {
    index: usize,
    role: Role,
    unit: Option<&'static str>,
    /// Whether it says what it is, as `position.x` and `header.stamp` do, and `x` and `time` do not.
    explicit: bool,
}

fn heading(index: usize, name: &str) -> Option<Heading> {
    let mut spaced = String::new();
    for (previous, c) in std::iter::once(' ').chain(name.chars()).zip(name.chars()) {
        spaced.extend((previous.is_lowercase() && c.is_uppercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
    }
    let spaced = spaced.replace('°', " deg");
    let mut words: Vec<_> = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let unit = UNITS.into_iter().find(|unit| words.last() == Some(unit));
    words.truncate(words.len() - usize::from(unit.is_some()));
    let has = |known: &[&str]| words.iter().any(|word| known.contains(word));
    let found = |role, explicit| Some(Heading { index, role, unit, explicit });
    let Some(last) = words.last() else { return unit.and_then(time_unit).and_then(|_| found(Role::Time, false)) };
    if has(&OTHER_WORDS) {
        return None;
    }
    if let Some(axis) = ["roll", "pitch", "yaw"].iter().position(|angle| angle == last) {
        return found(Role::Angle(axis), false);
    }
    if let [b'r' | b'm', row @ b'1'..=b'3', column @ b'1'..=b'3'] = last.as_bytes() {
        return found(Role::Matrix(usize::from(row - b'1'), usize::from(column - b'1')), false);
    }
    if let Some(axis) = ['x', 'y', 'z', 'w'].iter().position(|axis| last.ends_with(*axis)) {
        let stem = &last[..last.len() - 1];
        if QUATERNION_WORDS.contains(&stem) || ["o", "r"].contains(&stem) || (stem.is_empty() && has(&QUATERNION_WORDS))
        {
            return found(Role::Quaternion(axis), false);
        }
        if POSITION_WORDS.contains(&stem) || stem.is_empty() {
            let explicit = !stem.is_empty() || has(&POSITION_WORDS);
            return if axis == 3 { found(Role::Quaternion(3), false) } else { found(Role::Position(axis), explicit) };
        }
    }
    has(&TIME_WORDS).then(|| found(Role::Time, has(&["stamp", "timestamp"])))?
}

fn time_unit(word: &str) -> Option<TimeUnit> {
    match word {
        "s" | "sec" | "secs" | "seconds" => Some(TimeUnit::Seconds),
        "ms" => Some(TimeUnit::Milliseconds),
        "us" | "µs" | "usec" => Some(TimeUnit::Microseconds),
        _ => word.starts_with('n').then_some(TimeUnit::Nanoseconds),
    }
}

#[derive(Clone, Copy)]
enum Orientation {
    Quaternion([usize; 4]),
    /// With whether they are in degrees, if that is stated.
    Angles([usize; 3], Option<bool>),
    /// Row by row.
    Matrix([usize; 9]),
}

pub struct Columns {
    pub time: Option<usize>,
    /// The second half of a ROS stamp.
    pub nanoseconds: Option<usize>,
    pub time_unit: Option<TimeUnit>,
    pub length_unit: Option<LengthUnit>,
    /// Whether the headings name more than one pose.
    pub several: bool,
    position: [usize; 3],
    orientation: Orientation,
}

impl Columns {
    /// The first pose that the headings name. `word` picks out another by a part of its headings.
    pub fn named(names: &[String], word: &str) -> Option<Self> {
        let headings = names.iter().enumerate().filter_map(|(index, name)| heading(index, name));
        let headings: Vec<_> = headings.filter(|h| h.role == Role::Time || names[h.index].contains(word)).collect();
        let all = |role| headings.iter().filter(move |heading| heading.role == role);
        let best = |role| all(role).min_by_key(|heading| !heading.explicit);
        fn indices<const N: usize>(find: impl Fn(usize) -> Option<usize>) -> Option<[usize; N]> {
            (0..N).map(find).collect::<Option<Vec<_>>>()?.try_into().ok()
        }
        let index = |role| best(role).map(|heading| heading.index);
        let in_degrees = best(Role::Angle(0)).and_then(|heading| heading.unit).map(|unit| unit == "deg");
        let orientation = (indices(|axis| index(Role::Quaternion(axis))).map(Orientation::Quaternion))
            .or_else(|| indices(|cell| index(Role::Matrix(cell / 3, cell % 3))).map(Orientation::Matrix))
            .or_else(|| indices(|axis| index(Role::Angle(axis))).map(|at| Orientation::Angles(at, in_degrees)))?;
        let time = best(Role::Time);
        let is_seconds = time.filter(|time| matches!(time.unit, Some("sec" | "secs")));
        let is_fraction = |heading: &&Heading| matches!(heading.unit, Some("nsec" | "nsecs" | "nanosec"));
        Some(Self {
            time: time.map(|time| time.index),
            nanoseconds: is_seconds.and_then(|_| all(Role::Time).find(is_fraction)).map(|heading| heading.index),
            time_unit: time.and_then(|time| time_unit(time.unit?)),
            length_unit: match best(Role::Position(0))?.unit {
                Some("mm") => Some(LengthUnit::Millimetres),
                Some("cm") => Some(LengthUnit::Centimetres),
                _ => None,
            },
            several: all(Role::Quaternion(3)).count().max(all(Role::Angle(0)).count()) > 1,
            position: indices(|axis| index(Role::Position(axis)))?,
            orientation,
        })
    }

    pub fn listed(list: &str) -> Option<Self> {
        Self::named(&list.split(',').map(String::from).collect::<Vec<_>>(), "")
    }

    /// The format that has this many columns and no headings.
    pub fn usual(width: usize, is_column_major: bool) -> Option<(&'static str, Self)> {
        const MATRIX: &str = "r11,r12,r13,x,r21,r22,r23,y,r31,r32,r33,z";
        let (format, list) = match width {
            7 => ("x y z qx qy qz qw", "x,y,z,qx,qy,qz,qw".into()),
            8 => ("TUM order, t x y z qx qy qz qw", "t,x,y,z,qx,qy,qz,qw".into()),
            12 => ("KITTI", MATRIX.into()),
            13 => ("stamped KITTI", format!("t,{MATRIX}")),
            16 if is_column_major => {
                ("4 x 4 matrices, column by column", "r11,r21,r31,_,r12,r22,r32,_,r13,r23,r33,_,x,y,z".into())
            }
            16 => ("4 x 4 matrices", MATRIX.into()),
            17 => ("EuRoC order, t x y z qw qx qy qz", "t,x,y,z,qw,qx,qy,qz".into()),
            _ => return None,
        };
        Some((format, Self::listed(&list)?))
    }

    /// Whether a row has angles of unstated unit that are too large to be radians.
    pub fn suggests_degrees(&self, cell: impl Fn(usize) -> f64) -> bool {
        matches!(self.orientation, Orientation::Angles(at, None) if at.iter().any(|index| cell(*index).abs() > 6.3))
    }

    /// One row's pose in the file's unit of length, or the reason to skip it.
    pub fn pose(&self, cell: impl Fn(usize) -> f64 + Copy) -> Result<Pose, &'static str> {
        let rotation = match self.orientation {
            Orientation::Quaternion(at) => Quaternion::from(at.map(cell)),
            Orientation::Angles(at, Some(true)) => *so3::from_rpy(at.map(cell).map(f64::to_radians)),
            Orientation::Angles(at, _) => *so3::from_rpy(at.map(cell)),
            Orientation::Matrix(at) => {
                let matrix = Matrix3::from_row_slice(&at.map(cell));
                let gram = matrix.transpose() * matrix;
                if !gram.sum().is_finite() {
                    return Err(NOT_A_NUMBER);
                }
                if (gram - Matrix3::identity()).amax() > 2.0 * ROUNDING || matrix.determinant() < 0.0 {
                    return Err(NOT_A_ROTATION);
                }
                *UnitQuaternion::from_rotation_matrix(&nalgebra::Rotation3::from_matrix_unchecked(matrix))
            }
        };
        checked_pose(Vector3::from(self.position.map(cell)), rotation)
    }
}
