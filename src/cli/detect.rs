//! `servolab detect`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value as Json, json};

use super::failure::Failure;
use super::output;
use super::table::table;
use crate::experiment::disk;
use crate::formats::{FileError, photo};
use crate::vision::Picture;
use crate::vision::detect::{self, Found, Target};

#[derive(Args)]
pub struct Arguments {
    /// PNG, JPEG or BMP photos, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// tag36h11:SIZE, chessboard:9x6:SQUARE (inner corners) or charuco:5x7:SQUARE:MARKER:6x6_250, in metres
    #[arg(long, value_name = "T")]
    target: Target,
    /// Write each photo with what was found, as NAME.found.png in this folder
    #[arg(long, value_name = "DIR")]
    draw: Option<PathBuf>,
    /// Print JSON, with pixel centres on whole numbers as in OpenCV
    #[arg(long)]
    json: bool,
}

/// Writes the picture with what was found on it, as a PNG file.
pub fn draw(path: &Path, picture: &Picture, found: &Found) -> Result<(), crate::scenario::Error> {
    let bytes = photo::colour_png(picture, &detect::overlay(picture, found));
    disk::write(path, bytes.map_err(|cause| FileError::new(path.display(), None, cause))?)
}

/// Photos of several folders or formats may share a name.
fn drawing_name(file: &Path, taken: &mut HashSet<String>) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let mut names =
        (1..).map(|nth| if nth == 1 { format!("{stem}.found.png") } else { format!("{stem}.{nth}.found.png") });
    names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}

fn to_json(file: &Path, picture: Option<&Picture>, found: &Found, cause: Option<&str>) -> Json {
    let tags = found.tags.iter().map(|tag| json!({ "id": tag.id, "corners": tag.corners.map(<[f64; 2]>::from) }));
    json!({
        "file": file.display().to_string(),
        "width": picture.map(Picture::width),
        "height": picture.map(Picture::height),
        "points": found.points.iter().map(|(_, pixel)| json!(pixel.as_slice())).collect::<Json>(),
        "point_ids": found.points.iter().map(|(id, _)| *id).collect::<Json>(),
        "tags": tags.collect::<Json>(),
        "cause": cause,
    })
}

fn describe(found: &Found, target: &Target) -> String {
    let ids: Vec<_> = found.tags.iter().map(|tag| tag.id.to_string()).collect();
    match ids.len() {
        0 => format!("{} of {} corners", found.points.len(), target.points().len()),
        1 => format!("tag {}", ids[0]),
        count => format!("{count} tags: {}", ids.join(" ")),
    }
}

/// A file that cannot be read does not stop the others, but sets the exit status.
pub fn detect(Arguments { files, target, draw: drawings, json }: &Arguments) -> Result<(), Failure> {
    let listed = files.iter().map(|file| if file.is_dir() { photo::list(file) } else { Ok(vec![file.clone()]) });
    let files = listed.collect::<Result<Vec<_>, _>>()?.concat();
    if let Some(folder) = drawings {
        disk::create_folder(folder)?;
    }
    let (mut rows, mut images, mut unread, mut names) = (Vec::new(), Vec::new(), Vec::new(), HashSet::new());
    for file in &files {
        let photo = photo::load(file).inspect_err(|error| unread.push(error.clone()));
        let picture = photo.as_ref().map(|photo| &photo.picture).map_err(|error| error.cause.clone());
        photo.iter().for_each(|photo| output::warn(photo.warning.as_slice()));
        let (found, cause) = match picture.clone().and_then(|picture| detect::find(picture, target)) {
            Ok(found) => (found, None),
            Err(cause) => (Found::default(), Some(cause)),
        };
        if let (Some(folder), Ok(picture)) = (drawings, &picture) {
            draw(&folder.join(drawing_name(file, &mut names)), picture, &found)?;
        }
        images.push(to_json(file, picture.ok(), &found, cause.as_deref()));
        rows.push(vec![file.display().to_string(), cause.unwrap_or_else(|| describe(&found, target))]);
    }
    if unread.len() < files.len() && *json {
        output::print_json(&json!({ "target": target.to_string(), "images": images }))?;
    } else if unread.len() < files.len() {
        output::print(&table(&rows))?;
    }
    let last = unread.pop();
    unread.iter().for_each(|error| output::note(format_args!("error: {error}")));
    last.map_or(Ok(()), |error| Err(error.into()))
}
