//! The points, segments and tags on an object.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Point3, Vector3};

use crate::geometry::{Pose, Socket, so3};
use crate::scenario::{Error, Parameters, Values};
use crate::vision::Features;
use crate::vision::detect::TAG_IDS;
use crate::{choices, parameters};

choices! {
    /// A side of an object's bounding box.
    pub enum Face { Front = "+x", Back = "-x", Left = "+y", Right = "-y", Top = "+z", Bottom = "-z" }
}

parameters! {
    /// The keys of the fiducials on an object.
    pub struct Fiducials {
        /// Points that cameras can find one by one, in its own frame.
        points: Vec<[f64; 3]> = Vec::new() => unit("m").range(-1e3, 1e3);
        /// Segments between those points, each as the two points' numbers from 0.
        segments: Vec<[f64; 2]> = Vec::new() => range(0.0, 1e6);
        /// Whether the eight corners of its box are points too, and the twelve edges segments.
        corners: bool = false;
        /// The faces that carry tags. By default, all that are large enough on a target that is a box with no points.
        tags: Option<Vec<Face>> = None;
        /// The side of each tag.
        tag_size: f64 = 0.064 => unit("m").range(1e-3, 10.0);
        /// How many tags there are across each of those faces.
        board_columns: usize = 1 => range(1.0, 32.0);
        /// How many there are up each face.
        board_rows: usize = 1 => range(1.0, 32.0);
        /// The gap between them.
        board_gap: f64 = 0.016 => unit("m").range(0.0, 10.0);
        /// The tag36h11 id of its first tag; the others follow. By default, objects take the free ids in order of their
        /// names.
        first_tag_id: Option<usize> = None => range(0.0, 586.0);
    }
}

impl Face {
    const ALL: [Self; 6] = [Self::Front, Self::Back, Self::Left, Self::Right, Self::Top, Self::Bottom];

    /// The frame at the middle of the face, with z outwards, and y up on the four sides.
    fn frame(self, size: &Vector3<f64>) -> Pose {
        let (roll, yaw) = match self {
            Self::Front => (FRAC_PI_2, FRAC_PI_2),
            Self::Back => (FRAC_PI_2, -FRAC_PI_2),
            Self::Left => (FRAC_PI_2, PI),
            Self::Right => (FRAC_PI_2, 0.0),
            Self::Top => (0.0, 0.0),
            Self::Bottom => (PI, 0.0),
        };
        let rotation = so3::from_rpy([roll, 0.0, yaw]);
        Pose::from_parts((rotation * Vector3::z()).component_mul(&(size / 2.0)).into(), rotation)
    }
}

/// The points and segments that are not part of a tag.
fn points_and_segments(values: &Values, fiducials: &Fiducials, size: &Vector3<f64>) -> Result<Features, Error> {
    let mut features =
        Features { points: fiducials.points.iter().map(|point| Point3::from(*point)).collect(), ..Features::default() };
    if fiducials.corners {
        let first = features.points.len();
        let corner = |bits: usize| {
            Point3::from(size.map_with_location(|axis, _, side| side * ((bits >> axis & 1) as f64 - 0.5)))
        };
        features.points.extend((0..8).map(corner));
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit])).filter(|[from, to]| from != to);
        features.segments.extend(edges.map(|ends| ends.map(|end| first + end)));
    }
    for ends @ [from, to] in &fiducials.segments {
        if from == to || ends.iter().any(|end| end.fract() != 0.0 || *end >= features.points.len() as f64) {
            let help = format!(
                "give the numbers of two different points; there are {}, counted from 0",
                features.points.len()
            );
            return Err(values.error("segments", format!("there can be no segment from {from} to {to}")).help(help));
        }
        features.segments.push(ends.map(|end| end as usize));
    }
    Ok(features)
}

/// `size` is the object's bounding box. A box's tags have to fit on it, clear of any bore, and a target gets some by
/// default.
pub fn read(
    values: &Values,
    size: &Vector3<f64>,
    socket: Option<Socket>,
    is_box: bool,
    is_white: bool,
    is_target: bool,
) -> Result<Features, Error> {
    let fiducials = Fiducials::read(values);
    let mut features = points_and_segments(values, &fiducials, size)?;

    let pitch = fiducials.tag_size + fiducials.board_gap;
    let board = nalgebra::vector![fiducials.board_columns, fiducials.board_rows]
        .map(|count| count as f64 * pitch - fiducials.board_gap);
    let spare = |face: &Face| ((face.frame(size).rotation.inverse() * size).xy().abs() - board).min();
    let fits = |face: &Face| !is_box || spare(face) > -1e-9;
    // Only an even number of tags has a gap in the middle.
    let from_middle =
        [fiducials.board_columns, fiducials.board_rows].map(|count| [fiducials.board_gap / 2.0, 0.0][count % 2]);
    let to_bore = |face: &Face| {
        let socket = socket.filter(|socket| *face == Face::Top || (*face == Face::Bottom && socket.floor.is_none()));
        socket.map_or(f64::INFINITY, |socket| from_middle[0].hypot(from_middle[1]) - socket.radius)
    };
    let clearance = |face: &Face| match fiducials.board_columns * fiducials.board_rows {
        _ if !(is_box && is_white) || to_bore(face).is_finite() => 0.0,
        1 => spare(face) / 2.0,
        _ => fiducials.board_gap,
    };
    let faces: Vec<_> = match &fiducials.tags {
        Some(faces) if !faces.iter().all(fits) => {
            let cause = format!("tags that cover {:.3} by {:.3} m do not fit on their face", board.x, board.y);
            return Err(values.error("tags", cause).help("lower `tag_size`, or raise `size`"));
        }
        Some(faces) if faces.iter().any(|face| to_bore(face) < 0.0) => {
            let help =
                "put the tags around it: `board_columns = 2`, `board_rows = 2`, and a `board_gap` as wide as the bore";
            return Err(values.error("tags", "a tag would cover the bore").help(help));
        }
        Some(faces) => Face::ALL.into_iter().filter(|face| faces.contains(face)).collect(),
        None => Face::ALL
            .into_iter()
            .filter(|face| is_box && is_target && features.points.is_empty() && fits(face) && to_bore(face) >= 0.0)
            .collect(),
    };
    for (face, place) in faces
        .iter()
        .flat_map(|face| (0..fiducials.board_columns * fiducials.board_rows).map(move |place| (face, place)))
    {
        let offset = |index: usize, count: usize| (index as f64 - (count - 1) as f64 / 2.0) * pitch;
        let (x, y) = (
            offset(place % fiducials.board_columns, fiducials.board_columns),
            -offset(place / fiducials.board_columns, fiducials.board_rows),
        );
        features.add_tag(face.frame(size) * Pose::translation(x, y, 0.0), fiducials.tag_size, clearance(face));
    }
    Ok(features)
}

/// Gives every tag its id. Each object comes with its name and its keys. Once all ids are used, they repeat.
pub fn number_tags<'a>(objects: impl Iterator<Item = (&'a str, &'a Values, &'a mut Features)>) {
    let mut objects: Vec<_> =
        objects.map(|(name, values, features)| (Fiducials::read(values).first_tag_id, name, features)).collect();
    objects.sort_by_key(|(first, name, _)| (first.is_none(), *name));
    let (mut is_taken, mut next) = ([false; TAG_IDS], 0);
    for (first, _, features) in objects {
        for (nth, tag) in features.tags.iter_mut().enumerate() {
            if first.is_none() {
                next = (next..TAG_IDS).find(|id| !is_taken[*id]).unwrap_or(next.max(TAG_IDS)) + 1;
            }
            tag.id = first.map_or_else(|| next - 1, |first| first + nth) % TAG_IDS;
            is_taken[tag.id] = true;
        }
    }
}
