//! The real window. Run these with `xvfb-run cargo test -- --ignored window`.

use std::ops::Range;
use std::process::{Command, Output};

use bevy::asset::RenderAssetUsages;
use bevy::image::{CompressedImageFormats, Image, ImageSampler, ImageType};

use crate::program::program;

const SCENARIO: [&str; 4] = ["dual_view_steady", "--set", "duration=12", "--json"];

/// The first three methods' colours: Okabe and Ito's orange, sky blue and bluish green.
const METHODS: [[u8; 3]; 3] = [[230, 159, 0], [86, 180, 233], [0, 158, 115]];

fn servolab(command: &str) -> Command {
    let mut servolab = program();
    servolab.arg(command).args(SCENARIO);
    servolab
}

fn printed(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[cfg(target_os = "linux")]
fn refusal(output: Output) -> String {
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)) && !message.contains("panicked"), "{message}");
    message
}

#[test]
#[ignore = "needs a display"]
fn the_window_draws_the_run_and_reaches_the_headless_scores() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("window.png");
    let mut window = servolab("gui");
    window.env("WINIT_X11_SCALE_FACTOR", "1").args(["--at", "12", "--screenshot"]).arg(&path);
    assert_eq!(printed(window.output().unwrap()), printed(servolab("run").args(["--trials", "1"]).output().unwrap()));

    let (bytes, png) = (std::fs::read(path).unwrap(), ImageType::Extension("png"));
    let usage = RenderAssetUsages::default();
    let picture = Image::from_buffer(&bytes, png, CompressedImageFormats::NONE, true, ImageSampler::Default, usage);
    let picture = picture.unwrap().try_into_dynamic().unwrap().to_rgb8();
    assert_eq!(picture.dimensions(), (1280, 720));
    let count = |columns: Range<u32>, rows: Range<u32>, wanted: &dyn Fn([u8; 3]) -> bool| {
        let pixels = rows.flat_map(|row| columns.clone().map(move |column| (column, row)));
        pixels.filter(|(column, row)| wanted(picture.get_pixel(*column, *row).0)).count()
    };

    // The sky is darker than either, and labels are far too few pixels to pass for a robot.
    let in_scene = |wanted| count(310..930, 80..400, wanted);
    let floor = in_scene(&|[red, _, blue]| (55..100).contains(&red) && blue > red);
    let robots = in_scene(&|pixel| pixel.iter().all(|channel| *channel > 150));
    assert!(floor > 50_000 && robots > 3_000, "{floor} pixels of floor, {robots} of white robots");

    for rows in [120..265, 320..460, 515..655] {
        for colour in METHODS {
            let near = |pixel: [u8; 3]| pixel.iter().zip(colour).all(|(a, b)| a.abs_diff(b) < 40);
            let drawn = count(980..1275, rows.clone(), &near);
            assert!(drawn > 30, "{drawn} pixels of {colour:?} in the plot at rows {rows:?}");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs a display"]
fn a_missing_graphics_driver_is_explained() {
    let folder = tempfile::tempdir().unwrap();
    let none = folder.path().join("none.json");
    let mut window = servolab("gui");
    window.env("VK_DRIVER_FILES", &none).env("VK_ICD_FILENAMES", &none);
    let message =
        refusal(window.args(["--at", "0", "--screenshot"]).arg(folder.path().join("a.png")).output().unwrap());
    assert!(message.contains("no graphics adapter"), "{message}");

    let mut bare = program();
    bare.args(["ibvs", "--set", "trials=1"]).env("VK_DRIVER_FILES", &none).env("VK_ICD_FILENAMES", &none);
    assert!(printed(bare.output().unwrap()).contains("final_position_error"));
}
