//! `servolab fit-shape`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::output;
use super::table::table;
use crate::formats::{FileError, cloud};
use crate::geometry::recovery::{Recovered, recover};

/// A residual above this share of the mean semi-axis is a poor fit.
const POOR_RESIDUAL: f64 = 0.05;
/// So is a smaller share of inliers than this.
const FEW_INLIERS: f64 = 0.6;

#[derive(Args)]
pub struct Arguments {
    /// A PLY, PCD or XYZ point cloud of one object
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn fit_shape(arguments: &Arguments) -> Result<(), Failure> {
    let cloud::Cloud { points, mut warnings } = cloud::read(&arguments.file)?;
    output::warn(&warnings);
    let Recovered { shape, cloud_from_shape, residual, inliers } =
        recover(&points).map_err(|cause| FileError::new(arguments.file.display(), None, cause))?;
    if residual > POOR_RESIDUAL * shape.semi_axes.mean() || (inliers as f64) < FEW_INLIERS * points.len() as f64 {
        let poor = ["the shape fits poorly: if the cloud holds a table or other objects, crop it to one".to_owned()];
        output::warn(&poor);
        warnings.extend(poor);
    }
    let (xyz, quat_xyzw) = (cloud_from_shape.translation.vector, cloud_from_shape.rotation.coords);
    if arguments.json {
        return output::print_json(&json!({
            "semi_axes": shape.semi_axes.as_slice(),
            "exponents": shape.exponents,
            "pose": { "xyz": xyz.as_slice(), "quat_xyzw": quat_xyzw.as_slice() },
            "residual": residual,
            "inliers": inliers,
            "points": points.len(),
            "warnings": warnings,
        }));
    }
    // The file's unit is unknown, so lengths get the decimals that show the largest semi-axis to five digits.
    let decimals = (4.0 - shape.semi_axes.max().log10().floor()) as usize;
    let list = |values: &[f64], decimals: usize| {
        values.iter().map(|value| format!("{value:.decimals$}")).collect::<Vec<_>>().join(", ")
    };
    output::print(&table(&[
        vec!["semi-axes".into(), list(shape.semi_axes.as_slice(), decimals)],
        vec!["exponents".into(), list(&shape.exponents, 3)],
        vec!["position".into(), list(xyz.as_slice(), decimals)],
        vec!["quaternion (x y z w)".into(), list(quat_xyzw.as_slice(), 5)],
        vec!["median residual".into(), list(&[residual], decimals)],
        vec!["inliers".into(), format!("{inliers} of {}", points.len())],
    ]))
}
