//! Opening, saving and reloading a session's scenario.

use std::path::Path;

use super::{Session, written_at};
use crate::experiment::disk::write;
use crate::formats::file::has_extension;
use crate::scenario::{Configuration, Value};

impl Session {
    /// Opens another scenario, or a robot on its own, without the settings and edits of this one.
    pub fn open(&mut self, name: &str) {
        let path = Path::new(name);
        let document = if has_extension(path, &["urdf", "xacro"]) {
            let [title, urdf] =
                [&path.file_name().unwrap_or_default().to_string_lossy(), name].map(|text| Value::Text(text.into()));
            self.registry.parse("robot", &format!("title = {title}\nrobots.robot.urdf = {urdf}"))
        } else {
            self.registry.open(name)
        };
        self.switch_to(document.map(Configuration::plain));
        if self.error.is_none() {
            self.pinned = None;
        }
    }

    /// If the scenario's file or one that it extends has changed, reads it again, and replays to the present with the same edits.
    pub fn reload_if_changed(&mut self) {
        let now = written_at(&self.source.document);
        // An editor may remove the file for a moment while it saves.
        if now.contains(&None) || now == self.written_at {
            return;
        }
        self.written_at = now;
        self.attempt(|session| {
            let source = Configuration {
                document: session.registry.open(&session.source.document.opened_as)?,
                ..session.source.clone()
            };
            let last_good = std::mem::replace(&mut session.unedited, source.applied()?);
            session.rebuild(session.edits.clone()).inspect_err(|_| session.unedited = last_good)?;
            (session.written_at, session.source) = (written_at(&source.document), source);
            Ok(())
        });
    }

    /// Writes the run as one scenario that stands alone, with timed edits as events.
    pub fn save(&mut self, path: &Path) {
        self.attempt(|session| {
            let trials = session.simulation.scenario().general.trials as u64;
            write(path, session.document.saved(session.seed, trials)?)?;
            // If that was the open file, it now holds the variant, the settings and the edits.
            let own = &session.source.document.opened_as;
            if path.canonicalize().is_ok_and(|path| Path::new(own).canonicalize().is_ok_and(|own| own == path)) {
                session.open(&own.clone());
            }
            session.saved = session.edits.clone();
            Ok(())
        });
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.is_edited() && self.edits != self.saved
    }
}
