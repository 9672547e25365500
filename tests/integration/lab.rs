//! A folder to run the program in, and to look into afterwards.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use crate::json::mean;
use crate::program::servolab_in;

pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With one file in it.
    pub fn with(name: &str, text: &str) -> Self {
        let lab = Self::new();
        fs::write(lab.path(name), text).unwrap();
        lab
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    /// The first mean of this subject and metric that a `run` gives.
    #[track_caller]
    pub fn mean(&self, line: &str, subject: &str, metric: &str) -> f64 {
        mean(&self.json(line), subject, metric).unwrap()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs a command here. Its words are split at spaces.
    pub fn output(&self, line: &str) -> Output {
        servolab_in(self.0.path(), &line.split(' ').collect::<Vec<_>>())
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, reason: &str) {
        let before = self.files("");
        let output = self.output(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(reason), "{line}: {message}");
        assert!(before == self.files(""), "{line} changed a file");
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        files(&self.path(folder))
    }

    #[track_caller]
    pub fn assert_same(&self, one: &str, other: &str) {
        let (one, other) = (self.files(one), self.files(other));
        assert!(one.contains_key(Path::new("summary.json")));
        assert_eq!(one.keys().collect::<Vec<_>>(), other.keys().collect::<Vec<_>>());
        one.iter().for_each(|(name, bytes)| assert!(*bytes == other[name], "{} differs", name.display()));
    }

    pub fn restore(&self, folder: &str, files: &BTreeMap<PathBuf, Vec<u8>>) {
        for (name, bytes) in files {
            let path = self.path(folder).join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }
}

pub fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entry = |entry: fs::DirEntry| match entry.path().is_file() {
        // On Windows a locked file cannot be read, and the lock is empty.
        true => vec![(entry.file_name().into(), fs::read(entry.path()).unwrap_or_default())],
        false => files(&entry.path())
            .into_iter()
            .map(|(name, bytes)| (Path::new(&entry.file_name()).join(name), bytes))
            .collect(),
    };
    fs::read_dir(folder).unwrap().flatten().flat_map(entry).collect()
}
