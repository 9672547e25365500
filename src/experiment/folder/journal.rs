//! The files that grow as trials finish: `trials.csv`, `curves.jsonl` and `findings.jsonl`.
//!
//! All are in the plan's order, so whatever stopped a run leaves a beginning of each, and at most one torn trial.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::FolderError;
use super::error::{failed, open_file, refusal};
use crate::experiment::curves::Curve;
use crate::experiment::plan::Plan;
use crate::experiment::record::{Outcome, Record};
use crate::experiment::text::{number, row};
use crate::formats::FileError;
use crate::sim::Findings;

const NAMES: [&str; 3] = ["trials.csv", "curves.jsonl", "findings.jsonl"];
/// Enough for the curves of the most estimators that a scenario may have.
const LONGEST_LINE_MIB: u64 = 128;

#[derive(Serialize, Deserialize)]
struct Traced {
    case: usize,
    trial: u64,
    curves: Vec<Curve>,
}

#[derive(Serialize, Deserialize)]
struct Diagnosed {
    case: usize,
    trial: u64,
    findings: Findings,
}

/// For each case, its rows' text before the trial's number, and each row's text between that and its value.
struct Layout(Vec<(String, Vec<String>)>);

impl Layout {
    fn of(plan: &Plan) -> Self {
        let open = |text: String| text.trim_end_matches('\n').to_owned() + ",";
        let cases = plan.cases.iter().map(|case| {
            (
                open(row(case.cells())),
                case.columns
                    .iter()
                    .map(|c| format!(",{}", open(row([&c.kind, &c.subject, &c.metric, &c.unit]))))
                    .collect(),
            )
        });
        Self(cases.collect())
    }

    /// One trial's rows.
    fn write(&self, to: &mut impl Write, (case, trial): (usize, u64), values: &[f64]) -> std::io::Result<()> {
        let (start, columns) = &self.0[case];
        columns
            .iter()
            .zip(values)
            .try_for_each(|(column, value)| writeln!(to, "{start}{trial}{column}{}", number(*value)))
    }
}

fn header(plan: &Plan) -> String {
    row(plan.headings().chain(["trial", "kind", "subject", "metric", "unit", "value"].map(String::from)))
}

/// What `trials.csv` would hold.
pub fn trials_csv(plan: &Plan, record: &Record) -> Vec<u8> {
    let (mut text, layout) = (header(plan).into_bytes(), Layout::of(plan));
    for position in 0..record.runs {
        let (run, nth) = (plan.run(position), position as usize / plan.cases.len());
        let values: Vec<_> = record.values[run.0].iter().map(|column| column[nth]).collect();
        // Writing to memory cannot fail.
        _ = layout.write(&mut text, run, &values);
    }
    text
}

/// A file read line by line, which may not exist yet.
struct Lines {
    path: PathBuf,
    reader: Option<BufReader<File>>,
    bytes: Vec<u8>,
    number: usize,
    offset: u64,
}

impl Lines {
    fn open(path: PathBuf) -> Result<Self, FileError> {
        let file = path.exists().then(|| open_file(&path)).transpose()?;
        Ok(Self { reader: file.map(BufReader::new), path, bytes: Vec::new(), number: 0, offset: 0 })
    }

    /// Reads the next line with `parse`. `None` at the end, at a torn line, or at the zeros that a power cut leaves.
    fn next<T>(&mut self, expected: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<Option<T>, FileError> {
        let Some(reader) = &mut self.reader else { return Ok(None) };
        loop {
            self.bytes.clear();
            self.number += 1;
            let error = |cause: String| FileError::new(self.path.display(), Some(self.number), cause);
            let length = reader.take(LONGEST_LINE_MIB << 20).read_until(b'\n', &mut self.bytes);
            let length = length.map_err(|cause| error(cause.to_string()))? as u64;
            self.offset += length;
            if length == LONGEST_LINE_MIB << 20 && !self.bytes.contains(&0) {
                return Err(error(format!("the line is longer than the limit of {LONGEST_LINE_MIB} MiB")));
            } else if self.bytes.last() != Some(&b'\n') || (self.bytes.contains(&0) && self.number > 1) {
                return Ok(None);
            }
            let line = String::from_utf8_lossy(&self.bytes);
            let line = line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
            if line.chars().all(|letter| letter == ',' || letter.is_whitespace()) {
                continue;
            }
            return parse(line).map(Some).ok_or_else(|| {
                let found: String = line.chars().take(80).collect();
                error(format!(
                    "{found:?} is not {expected} as servolab wrote it. Saving from a spreadsheet or in another encoding \
                     changes it, and may round its numbers: restore the file, or remove it to run its trials again"
                ))
            });
        }
    }
}

/// The trials that all of the files hold whole, and where in each file they end.
pub fn read(folder: &Path, plan: &Plan) -> Result<(Record, [u64; 3]), FolderError> {
    let [trials, traces, diagnoses] = NAMES.map(|name| Lines::open(folder.join(name)));
    let (mut trials, mut traces, mut diagnoses) = (trials?, traces?, diagnoses?);
    let (mut record, layout) = (Record::new(plan)?, Layout::of(plan));
    if trials.next("the study's heading", |line| (line == header(plan).trim_end()).then_some(()))?.is_none() {
        return Ok((record, [0; 3]));
    }
    let mut ends = [trials.offset, 0, 0];
    while record.runs < plan.runs() {
        let (case, trial) = plan.run(record.runs);
        let (start, mut outcome) = (format!("{}{trial}", layout.0[case].0), Outcome::default());
        for column in &layout.0[case].1 {
            let value = |line: &str| match line.strip_prefix(&start)?.strip_prefix(column)? {
                "" => Some(f64::NAN),
                // Any other spelling of a number is a sign that a spreadsheet has rounded the file.
                text => text.parse().ok().filter(|value: &f64| number(*value) == text),
            };
            let Some(value) = trials.next("the study's next row", value)? else { return Ok((record, ends)) };
            outcome.values.push(value);
        }
        if trial < plan.curve_trials {
            let own = |line: &str| {
                serde_json::from_str::<Traced>(line).ok().filter(|traced| (traced.case, traced.trial) == (case, trial))
            };
            let Some(traced) = traces.next("the next trial's curves", own)? else { return Ok((record, ends)) };
            outcome.curves = traced.curves;
        }
        if plan.has_findings {
            let own = |line: &str| {
                serde_json::from_str::<Diagnosed>(line).ok().filter(|line| (line.case, line.trial) == (case, trial))
            };
            let Some(line) = diagnoses.next("the next trial's findings", own)? else { return Ok((record, ends)) };
            outcome.findings = line.findings;
        }
        record.push(plan, outcome);
        ends = [trials.offset, traces.offset, diagnoses.offset];
    }
    if trials.next("", |_| Some(()))?.is_some() {
        return Err(refusal(
            folder,
            format!("it holds more than {} trials", plan.trials),
            "ask for at least as many as it holds",
        ));
    }
    Ok((record, ends))
}

pub struct Journal {
    files: [(PathBuf, BufWriter<File>); 3],
    layout: Layout,
}

impl Journal {
    /// Cuts off whatever follows the last whole trial.
    pub fn open(folder: &Path, plan: &Plan, ends: [u64; 3]) -> Result<Self, FolderError> {
        let [trials, traces, diagnoses] = [0, 1, 2].map(|which| {
            let path = folder.join(NAMES[which]);
            let mut file =
                File::options().create(true).truncate(false).write(true).open(&path).map_err(failed(&path))?;
            file.set_len(ends[which]).and_then(|()| file.seek(SeekFrom::End(0))).map_err(failed(&path))?;
            Ok::<_, FolderError>((path, BufWriter::with_capacity(1 << 16, file)))
        });
        let mut journal = Self { files: [trials?, traces?, diagnoses?], layout: Layout::of(plan) };
        if ends[0] == 0 {
            let (path, file) = &mut journal.files[0];
            file.write_all(header(plan).as_bytes()).map_err(failed(path))?;
        }
        Ok(journal)
    }

    pub fn add(&mut self, plan: &Plan, position: u64, outcome: &Outcome) -> Result<(), FolderError> {
        let ((case, trial), [(path, rows), (traces_path, traces), (findings_path, findings)]) =
            (plan.run(position), &mut self.files);
        self.layout.write(rows, (case, trial), &outcome.values).map_err(failed(path))?;
        if trial < plan.curve_trials {
            let line =
                serde_json::to_string(&Traced { case, trial, curves: outcome.curves.clone() }).unwrap_or_default();
            writeln!(traces, "{line}").map_err(failed(traces_path))?;
        }
        if plan.has_findings {
            let line = Diagnosed { case, trial, findings: outcome.findings.clone() };
            writeln!(findings, "{}", serde_json::to_string(&line).unwrap_or_default())
                .map_err(failed(findings_path))?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), FolderError> {
        self.files.iter_mut().try_for_each(|(path, file)| file.flush().map_err(failed(path)))
    }

    /// Waits until the disk has it all.
    pub fn sync(&mut self) -> Result<(), FolderError> {
        self.flush()?;
        self.files.iter().try_for_each(|(path, file)| file.get_ref().sync_data().map_err(failed(path)))
    }
}
