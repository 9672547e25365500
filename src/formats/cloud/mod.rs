//! Point clouds in PLY, PCD and XYZ files. The format is told from the content.

mod fields;
mod lzf;
mod pcd;
mod ply;
mod scalar;
#[cfg(test)]
mod tests;
mod xyz;

use std::path::Path;

use nalgebra::Point3;

use self::fields::{Fault, LIMIT_MIB, Parts, check_count, checked_text, rows};
use super::{FileError, file, text};

pub use self::fields::Cloud;

pub fn read(path: &Path) -> Result<Cloud, FileError> {
    parse(&file::read(path, LIMIT_MIB)?).map_err(|Fault(line, cause)| FileError::new(path.display(), line, cause))
}

/// Points, and triangles of them.
type Indexed = (Vec<Point3<f64>>, Vec<[usize; 3]>);

/// A PLY file as a mesh. A face with more corners than three becomes a fan.
pub(super) fn ply_mesh(path: &Path, bytes: &[u8]) -> Result<Indexed, FileError> {
    let mut triangles = Vec::new();
    let mut add = |corners: &[f64]| {
        let index = |corner: f64| if corner >= 0.0 && corner.fract() == 0.0 { corner as usize } else { usize::MAX };
        triangles.extend(corners.array_windows().map(|[_, b, c]| [corners[0], *b, *c].map(index)));
        check_count(triangles.len())
    };
    let cloud = Parts::split(bytes, "end_header").and_then(|parts| ply::parse(&parts, &mut add));
    Ok((cloud.map_err(|Fault(line, cause)| FileError::new(path.display(), line, cause))?.points, triangles))
}

fn parse(bytes: &[u8]) -> Result<Cloud, Fault> {
    let start = &bytes[..bytes.len().min(1 << 16)];
    let head = text::decode(start);
    let first = rows(&head).next().and_then(|(_, row)| row.split_whitespace().next()).unwrap_or_default();
    let mut cloud = match first.to_ascii_lowercase().as_str() {
        "ply" => ply::parse(&Parts::split(bytes, "end_header")?, &mut |_| Ok(()))?,
        "version" | "fields" => pcd::parse(&Parts::split(bytes, "DATA")?)?,
        _ if head.starts_with("# .PCD") => pcd::parse(&Parts::split(bytes, "DATA")?)?,
        _ if text::is_binary(start) => return Err(Fault::whole("is not a PLY, PCD or XYZ point cloud")),
        _ => xyz::parse(&checked_text(bytes)?)?,
    };
    let total = cloud.points.len();
    cloud.points.retain(|point| point.iter().all(|x| x.is_finite()));
    let skipped = total - cloud.points.len();
    if skipped > 0 {
        cloud.warnings.push(format!("skipped {skipped} of {total} points that are NaN or infinite"));
    }
    Ok(cloud)
}
