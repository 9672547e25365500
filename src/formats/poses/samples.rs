//! Hand-eye samples, which have numbers in place of stamps: both poses of each in one file, or one pose in each file.

use std::path::Path;

use nalgebra::{Matrix4, Quaternion, Vector3};

use super::layout::{Layout, Side};
use super::report::Report;
use super::row::{Row, checked_pose, from_matrix};
use super::table;
use crate::formats::keyed::{self, entries, field, spelling};
use crate::formats::yaml::{Node, Value};
use crate::formats::{FileError, file, limit};
use crate::geometry::Pose;

/// Each tool, with its keys for the hand's pose and for the camera's. OpenCV's are followed by the sample's number.
const TOOLS: [(&str, [&str; 2]); 4] = [
    ("MoveIt", ["effector_wrt_world", "object_wrt_sensor"]),
    ("easy_handeye", ["robot", "tracking"]),
    ("easy_handeye", ["robot", "optical"]),
    ("OpenCV", ["T1_", "T2_"]),
];
const MOST_FILES: f64 = 100_000.0;

/// The tool whose keys the start of a text has.
fn tool(text: &str) -> Option<(&'static str, [&'static str; 2])> {
    let start = text[..text.floor_char_boundary(1 << 14)].to_lowercase();
    let has = |key: &str| {
        let key = key.to_lowercase();
        start.match_indices(&key).any(|(at, _)| {
            start[at + key.len()..]
                .trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '"')
                .starts_with(':')
                || start[..at].ends_with('<')
        })
    };
    TOOLS.into_iter().find(|(_, keys)| keys.iter().all(|key| has(key)))
}

/// Sixteen numbers, or a translation and a rotation by their axes. The inner error is a reason to skip it.
fn pose(file: &str, node: &Node) -> Result<Result<Pose, &'static str>, FileError> {
    let no_pose = || {
        FileError::new(
            file,
            Some(node.line),
            "expected a 4 x 4 matrix, or a `translation` and a `rotation` with x, y, z and w",
        )
    };
    let parts = field(node, &["translation", "position"]).zip(field(node, &["rotation", "orientation"]));
    let Some((position, rotation)) = parts else {
        let numbers = Some(keyed::numbers(file, node)?).filter(|numbers| numbers.len() == 16).ok_or_else(no_pose)?;
        return Ok(from_matrix(Matrix4::from_row_slice(&numbers)));
    };
    let number = |node, axis| {
        keyed::numbers(file, field(node, &[axis]).ok_or_else(no_pose)?)?.first().copied().ok_or_else(no_pose)
    };
    let position = Vector3::new(number(position, "x")?, number(position, "y")?, number(position, "z")?);
    Ok(checked_pose(
        position,
        Quaternion::new(number(rotation, "w")?, number(rotation, "x")?, number(rotation, "y")?, number(rotation, "z")?),
    ))
}

/// Each sample's number and value under `key`: in the items of a list, or in a map whose keys end in the number.
fn collect<'a>(node: &'a Node, key: &str, found: &mut Vec<(usize, &'a Node)>) {
    if let Value::List(items) = &node.value {
        found.extend(
            items.iter().enumerate().filter_map(|(number, item)| Some((number, field(item, &[&spelling(key)])?))),
        );
    }
    for (name, value) in entries(node) {
        let number = name.split_at_checked(key.len()).filter(|(start, _)| start.eq_ignore_ascii_case(key));
        match number.and_then(|(_, number)| number.parse().ok()) {
            Some(number) => found.push((number, value)),
            None => collect(value, key, found),
        }
    }
}

/// One side of a file of samples. None if the text is not one.
pub fn in_file(path: &Path, text: &str, layout: &Layout, report: &mut Report) -> Result<Option<Vec<Row>>, FileError> {
    let Some((tool, keys)) = tool(text) else { return Ok(None) };
    let file = path.display().to_string();
    let key = match layout.side {
        Some(Side::Hand) => keys[0],
        Some(Side::Camera) => keys[1],
        None => {
            return Err(FileError::new(
                file,
                None,
                format!("holds {tool}'s hand-eye samples, which have no stamps; they are for `servolab calibrate`"),
            ));
        }
    };
    let (root, mut found, mut rows) = (keyed::parse(&file, text)?, Vec::new(), Vec::new());
    collect(&root, key, &mut found);
    for (number, node) in found {
        match pose(&file, node)? {
            Ok(pose) => rows.push(Row { time: number as f64, pose, line: Some(node.line) }),
            Err(reason) => report.skip(reason, Some(node.line)),
        }
    }
    rows.iter_mut()
        .for_each(|row| row.pose.translation.vector /= layout.length_unit.map_or(1.0, |unit| unit.per_metre()));
    (report.format, report.is_numbered) = (format!("{tool}'s samples"), true);
    Ok(Some(rows))
}

/// One pose from each file of a folder, numbered by the last digits of its name. Other kinds of file are passed over.
pub fn in_folder(folder: &Path, layout: &Layout, report: &mut Report) -> Result<Vec<Row>, FileError> {
    let mut paths = file::visible(folder);
    paths.retain(|path| file::has_extension(path, &["txt", "csv", "tsv", "dat", "pose"]));
    limit::check(paths.len() as f64, MOST_FILES, "files")
        .map_err(|cause| FileError::new(folder.display(), None, cause))?;
    let mut rows: Vec<(u64, &Path, Pose)> = Vec::new();
    for path in &paths {
        let (stem, mut own) = (path.file_stem().unwrap_or_default().to_string_lossy(), Report::default());
        let digits = stem.rsplit(|letter: char| !letter.is_ascii_digit()).find(|run| !run.is_empty());
        let Some(number) = digits.and_then(|digits| digits.parse().ok()) else {
            report.notes.push(format!("passed over {}, whose name has no number", path.display()));
            continue;
        };
        let mut poses = table::in_file_order(path, &table::read_text(path)?, layout, &mut own)?;
        if poses.len() != 1 {
            return Err(FileError::new(
                path.display(),
                None,
                format!("holds {} poses, and a file in a folder of poses holds one", poses.len()),
            ));
        }
        rows.push((number, path, poses.remove(0)?));
        own.notes.retain(|note| !report.notes.contains(note));
        report.notes.append(&mut own.notes);
        report.choice = report.choice.take().or(own.choice);
    }
    rows.sort_by_key(|row| row.0);
    if let Some([(number, one, _), (_, other, _)]) = rows.array_windows().find(|[one, other]| one.0 == other.0) {
        let cause = format!(
            "has the number {number}, as {} has; keep the hand's poses and the camera's in two folders",
            one.display()
        );
        return Err(FileError::new(other.display(), None, cause));
    } else if rows.is_empty() {
        return Err(FileError::new(
            folder.display(),
            None,
            "is a folder with no recording, and no numbered text files of poses",
        ));
    }
    (report.format, report.is_numbered) = ("a pose in each file".into(), true);
    Ok(rows.into_iter().map(|(number, _, pose)| Row { time: number as f64, pose, line: None }).collect())
}
