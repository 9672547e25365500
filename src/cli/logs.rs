//! The flags that say how pose logs are laid out.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde_json::{Value as Json, json};

use super::failure::Failure;
use crate::formats::poses::{self, Layout, Log, Side, Stations};
use crate::scenario::{Origin, ParameterType, Value};

#[derive(Args)]
#[command(
    next_help_heading = "Layout (LOG= limits a flag to one log: hand, camera, truth, or a stream's number from 1)"
)]
pub struct Layouts {
    /// The columns, as t,x,y,z,qw,qx,qy,qz with _ for one to skip; or a word that their headings share
    #[arg(long, value_name = "[LOG=]LIST")]
    columns: Vec<String>,
    /// The unit of the stamps: s, ms, us or ns
    #[arg(long, value_name = "[LOG=]UNIT")]
    time_unit: Vec<String>,
    /// The unit of the positions: m, cm or mm
    #[arg(long, value_name = "[LOG=]UNIT")]
    length_unit: Vec<String>,
    /// The stamps of a table that has none [default: the times.txt beside it]
    #[arg(long, value_name = "[LOG=]FILE")]
    times: Vec<String>,
    /// The rate of the rows, in place of stamps
    #[arg(long, value_name = "[LOG=]HZ")]
    row_rate: Vec<String>,
    /// A recording's topic, TOPIC#ID for one tag, or two frames as PARENT:CHILD
    #[arg(long, value_name = "[LOG=]TOPIC")]
    topic: Vec<String>,
}

/// A log that has been read.
pub struct Opened {
    pub path: PathBuf,
    pub layout: Layout,
    pub log: Arc<Log>,
}

/// The log that a flag's value is limited to, if any, and the value itself.
fn addressed(value: &str) -> (Option<&str>, &str) {
    let limited = value.split_once('=').filter(|(log, _)| log.chars().all(char::is_alphanumeric));
    limited.map_or((None, value), |(log, value)| (Some(log), value))
}

fn chosen<'a>(values: &'a [String], log: &str) -> Option<&'a str> {
    let last = |whose| values.iter().map(|value| addressed(value)).rfind(|value| value.0 == whose);
    last(Some(log)).or(last(None)).map(|value| value.1)
}

fn parsed<T>(
    flag: &str,
    value: Option<&str>,
    expected: &str,
    parse: fn(&str) -> Option<T>,
) -> Result<Option<T>, Failure> {
    let wrong = |value| Origin::named(flag).error(format!("`{value}` is not {expected}")).into();
    value.map(|value| parse(value).ok_or_else(|| wrong(value))).transpose()
}

fn choice<T: ParameterType>(word: &str) -> Option<T> {
    T::from_value(&Value::Text(word.into()))
}

impl Layouts {
    /// Reads each named log.
    pub fn open(&self, logs: &[(String, &Path)]) -> Result<Vec<Opened>, Failure> {
        self.check_names(&Vec::from_iter(logs.iter().map(|log| log.0.as_str())))?;
        let open = |(name, path): &(String, &Path)| {
            let layout = self.layout(name)?;
            Ok(Opened { log: poses::load(path, &layout)?, path: path.into(), layout })
        };
        logs.iter().map(open).collect()
    }

    /// Reads the only log, as poses that need no stamps.
    pub fn open_stations(&self, name: &str, path: &Path) -> Result<Stations, Failure> {
        self.check_names(&[name])?;
        Ok(poses::load_stations(path, &self.layout(name)?)?)
    }

    fn check_names(&self, names: &[&str]) -> Result<(), Failure> {
        let all = [&self.columns, &self.time_unit, &self.length_unit, &self.times, &self.row_rate, &self.topic];
        for value in all.into_iter().flatten() {
            if let Some(unknown) = addressed(value).0.filter(|log| !names.contains(log)) {
                let error = Origin::named(value).error(format!("there is no log `{unknown}`"));
                return Err(error.help(format!("the logs are {}", names.join(", "))).into());
            }
        }
        Ok(())
    }

    fn layout(&self, name: &str) -> Result<Layout, Failure> {
        let rate = |text: &str| text.parse().ok().filter(|rate| (1e-3..=1e6).contains(rate));
        Ok(Layout {
            columns: chosen(&self.columns, name).map(String::from),
            time_unit: parsed("--time-unit", chosen(&self.time_unit, name), "s, ms, us or ns", choice)?,
            length_unit: parsed("--length-unit", chosen(&self.length_unit, name), "m, cm or mm", choice)?,
            times: chosen(&self.times, name).map(|times| absolute(times.as_ref())),
            row_rate_hz: parsed("--row-rate", chosen(&self.row_rate, name), "a rate from 0.001 to 1e6 Hz", rate)?,
            side: [("hand", Side::Hand), ("camera", Side::Camera)]
                .into_iter()
                .find(|side| side.0 == name)
                .map(|side| side.1),
            topic: chosen(&self.topic, name).map(String::from),
        })
    }
}

/// A path that means the same in a scenario, wherever that is saved.
pub fn absolute(path: &Path) -> String {
    std::path::absolute(path).as_deref().unwrap_or(path).display().to_string()
}

impl Opened {
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.log.report.warnings().map(|warning| format!("{}: {warning}", self.path.display()))
    }

    pub fn describe(&self) -> String {
        let Log { track, report } = &*self.log;
        let (poses, span, rate) = (track.times.len(), track.end() - track.start(), 1.0 / track.period);
        if report.is_numbered {
            return format!("{} ({}): {poses} poses", self.path.display(), report.format);
        }
        format!("{} ({}): {poses} poses, {span:.1} s at {rate:.1} Hz", self.path.display(), report.format)
    }

    pub fn json(&self) -> Json {
        let Log { track, report } = &*self.log;
        json!({
            "file": self.path.display().to_string(),
            "format": report.format,
            "poses": track.times.len(),
            "first_stamp": track.start(),
            "duration": track.end() - track.start(),
            "rate_hz": 1.0 / track.period,
            "skipped": report.skipped,
        })
    }
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds: &f64| seconds.abs() < 1e12).ok_or("write a number of seconds")
}

pub fn span(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.0..=1e6).contains(seconds)).ok_or("write a number of seconds from 0 to 1e6")
}
