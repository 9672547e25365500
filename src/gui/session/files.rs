//! Opening, saving and reloading a session's scenario.

use std::path::Path;

use super::history::{History, Saved};
use super::{Session, written_at};
use crate::experiment::disk::write;
use crate::formats::file::{self, has_extension};
use crate::scenario::limits::LARGEST_FILE_MIB;
use crate::scenario::{Configuration, Document, Error, FORMAT, Origin, Value, bundled};

/// A file that Windows wrote keeps its line ends, so that a comparison shows only what was edited.
fn with_line_ends_of(path: &Path, text: String) -> String {
    let has_crlf = file::read(path, LARGEST_FILE_MIB).is_ok_and(|old| old.windows(2).any(|pair| pair == b"\r\n"));
    if has_crlf { text.replace('\n', "\r\n") } else { text }
}

impl Session {
    /// Opens another scenario, or a robot on its own, without the settings and edits of this one.
    pub fn open(&mut self, name: &str) {
        let path = Path::new(name);
        self.start_with(if has_extension(path, &["urdf", "xacro"]) {
            let [title, urdf] =
                [&path.file_name().unwrap_or_default().to_string_lossy(), name].map(|text| Value::Text(text.into()));
            self.registry
                .parse("robot", &format!("format = {FORMAT}\ntitle = {title}\n\n[robots.robot]\nurdf = {urdf}\n"))
        } else {
            self.registry.open(name)
        });
    }

    pub fn open_empty(&mut self) {
        self.start_with(self.registry.empty_cell());
    }

    fn start_with(&mut self, document: Result<Document, Error>) {
        self.switch_to(document.map(Configuration::plain));
        if self.error.is_none() {
            self.pinned = None;
        }
    }

    /// The scenario that was last saved, or else opened.
    pub(super) fn latest_source(&self) -> Configuration {
        self.saved.as_ref().map_or_else(|| self.source.clone(), |saved| Configuration::plain(saved.document.clone()))
    }

    /// The file that it was last saved to or opened from, unless a variant or a setting is on top of that.
    pub fn file(&self) -> Option<std::path::PathBuf> {
        let source = self.latest_source();
        source.document.general.origin.source.path.clone().filter(|_| source.is_plain())
    }

    /// If the scenario's file or one that it extends has changed, reads it again, and replays to the present with the
    /// edits that it does not hold.
    pub fn reload_if_changed(&mut self) {
        let (document, known) = match &mut self.saved {
            Some(saved) => (&saved.document, &mut saved.written_at),
            None => (&self.source.document, &mut self.written_at),
        };
        let now = written_at(document);
        // An editor may remove the file for a moment while it saves.
        if now.contains(&None) || std::mem::replace(known, now) == *known {
            return;
        }
        self.attempt(|session| {
            let latest = session.latest_source();
            let source = Configuration { document: session.registry.open(&latest.document.opened_as)?, ..latest };
            let held = session.saved.as_ref().map_or(&[][..], |saved| &saved.edits);
            let unsaved = session.edits.strip_prefix(held).unwrap_or(&session.edits).to_vec();
            let last_good = std::mem::replace(&mut session.unedited, source.applied()?);
            session.rebuild(unsaved).inspect_err(|_| session.unedited = last_good)?;
            (session.written_at, session.source) = (written_at(&source.document), source);
            if session.saved.take().is_some() {
                session.history = History::default();
            }
            Ok(())
        });
    }

    /// The text to make the edits in: the user's own file, or a line that extends the bundled scenario.
    fn starting_text(&self) -> Option<String> {
        let source = self.latest_source();
        let document = &source.document;
        if bundled(&document.opened_as).is_some() {
            return Some(format!("format = {FORMAT}\nextends = \"{}\"\n", document.opened_as));
        }
        source.is_plain().then(|| document.general.origin.source.text.clone())
    }

    /// Writes the run as a scenario, with timed edits as events.
    pub fn save(&mut self, path: &Path) {
        self.attempt(|session| {
            let (document, origin) = (&session.document, Origin::named(path.display().to_string()));
            let source = session.latest_source().document;
            let is_source =
                |file: &Path| path.canonicalize().is_ok_and(|path| file.canonicalize().is_ok_and(|own| own == path));
            // No file can extend the one that it replaces.
            let is_extended = source
                .files
                .iter()
                .any(|file| is_source(file) && Some(file) != source.general.origin.source.path.as_ref());
            let start = session.starting_text().filter(|_| !is_extended);
            let changed = start.and_then(|start| document.written_over(&start, path, session.seed));
            let mut notice = format!("Saved {}.", path.display());
            if changed.is_none() && source.files.iter().any(|file| is_source(file)) {
                let names = (1..).map(|number| path.with_added_extension(format!("old{number}")));
                let old = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
                std::fs::copy(path, &old).map_err(|cause| origin.error(format!("cannot be backed up: {cause}")))?;
                notice += &format!(" Its comments and variants could not be kept, and are in {}.", old.display());
            }
            let trials = session.simulation.scenario().general.trials as u64;
            let text = changed.or_else(|| document.written_afresh(path, session.seed));
            write(path, with_line_ends_of(path, text.map_or_else(|| document.saved(session.seed, trials), Ok)?))?;
            let document = session.registry.open(&path.display().to_string())?;
            session.saved = Some(Saved { written_at: written_at(&document), document, edits: session.edits.clone() });
            session.notice = Some(notice);
            Ok(())
        });
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.edits != self.saved.as_ref().map_or(&[][..], |saved| &saved.edits)
    }
}
