//! The two output streams. A reader that has gone away is not an error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use super::failure::Failure;

pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match writeln!(stdout, "{}", text.trim_end()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Stopped(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    print(&serde_json::to_string_pretty(value).map_err(|error| Failure::Stopped(error.to_string()))?)
}

pub fn note(text: impl Display) {
    // There is nowhere left to report a failure to write this.
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// A bar on a terminal. In a log, a line now and then.
pub struct Progress {
    bar: ProgressBar,
    has_begun: bool,
    last_line: Instant,
}

impl Progress {
    pub fn new(trials: u64) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} trials, {eta} left");
        let bar = ProgressBar::new(trials).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar: bar.with_finish(ProgressFinish::AndClear), has_begun: false, last_line: Instant::now() }
    }

    pub fn advance(&mut self) {
        self.has_begun = true;
        self.reach(self.bar.position() + 1);
    }

    /// The first call says how many were done before this run, which tell nothing of its speed.
    pub fn reach(&mut self, done: u64) {
        self.bar.set_position(done);
        if !std::mem::replace(&mut self.has_begun, true) && done > 0 {
            self.bar.suspend(|| note(format_args!("{done} of them are in the folder already")));
            self.bar.reset_eta();
        } else if self.bar.is_hidden() && self.last_line.elapsed() > Duration::from_secs(30) {
            note(format_args!(
                "{done}/{} trials, {} left",
                self.bar.length().unwrap_or(0),
                HumanDuration(self.bar.eta())
            ));
            self.last_line = Instant::now();
        }
    }
}
