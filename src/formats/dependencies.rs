//! Which files a piece of work has read: what a study records, and what makes a cached result stale.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// When a file was last written, and its length.
type Version = Option<(SystemTime, u64)>;

fn version(path: &Path) -> Version {
    path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok()
}

/// Files, each as it was when it was opened.
#[derive(Clone, Debug, Default)]
pub struct Dependencies(BTreeMap<PathBuf, Version>);

thread_local! {
    /// Those of the innermost [`Dependencies::of`] that is running. It spares every reader an argument that it could
    /// forget.
    static COLLECTING: RefCell<Option<Dependencies>> = const { RefCell::new(None) };
}

impl Dependencies {
    /// Does the work, and lists the files that it opened on this thread. They count for any work around it too.
    pub fn of<T>(work: impl FnOnce() -> T) -> (T, Self) {
        let outer = COLLECTING.replace(Some(Self::default()));
        let result = work();
        let own = COLLECTING.replace(outer).unwrap_or_default();
        own.count_as_read();
        (result, own)
    }

    /// Notes a file that is being opened.
    pub(super) fn note(path: &Path) {
        COLLECTING.with_borrow_mut(|list| list.as_mut().map(|list| list.0.insert(path.into(), version(path))));
    }

    /// Has the present work depend on these, because it takes what was read from them earlier or on another thread.
    pub fn count_as_read(&self) {
        COLLECTING.with_borrow_mut(|list| list.as_mut().map(|list| list.0.extend(self.0.clone())));
    }

    pub fn are_unchanged(&self) -> bool {
        self.0.iter().all(|(path, then)| version(path) == *then)
    }

    pub fn into_paths(self) -> impl Iterator<Item = PathBuf> {
        self.0.into_keys()
    }
}
