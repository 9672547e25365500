//! `servolab replay`: logs become a scenario, which runs like any other.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use serde_json::json;

use super::arguments::{View, Window, assignment, borrowed};
use super::failure::Failure;
use super::logs::{self, Layouts, Opened};
use super::replay_scenario::{Replay, Stream};
use super::table::table;
use super::{output, scenarios, summary, window};
use crate::calibration::align::{Alignment, Freedom};
use crate::experiment::export::Export;
use crate::formats::FileError;
use crate::formats::json::pose_json;
use crate::{Registry, Study};

/// A stream's name is cut to this many letters.
const LONGEST_NAME: usize = 60;

#[derive(Args)]
#[command(group = ArgGroup::new("shown").args(["screenshot", "record", "speed", "panel", "size"]).multiple(true).requires("gui"))]
pub struct Arguments {
    /// Pose logs of one moving body: tables or ROS recordings
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A log of where the body really was
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// What may differ between a stream and the truth, or the first stream [default: the least that explains it]
    #[arg(long, value_name = "WHAT")]
    align: Option<Freedom>,
    /// Leave out this much at the start
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = logs::span)]
    skip: f64,
    /// Replay no more than this
    #[arg(long, value_name = "SECONDS", value_parser = logs::span)]
    duration: Option<f64>,
    /// Set a parameter of the scenario
    #[arg(long, value_name = "PATH=VALUE", value_parser = assignment, conflicts_with = "save")]
    set: Vec<(String, String)>,
    /// Also write the scenario, for `run` and the window
    #[arg(long, value_name = "FILE.toml")]
    save: Option<PathBuf>,
    /// Keep the results in this folder
    #[arg(long, value_name = "DIR", conflicts_with = "gui")]
    out: Option<PathBuf>,
    /// Also write the signals and the estimates over time
    #[arg(long, value_name = "FORMAT", value_delimiter = ',', requires = "out")]
    export: Vec<Export>,
    /// Watch it in the window
    #[arg(long)]
    gui: bool,
    #[command(flatten)]
    view: View,
    /// Print JSON, in SI units
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    layouts: Layouts,
}

pub fn replay(registry: Registry, arguments: Arguments) -> Result<(), Failure> {
    let numbered = (1..).zip(&arguments.files).map(|(number, file): (u32, _)| (number.to_string(), file.as_path()));
    let named: Vec<_> = numbered.chain(arguments.truth.as_deref().map(|file| ("truth".into(), file))).collect();
    let logs = arguments.layouts.open(&named)?;
    let mut warnings: Vec<_> = logs.iter().flat_map(Opened::warnings).collect();
    output::warn(&warnings);

    let (played, truth) = (&logs[..arguments.files.len()], logs.get(arguments.files.len()));
    let reference = truth.unwrap_or(&played[0]);
    let mut streams = Vec::new();
    for opened in played {
        let stream = stream(opened, reference, arguments.align, &streams)?;
        streams.push(stream);
    }
    let replay = Replay::new(streams, truth, arguments.skip, arguments.duration)?;
    output::warn(&replay.warnings());
    warnings.extend(replay.warnings());

    let text = replay.scenario();
    let mut document = registry.parse("replay", &text)?;
    if let Some(out) = &arguments.out {
        document.opened_as = out.join("scenarios/0.toml").display().to_string();
    }
    let study = Study::new(&registry, &document, &[], &borrowed(&arguments.set))?;
    output::warn(&study.warnings());
    study.check_export(&arguments.export)?;
    arguments.save.iter().try_for_each(|file| scenarios::create(file, &text))?;
    if arguments.gui {
        output::note(describe(&replay));
        let Arguments { set, json, view, .. } = arguments;
        let options = Window { variant: "default".into(), set, json, view, ..Window::default() };
        return window::watch(registry, document, options);
    }
    let results = match &arguments.out {
        Some(out) => study.run_into(out, |_| Ok(()), |folder| study.export(folder, &arguments.export, 1, || Ok(())))?,
        None => study.run(|| {})?,
    };
    output::warn(&results.warnings());
    if !arguments.json {
        return output::print(&format!("{}\n{}", describe(&replay), summary::describe(&results)));
    }
    let mut json = json!(results);
    json["streams"] = replay.streams.iter().map(stream_json).collect();
    json["truth"] = truth.map(Opened::json).into();
    json["warnings"] = warnings.into();
    output::print_json(&json)
}

fn stream<'a>(
    opened: &'a Opened,
    reference: &Opened,
    asked: Option<Freedom>,
    earlier: &[Stream],
) -> Result<Stream<'a>, FileError> {
    let name = name(opened, earlier);
    if std::ptr::eq(opened, reference) {
        return Ok(Stream { name, opened, alignment: Alignment::none(), difference: None });
    }
    let (track, other, other_file) = (&opened.log.track, &reference.log.track, reference.path.display());
    let error = |cause: String| FileError::new(opened.path.display(), None, cause);
    let alignment =
        asked.map_or_else(|| Ok(Alignment::simplest(other, track)), |asked| Alignment::with(other, track, asked));
    let alignment = alignment.map_err(|cause| error(format!("cannot be aligned to {other_file}: {cause}")))?;
    let difference = alignment.difference(other, track);
    // Streams that take turns can be fused as they are, if the user vouches for their frames.
    if difference.is_none() && asked != Some(Freedom::None) {
        return Err(error(format!(
            "does not overlap {other_file} in time: it runs from {:.3} to {:.3} s, and that from {:.3} to {:.3} s; \
             check --time-unit and --times, or replay them one at a time",
            track.start(),
            track.end(),
            other.start(),
            other.end()
        )));
    }
    Ok(Stream { name, opened, alignment, difference })
}

/// A name for the stream's camera and filter, from its topic or its file.
fn name(opened: &Opened, earlier: &[Stream]) -> String {
    let stem = opened.path.file_stem().unwrap_or_default().to_string_lossy();
    let source = opened.layout.topic.as_deref().unwrap_or(&stem);
    let mut name = source.replace(|c: char| !c.is_ascii_alphanumeric(), "_").trim_matches('_').to_owned();
    name.truncate(LONGEST_NAME);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert_str(0, "log_");
    }
    while ["fusion", "target", "world"].contains(&name.as_str()) || earlier.iter().any(|stream| stream.name == name) {
        name += &format!("_{}", earlier.len() + 1);
    }
    name
}

fn stream_json(Stream { name, opened, alignment, difference }: &Stream) -> serde_json::Value {
    let mut json = opened.json();
    json["name"] = name.as_str().into();
    json["alignment"] = json!({
        "kind": alignment.freedom,
        "world": pose_json(&alignment.world),
        "scale": alignment.scale,
        "body": pose_json(&alignment.body),
        "time_offset": alignment.time_offset,
        "position_rms": difference.map(|difference| difference.position_rms),
        "rotation_rms": difference.map(|difference| difference.rotation_rms),
    });
    json
}

fn describe(replay: &Replay) -> String {
    let reference = if replay.truth.is_some() { "the truth" } else { "the first stream" };
    let none = || "none, so there are no errors to report; --truth FILE gives one".into();
    let mut rows = vec![vec!["truth".into(), replay.truth.map_or_else(none, Opened::describe)]];
    for Stream { name, opened, alignment, difference } in &replay.streams {
        rows.push(vec![name.clone(), opened.describe()]);
        let Some(difference) = difference else { continue };
        let size = |pose: &crate::geometry::Pose| {
            format!("{:.3} m and {:.1} deg", pose.translation.vector.norm(), pose.rotation.angle().to_degrees())
        };
        let world = format!("aligned to {reference}: its world is moved by {}", size(&alignment.world));
        let change = match alignment.freedom {
            Freedom::None => format!("not aligned: it is taken to share the frames of {reference}"),
            Freedom::Rigid => world,
            Freedom::Scale => format!("{world}, and scaled by {:.4}", alignment.scale),
            Freedom::Body => {
                format!(
                    "{world}, its body frame by {}, and its clock by {:.3} s",
                    size(&alignment.body),
                    alignment.time_offset
                )
            }
        };
        let (position, rotation) = (difference.position_rms * 1e3, difference.rotation_rms.to_degrees());
        rows.push(vec![String::new(), change]);
        rows.push(vec![
            String::new(),
            format!("its raw poses are {position:.1} mm and {rotation:.2} deg RMS from {reference}"),
        ]);
    }
    table(&rows)
}
