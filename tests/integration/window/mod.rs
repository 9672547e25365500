//! The real window. Run these with `xvfb-run cargo test -- --ignored window`.

mod desk;

use std::ops::Range;
use std::process::{Command, Output};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bevy::asset::RenderAssetUsages;
use bevy::image::{CompressedImageFormats, Image, ImageSampler, ImageType};

use self::desk::Desk;
use crate::lab::Lab;
use crate::program::{printed, program, simulation};
use crate::tutorial;

const SCENARIO: [&str; 4] = ["dual_view_steady", "--set", "duration=12", "--json"];

/// The first three methods' colours: Okabe and Ito's orange, sky blue and bluish green.
const METHODS: [[u8; 3]; 3] = [[230, 159, 0], [86, 180, 233], [0, 158, 115]];

/// One window at a time, since another would cover it and take the mouse.
fn display() -> MutexGuard<'static, ()> {
    static DISPLAY: Mutex<()> = Mutex::new(());
    DISPLAY.lock().unwrap_or_else(PoisonError::into_inner)
}

fn servolab(command: &str) -> Command {
    let mut servolab = program();
    servolab.arg(command).args(SCENARIO);
    servolab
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
    let (folder, _alone) = (tempfile::tempdir().unwrap(), display());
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
    let (folder, _alone) = (tempfile::tempdir().unwrap(), display());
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

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs a display and xdotool"]
fn the_tutorials_cell_is_built_with_mouse_and_keyboard_and_runs_headless_with_the_same_numbers() {
    let (lab, _alone) = (tutorial::lab(), display());
    let desk = Desk::open(&["servolab", "gui", "--new"]);
    let choose = |file: &str| {
        desk.click(&["🖊"]);
        desk.enter(lab.path(file).to_str().unwrap());
    };
    desk.click(&["Add", "Robot ⏵", "From a URDF or xacro file…"]);
    choose("arm.urdf");
    desk.click(&["Add", "Object ⏵", "Cube with tags", "Add", "Camera ⏵", "On a tripod", "Usual tolerances"]);

    let handle = desk.find("Move along z").center();
    desk.drag("Move along z", [0.0, 30.0].into());
    assert!(desk.find("Move along z").center().y > handle.y + 20.0);
    desk.press("ctrl+z");
    assert!(desk.find("Move along z").center().distance(handle) < 15.0);
    desk.press("ctrl+c");
    desk.press("ctrl+v");
    desk.find("camera2");
    desk.press("Delete");

    desk.click(&["Add", "Estimator ⏵", "self_calibrating", "Add", "Task: reach over the object"]);
    desk.press("ctrl+s");
    choose("cell.toml");
    assert_eq!(lab.text("cell.toml"), tutorial::file("cell.toml"));
    desk.click(&["▶ Play"]);
    let (shown, mut headless) = (desk.final_scores(), simulation(lab.path("cell.toml").to_str().unwrap(), &[]));
    headless.run();
    assert_eq!(shown, headless.scores());
    assert_eq!(desk.quit(), 0);
}

#[test]
#[ignore = "needs a display"]
fn a_rendered_picture_shows_in_the_very_frame_that_brings_it() {
    let (lab, _alone) = (Lab::new(), display());
    let line =
        "gui rough_calibration --variant images --panel cameras --record a.gif --at 1 --until 1.1 --size 960x540";
    let mut window = program();
    window.env("WINIT_X11_SCALE_FACTOR", "1").current_dir(lab.path("")).args(line.split(' '));
    printed(window.output().unwrap());
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(std::fs::File::open(lab.path("a.gif")).unwrap()).unwrap();
    let corner = |frame: &gif::Frame| frame.buffer.as_chunks::<4>().0[110 * 960 + 930];
    let corners: Vec<_> = std::iter::from_fn(|| decoder.read_next_frame().unwrap().map(corner)).collect();
    // The panel behind the picture is dark, and a pixel that has not changed is transparent.
    assert!(corners.len() == 2 && corners.iter().all(|[red, .., alpha]| *red > 60 || *alpha == 0), "{corners:?}");
}

#[test]
#[ignore = "needs a display"]
fn a_replay_is_pictured_and_a_run_is_recorded() {
    let (lab, _alone) = (Lab::new(), display());
    let poses: String = (0..90)
        .map(|step| format!("{} {} 0 0.3 0 0 0 1\n", f64::from(step) / 30.0, (f64::from(step) / 20.0).sin()))
        .collect();
    std::fs::write(lab.path("log.tum"), poses).unwrap();
    for line in ["replay log.tum --gui --screenshot a.png", "gui pbvs --record a.gif --at 1 --until 1.4 --speed 2"] {
        let mut window = program();
        window
            .env("WINIT_X11_SCALE_FACTOR", "1")
            .current_dir(lab.path(""))
            .args(line.split(' '))
            .args(["--size", "960x540"]);
        printed(window.output().unwrap());
    }
    assert_eq!(image::image_dimensions(lab.path("a.png")).unwrap(), (960, 540));
    let mut decoder = gif::Decoder::new(std::fs::File::open(lab.path("a.gif")).unwrap()).unwrap();
    let drawn = |frame: &gif::Frame| frame.buffer.iter().filter(|index| Some(**index) != frame.transparent).count();
    let frames: Vec<_> = std::iter::from_fn(|| decoder.read_next_frame().unwrap().map(drawn)).collect();
    // At 1, 1.16, 1.32 and perhaps 1.48 s, which is as near to the end.
    assert!(
        (3..=4).contains(&frames.len())
            && frames[0] == 960 * 540
            && frames[1..].iter().all(|moved| (1000..200_000).contains(moved)),
        "{frames:?}"
    );
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Weston"]
fn the_window_opens_on_wayland_with_no_x_server() {
    let lab = Lab::new();
    let environment = [("XDG_RUNTIME_DIR", lab.path("")), ("WAYLAND_DISPLAY", "desk".into())];
    let mut weston = Command::new("weston");
    weston.args([
        "--backend=headless-backend.so",
        "--use-pixman",
        "--socket=desk",
        "--width=1400",
        "--height=900",
        "--log=/dev/null",
    ]);
    let mut weston = weston.env("XDG_RUNTIME_DIR", lab.path("")).spawn().unwrap();
    while !lab.path("desk").exists() && weston.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    let output =
        servolab("gui").envs(environment).env_remove("DISPLAY").arg("--screenshot").arg(lab.path("a.png")).output();
    _ = (weston.kill(), weston.wait());
    assert!(printed(output.unwrap()).contains("position_error"));
    let picture = image::open(lab.path("a.png")).unwrap().to_rgb8();
    assert!(picture.pixels().filter(|pixel| pixel.0 == METHODS[0]).count() > 30);
}
