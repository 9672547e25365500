//! `servolab camera`.

use std::path::Path;

use clap::Args;
use nalgebra::Point3;
use serde_json::json;

use super::failure::Failure;
use super::output;
use super::table::table;
use crate::formats::calibration;
use crate::formats::json::lens_json;
use crate::vision::{Lens, Pixel};

#[derive(Args)]
pub struct Arguments {
    /// A calibration file, or a preset's name
    file: String,
    /// Which of the file's cameras, such as cam1 [default: the first]
    #[arg(long, value_name = "NAME")]
    camera: Option<String>,
    /// Project a point of the optical frame: x right, y down, z forward
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    project: Vec<Point3<f64>>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn point(text: &str) -> Result<Point3<f64>, &'static str> {
    let numbers: Option<Vec<f64>> =
        text.split(',').map(|number| number.trim().parse().ok().filter(|n: &f64| n.is_finite())).collect();
    numbers
        .and_then(|numbers| <[f64; 3]>::try_from(numbers).ok())
        .map(Point3::from)
        .ok_or("write three numbers, such as 0.1,-0.2,1")
}

pub fn camera(arguments: &Arguments) -> Result<(), Failure> {
    let (lens, warnings) = calibration::load(&arguments.file, Path::new(""), arguments.camera.as_deref())?;
    output::warn(&warnings);
    let pixels: Vec<_> = arguments.project.iter().map(|point| lens.project(point)).collect();
    if !arguments.json {
        return output::print(&describe(&lens, &arguments.project, &pixels));
    }
    let mut json = lens_json(&lens);
    json["pixels"] = json!(pixels.iter().map(|pixel| pixel.map(<[f64; 2]>::from)).collect::<Vec<_>>());
    json["in_image"] = pixels.iter().map(|pixel| pixel.is_some_and(|pixel| lens.contains(&pixel))).collect();
    output::print_json(&json)
}

fn describe(lens: &Lens, points: &[Point3<f64>], pixels: &[Option<Pixel>]) -> String {
    let mut rows = vec![
        vec!["model".into(), lens.distortion().name().into()],
        vec!["image".into(), format!("{} x {} px", lens.width, lens.height)],
        vec!["focal length".into(), format!("{:.3}, {:.3} px", lens.focal.x, lens.focal.y)],
        vec!["principal point".into(), format!("{:.3}, {:.3} px", lens.centre.x, lens.centre.y)],
        vec!["distortion".into(), format!("{:?}", lens.distortion().coefficients())],
        vec!["valid to".into(), format!("{:.1} degrees from the axis", lens.distortion().widest_angle().to_degrees())],
    ];
    for (point, pixel) in points.iter().zip(pixels) {
        let place = match pixel {
            Some(pixel) => format!(
                "{:.4}, {:.4} px{}",
                pixel.x,
                pixel.y,
                if lens.contains(pixel) { "" } else { " (outside the image)" }
            ),
            None => "not seen: behind the camera, or beyond where the distortion folds back".into(),
        };
        rows.push(vec![format!("{}, {}, {}", point.x, point.y, point.z), place]);
    }
    table(&rows)
}
