//! Changing a run: each edit sets a path to a value, from the start or at a time.

use super::history::{Change, Edit};
use super::{Field, REPLAY_BUDGET, Session, trails};
use crate::scenario::{Document, Error, Value};

/// How many changes can be undone.
const MOST_UNDONE: usize = 200;

impl Session {
    /// Whether an edit of this field takes effect from now on. Otherwise the run is made again from its start.
    pub fn is_live(&self, field: &Field) -> bool {
        field.parameter.live && !self.simulation.finished() && !self.is_building()
    }

    /// Changes one value. If that is refused, nothing changes and [`Session::error`] says why.
    pub fn edit(&mut self, field: &Field, value: Value) {
        self.edit_all(&[(field.clone(), value)]);
    }

    /// Changes several values as one.
    pub fn edit_all(&mut self, changes: &[(Field, Value)]) {
        let at = changes.iter().all(|(field, _)| self.is_live(field)).then(|| self.simulation.next_millisecond());
        let mut edits = self.edits.clone();
        for (field, value) in changes {
            // After going back in time, a change starts another future.
            edits.retain(|edit| if at.is_some() { edit.at <= at } else { !field.governs(&edit.path) });
            edits.push(Edit { at, ..Edit::set(field.path.clone(), value.clone()) });
        }
        // What gets built depends on which entities are ever switched on.
        let keeps_bodies = changes.iter().all(|(field, _)| field.parameter.live && field.parameter.key != "enabled");
        self.change(|session| {
            if !keeps_bodies {
                session.rebuild(edits)?;
            } else if at.is_none() {
                session.rerun(edits)?;
            } else {
                let document = session.edited(&edits)?;
                session.simulation.replace_script(document.resolve()?);
                (session.document, session.edits) = (document, edits);
            }
            if let Some(at) = at {
                // Playing the event at once shows its effect while paused, too.
                session.reached = session.simulation.time();
                session.wanted = session.wanted.max(at);
                session.catch_up(REPLAY_BUDGET);
            }
            Ok(())
        });
    }

    /// The same for paths and values as they are typed. A path that no field has, such as a new entity's or one item's
    /// of a list, is set from the start. What already has its value is left alone.
    pub fn set_all(&mut self, settings: &[(String, String)]) {
        let fields: Vec<_> = self.tables().iter().flat_map(|table| self.fields(table)).flatten().collect();
        let (mut changes, mut others) = (Vec::new(), Vec::new());
        for (path, value) in settings.iter().map(|(path, value)| (path, Value::parse(value))) {
            let addressed: Vec<_> = fields.iter().filter(|field| field.is_addressed_by(path)).collect();
            let other = Edit::set(path.clone(), value.clone());
            if addressed.is_empty() && self.edits.iter().all(|edit| edit.change != other.change) {
                others.push(other);
            }
            let changed = addressed.into_iter().filter(|field| field.value.as_ref() != Some(&value));
            changes.extend(changed.map(|field| (field.clone(), value.clone())));
        }
        if !others.is_empty() {
            self.overwrite(&others);
        }
        if !changes.is_empty() && (others.is_empty() || self.error.is_none()) {
            self.edit_all(&changes);
        }
    }

    /// Goes back to the scenario's own value.
    pub fn reset(&mut self, field: &Field) {
        match &field.original {
            Some(value) if self.is_live(field) => self.edit(field, value.clone()),
            _ => self.replace(|edit| field.governs(&edit.path), []),
        }
    }

    pub fn is_edited(&self) -> bool {
        !self.edits.is_empty()
    }

    /// Makes the run again as if nothing had been edited.
    pub fn discard_edits(&mut self) {
        self.replace(|_| true, []);
    }

    /// Makes the run again without some edits, and with some more.
    pub(super) fn replace(&mut self, dropped: impl Fn(&Edit) -> bool, added: impl IntoIterator<Item = Edit>) {
        let edits = self.edits.iter().filter(|edit| !dropped(edit)).cloned().chain(added).collect();
        self.change(|session| session.rebuild(edits));
    }

    /// Makes the run again with these edits in place of any earlier ones of their keys.
    pub(super) fn overwrite(&mut self, edits: &[Edit]) {
        self.replace(|earlier| edits.iter().any(|edit| edit.path == earlier.path), edits.to_vec());
    }

    /// Attempts a change that can be undone.
    pub(super) fn change(&mut self, change: impl FnOnce(&mut Self) -> Result<(), Error>) {
        let before = self.edits.clone();
        self.attempt(change);
        if self.edits != before && !std::mem::replace(&mut self.history.in_gesture, true) {
            self.history.past.push(before);
            self.history.past.drain(..self.history.past.len().saturating_sub(MOST_UNDONE));
            self.history.future.clear();
        }
    }

    /// The next change is undone apart from the last.
    pub fn end_gesture(&mut self) {
        self.history.in_gesture = false;
    }

    /// Whether there is something to undo, and to redo.
    pub fn can_undo_and_redo(&self) -> [bool; 2] {
        [!self.history.past.is_empty(), !self.history.future.is_empty()]
    }

    pub fn undo(&mut self) {
        let Some(edits) = self.history.past.pop() else { return };
        self.history.future.push(self.edits.clone());
        self.attempt(|session| session.rebuild(edits));
    }

    pub fn redo(&mut self) {
        let Some(edits) = self.history.future.pop() else { return };
        self.history.past.push(self.edits.clone());
        self.attempt(|session| session.rebuild(edits));
    }

    pub(super) fn edited(&self, edits: &[Edit]) -> Result<Document, Error> {
        let mut document = self.unedited.clone();
        edits.iter().try_for_each(|edit| edit.apply(&mut document))?;
        Ok(document)
    }

    pub(super) fn rebuild(&mut self, edits: Vec<Edit>) -> Result<(), Error> {
        self.rerun(edits).map(|()| self.builds += 1)
    }

    /// Makes the run again, for edits that leave the bodies looking as they did.
    fn rerun(&mut self, edits: Vec<Edit>) -> Result<(), Error> {
        let document = self.edited(&edits)?;
        self.simulation = trails::simulate(&document, &self.registry)?;
        let reshaping: Vec<_> =
            edits.iter().filter(|edit| !matches!(edit.change, Change::Set(..) | Change::Unset(_))).cloned().collect();
        (self.reshaped, self.document, self.edits) = (self.edited(&reshaping)?, document, edits);
        self.replay();
        Ok(())
    }
}
