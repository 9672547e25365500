//! Which column of a table holds what.

use std::borrow::Cow;
use std::ops::Range;

use nalgebra::{Matrix3, Quaternion, Vector3};

use super::headings::{Heading, Role};
use super::layout::TimeUnit;
use super::row::{checked_pose, checked_rotation};
use crate::geometry::{Pose, so3};

pub const EXAMPLE: &str = "--columns t,x,y,z,qx,qy,qz,qw";

/// The makers' headings for roll, pitch and yaw, which are in degrees beside millimetres, and what to say of them.
const MAKERS: [([Role; 3], &str); 2] = [
    (
        [Role::Letter(b'c'), Role::Letter(b'b'), Role::Letter(b'a')],
        "A, B and C are taken as KUKA's yaw, pitch and roll in degrees; \
         for another order give --columns t,x,y,z,roll_deg,pitch_deg,yaw_deg",
    ),
    ([Role::Quaternion(3), Role::Letter(b'p'), Role::Letter(b'r')], ""),
];

#[derive(Clone, Copy)]
enum Orientation {
    Quaternion([usize; 4]),
    /// With whether they are in degrees, if that is stated.
    Angles([usize; 3], Option<bool>),
    Vector([usize; 3], Option<bool>),
    /// Row by row.
    Matrix([usize; 9]),
}

/// How a 4 x 4 matrix is written out on one line.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Rows,
    Columns,
}

pub struct Columns {
    pub time: Option<usize>,
    /// The second half of a ROS stamp.
    pub nanoseconds: Option<usize>,
    pub time_unit: Option<TimeUnit>,
    /// The units that the headings of x, y and z state.
    pub lengths: Vec<String>,
    /// The column whose cells name the unit.
    pub unit: Option<usize>,
    /// The columns of a message's first transform or tag. Any others follow them in the same row.
    repeated: Option<Range<usize>>,
    /// Whether the headings are those of a maker whose positions are in millimetres.
    pub is_makers: bool,
    /// Whether the headings name more than one pose.
    pub several: bool,
    /// Those that say which frames or which body a row is of.
    pub bodies: Vec<usize>,
    /// What the headings leave open about the orientation, and how it is read.
    pub assumed: Option<&'static str>,
    /// Whether the orientation is an x, a y and a z that do not say what they are.
    pub is_vague: bool,
    position: [usize; 3],
    orientation: Orientation,
}

fn indices<const N: usize>(find: impl Fn(usize) -> Option<usize>) -> Option<[usize; N]> {
    (0..N).map(find).collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl Columns {
    /// The first pose that the headings name. `word` picks out another by a part of its headings.
    pub fn named(names: &[String], word: &str) -> Option<Self> {
        let is_whole = |name: &str| name.split(|letter: char| !letter.is_alphanumeric()).any(|own| own == word);
        if !word.is_empty() {
            return Self::among(names, is_whole).or_else(|| Self::among(names, |name| name.contains(word)));
        }
        // `rostopic echo -p` heads the first message alone, and later ones may be longer or in another order.
        let is_first =
            |name: &String| ["transforms0.", "detections0."].iter().any(|list| name.to_lowercase().contains(list));
        let repeated =
            names.iter().position(is_first).zip(names.iter().rposition(is_first)).map(|(first, last)| first..last + 1);
        let columns = Self::among(&names[..repeated.as_ref().map_or(names.len(), |repeated| repeated.end)], |_| true)?;
        Some(Self { repeated, ..columns })
    }

    /// The first pose among the headings that are picked.
    fn among(names: &[String], is_picked: impl Fn(&str) -> bool) -> Option<Self> {
        let mut headings: Vec<_> =
            names.iter().enumerate().filter_map(|(index, name)| Heading::new(index, name)).collect();
        let has_own_frames =
            headings.iter().any(|heading| heading.role == Role::Body && is_picked(&names[heading.index]));
        let is_shared = |role| matches!(role, Role::Time | Role::Unit) || role == Role::Body && !has_own_frames;
        headings.retain(|heading| is_shared(heading.role) || is_picked(&names[heading.index]));
        let all = |role| headings.iter().filter(move |heading| heading.role == role);
        let best = |role| all(role).min_by_key(|heading| !heading.explicit);
        let (index, in_degrees) =
            (|role| best(role).map(|heading| heading.index), |role| best(role).and_then(Heading::in_degrees));

        let numbered = |first: usize| {
            let is_alone =
                index(Role::Numbered(first + 4)).is_none() && (first == 0 || index(Role::Numbered(0)).is_none());
            indices(|axis| index(Role::Numbered(first + (axis + 1) % 4)))
                .filter(|_| is_alone)
                .map(Orientation::Quaternion)
        };
        let maker = MAKERS
            .iter()
            .find_map(|(roles, note)| Some((indices(|axis| index(roles[axis]))?, in_degrees(roles[1]), *note)));
        let rotation = |axis| index(if axis < 3 { Role::Rotation(axis) } else { Role::Quaternion(3) });
        // Each way to give an orientation, with a heading that it has one of and with what it assumes.
        let ways = [
            (
                indices(|axis| index(Role::Quaternion(axis))).or(indices(rotation)).map(Orientation::Quaternion),
                Role::Quaternion(3),
                "",
            ),
            (indices(|cell| index(Role::Matrix(cell / 3, cell % 3))).map(Orientation::Matrix), Role::Matrix(0, 0), ""),
            (
                indices(|axis| index(Role::Angle(axis))).map(|at| Orientation::Angles(at, in_degrees(Role::Angle(0)))),
                Role::Angle(0),
                "",
            ),
            (
                indices(|axis| index(Role::Vector(axis)))
                    .map(|at| Orientation::Vector(at, in_degrees(Role::Vector(0)))),
                Role::Vector(0),
                "",
            ),
            (
                maker.map(|(at, unit, _)| Orientation::Angles(at, unit.or(Some(true)))),
                Role::Letter(b'a'),
                maker.map_or("", |maker| maker.2),
            ),
            (
                indices(rotation).map(|at| Orientation::Vector(at, in_degrees(Role::Rotation(0)))),
                Role::Rotation(0),
                "the three rotations are taken as a rotation vector, as UR, OpenCV and Vicon write it; \
                 for Euler angles give --columns t,x,y,z,roll,pitch,yaw",
            ),
            (numbered(0), Role::Numbered(0), ""),
            (
                numbered(1),
                Role::Numbered(1),
                "of q1 to q4, w is taken to be first, as ABB writes it; \
                 if it is last give --columns t,x,y,z,qx,qy,qz,qw",
            ),
        ];
        let (orientation, mark, assumed) =
            ways.into_iter().find_map(|(way, mark, assumed)| Some((way?, mark, assumed)))?;
        // A position goes with the orientation that is headed like it.
        let owner = &best(mark).or(best(Role::Letter(b'p')))?.owner;
        let rank = |heading: &Heading| (heading.owner != *owner, !heading.explicit);
        let position = |axis| all(Role::Position(axis)).min_by_key(|heading| rank(heading));
        let chosen = rank(position(0)?);
        let is_unsure = chosen.0 && all(Role::Position(0)).filter(|other| rank(other) == chosen).count() > 1;
        let time = best(Role::Time);
        let is_seconds = time.filter(|time| matches!(time.unit.as_deref(), Some("sec" | "secs")));
        let is_fraction = |heading: &&Heading| matches!(heading.unit.as_deref(), Some("nsec" | "nsecs" | "nanosec"));
        Some(Self {
            time: time.map(|time| time.index),
            nanoseconds: is_seconds.and_then(|_| all(Role::Time).find(is_fraction)).map(|heading| heading.index),
            time_unit: time.and_then(Heading::time_unit),
            lengths: (0..3).filter_map(|axis| position(axis)?.unit.clone()).collect(),
            unit: index(Role::Unit),
            repeated: None,
            is_makers: mark == Role::Letter(b'a'),
            several: all(mark).count() > 1 || is_unsure,
            bodies: all(Role::Body).map(|heading| heading.index).collect(),
            assumed: Some(assumed).filter(|assumed| !assumed.is_empty()),
            is_vague: mark == Role::Rotation(0),
            position: indices(|axis| Some(position(axis)?.index))?,
            orientation,
        })
    }

    pub fn listed(list: &str) -> Option<Self> {
        Self::named(&list.split(',').map(String::from).collect::<Vec<_>>(), "")
    }

    /// The format that has this many columns and no headings.
    pub fn usual(width: usize, matrices: Option<Order>) -> Option<(&'static str, Self)> {
        const MATRIX: &str = "r11,r12,r13,x,r21,r22,r23,y,r31,r32,r33,z";
        const TRANSPOSED: &str = "r11,r21,r31,_,r12,r22,r32,_,r13,r23,r33,_,x,y,z";
        let is_column_major = matrices == Some(Order::Columns);
        let (format, list) = match width {
            7 => ("x y z qx qy qz qw", "x,y,z,qx,qy,qz,qw".into()),
            8 => ("TUM order, t x y z qx qy qz qw", "t,x,y,z,qx,qy,qz,qw".into()),
            12 => ("KITTI", MATRIX.into()),
            13 => ("stamped KITTI", format!("t,{MATRIX}")),
            16 if is_column_major => ("4 x 4 matrices, column by column", TRANSPOSED.into()),
            17 if is_column_major => ("stamped 4 x 4 matrices, column by column", format!("t,{TRANSPOSED}")),
            17 if matrices.is_some() => ("stamped 4 x 4 matrices", format!("t,{MATRIX}")),
            16 => ("4 x 4 matrices", MATRIX.into()),
            17 => ("EuRoC order, t x y z qw qx qy qz", "t,x,y,z,qw,qx,qy,qz".into()),
            _ => return None,
        };
        Some((format, Self::listed(&list)?))
    }

    /// A row's cells, once for each of its transforms or tags, each in the place of the first.
    pub fn records<'a, 'c>(&self, cells: &'a [&'c str]) -> impl Iterator<Item = Cow<'a, [&'c str]>> {
        let repeated = self.repeated.clone().filter(|first| cells.len() > first.end);
        let further = repeated.into_iter().flat_map(move |first| {
            let filled = cells[first.end..].chunks(first.len()).filter(|own| own.iter().any(|cell| !cell.is_empty()));
            filled.map(move |own| Cow::Owned([&cells[..first.start], own].concat()))
        });
        std::iter::once(Cow::Borrowed(cells)).chain(further)
    }

    /// Why a row's angles cannot be read as they are headed, if that is so.
    pub fn doubt(&self, cell: impl Fn(usize) -> f64) -> Option<&'static str> {
        let are_large = |at: [usize; 3]| at.iter().any(|index| cell(*index).abs() > 6.3);
        match self.orientation {
            Orientation::Angles(at, None) if are_large(at) => Some(
                "the angles are too large for radians; state their unit, \
                 as in --columns t,x,y,z,roll_deg,pitch_deg,yaw_deg (or roll_rad and so on)",
            ),
            Orientation::Vector(at, unit)
                if (unit.is_none() && are_large(at)) || (self.is_vague && unit == Some(true)) =>
            {
                Some(
                    "three rotations in degrees may be Euler angles or a rotation vector; \
                     give --columns t,x,y,z,roll_deg,pitch_deg,yaw_deg or t,x,y,z,rvx_deg,rvy_deg,rvz_deg",
                )
            }
            _ => None,
        }
    }

    /// Whether a row's position and its three rotations are all zero. A quaternion or a matrix of zeros is no rotation.
    pub fn is_all_zero(&self, cell: impl Fn(usize) -> f64) -> bool {
        let (Orientation::Angles(at, _) | Orientation::Vector(at, _)) = self.orientation else { return false };
        self.position.iter().chain(&at).all(|index| cell(*index) == 0.0)
    }

    /// One row's pose in the file's unit of length, or the reason to skip it.
    pub fn pose(&self, cell: impl Fn(usize) -> f64 + Copy) -> Result<Pose, &'static str> {
        let rotation = match self.orientation {
            Orientation::Quaternion(at) => Quaternion::from(at.map(cell)),
            Orientation::Angles(at, Some(true)) => *so3::from_rpy(at.map(cell).map(f64::to_radians)),
            Orientation::Angles(at, _) => *so3::from_rpy(at.map(cell)),
            Orientation::Vector(at, Some(true)) => *so3::exp(&at.map(cell).map(f64::to_radians).into()),
            Orientation::Vector(at, _) => *so3::exp(&at.map(cell).into()),
            Orientation::Matrix(at) => checked_rotation(Matrix3::from_row_slice(&at.map(cell)))?,
        };
        checked_pose(Vector3::from(self.position.map(cell)), rotation)
    }
}
