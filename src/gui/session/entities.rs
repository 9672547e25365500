//! Changing which entities a cell has: adding, copying, renaming, removing and mounting them.

use nalgebra::Vector3;

use super::Session;
use super::fields::{MOUNT, WORLD};
use super::history::{Change, Edit};
use crate::scenario::{Document, Error, Kind, Name, Origin, Path, Value, tidy};
use crate::sim::BodyId;

/// How far a copy stands from its original.
const BESIDE: Vector3<f64> = Vector3::new(0.0, 0.15, 0.0);

pub fn to_value(vector: Vector3<f64>) -> Value {
    Value::List(vector.iter().map(|number| Value::Number(tidy(*number))).collect())
}

pub fn to_vector(value: &Value) -> Option<Vector3<f64>> {
    let [x, y, z] = value.items() else { return None };
    Some(Vector3::new(x.number()?, y.number()?, z.number()?))
}

/// Roll, pitch and yaw, to a hundredth of a degree.
pub fn to_angles(rotation: &nalgebra::UnitQuaternion<f64>) -> Value {
    let (roll, pitch, yaw) = rotation.euler_angles();
    to_value(Vector3::new(roll, pitch, yaw).map(|angle| (angle.to_degrees() * 100.0).round() / 100.0))
}

fn path((kind, name): &Name, key: &str) -> Path {
    Path::of(*kind, name, key)
}

/// `stem`, or that with the lowest number that no entity of these documents has.
fn free_name(stem: &str, documents: &[&Document]) -> String {
    let is_free = |name: &String| documents.iter().flat_map(|one| one.entities.keys()).all(|(_, taken)| taken != name);
    let numbered = (2..).map(|number| format!("{}{number}", stem.trim_end_matches(|last: char| last.is_ascii_digit())));
    std::iter::once(stem.to_owned()).chain(numbered).find(is_free).unwrap_or_default()
}

impl Session {
    /// Adds the tables of a scenario's text, under other names where theirs are taken. Returns the first.
    pub fn add(&mut self, text: &str) -> Option<Name> {
        let mut first = None;
        self.change(|session| {
            let mut added = session.registry.parse("the new tables", text)?;
            for entity in added.entities.keys().cloned().collect::<Vec<_>>() {
                if session.document.entities.contains_key(&entity) || session.body_named(&entity).is_some() {
                    added.rename(&entity, &free_name(&entity.1, &[&session.document, &added]))?;
                }
            }
            let mut edits = session.edits.clone();
            for (entity, values) in &added.entities {
                let keys =
                    values.entries.iter().map(|(key, entry)| (path(entity, key).to_string(), entry.value.clone()));
                edits.push(Edit::from_start(Change::Add(entity.clone())));
                edits.extend(keys.map(|(path, value)| Edit::set(path, value)));
            }
            let none = || Origin::named("the text").error("it has no table such as `[cameras.NAME]`");
            let name = added.entities.keys().next().cloned().ok_or_else(none)?;
            session.rebuild(edits)?;
            let rest = added.beside_entities();
            session.notice =
                (!rest.is_empty()).then(|| format!("Only the entities were added, and not {}.", rest.join(", ")));
            first = Some(name);
            Ok(())
        });
        first
    }

    /// The index of the body with that name, if the entity is one.
    pub fn body_named(&self, (kind, name): &Name) -> Option<usize> {
        self.simulation.bodies().iter().position(|body| *body.name == **name).filter(|_| Kind::BODIES.contains(kind))
    }

    /// Adds the same again, a little to the side.
    pub fn duplicate(&mut self, entity: &Name) -> Option<Name> {
        let copy = self.add(&self.document.table_text(entity)?)?;
        let values = &self.document.entities[&copy];
        if let Some(body) = self.body_named(&copy).filter(|_| values.value("orbit").is_none()) {
            let (position, _) = self.simulation.stated_place(body)?;
            self.set_from_start(&copy, vec![("position", Some(to_value(position + BESIDE)))]);
        }
        Some(copy)
    }

    /// Sets some keys of an entity, and leaves those with no value to their defaults.
    pub fn set_from_start(&mut self, entity: &Name, keys: Vec<(&str, Option<Value>)>) {
        let edit = |(key, value): (&str, Option<Value>)| match value {
            Some(value) => Edit::set(path(entity, key).to_string(), value),
            None => Edit::from_start(Change::Unset(path(entity, key))),
        };
        self.overwrite(&keys.into_iter().map(edit).collect::<Vec<_>>());
    }

    /// Puts a body at the origin of a frame. One that is taken off into the `world` stays where it is.
    pub fn mount(&mut self, entity: &Name, on: Value) {
        let body = self.body_named(entity).filter(|_| on.text() == Some(WORLD));
        let pose = body.map(|body| self.simulation.model().stated_pose(BodyId(body)));
        let keys = vec![
            (MOUNT, Some(on).filter(|on| on.text() != Some(WORLD))),
            ("position", pose.map(|pose| to_value(pose.translation.vector))),
            ("rpy_deg", pose.map(|pose| to_angles(&pose.rotation))),
            ("look_at", None),
            ("orbit", None),
        ];
        self.set_from_start(entity, keys);
    }

    /// Every key and event that names it follows.
    pub fn rename(&mut self, entity: &Name, name: &str) {
        let mut edits = self.edits.clone();
        follow(&mut edits, entity, Some(name));
        edits.push(Edit::from_start(Change::Rename(entity.clone(), name.into())));
        self.change(|session| session.rebuild(edits));
    }

    /// Removes an entity, and all that is mounted on it or has nothing else to go by.
    pub fn remove(&mut self, entity: &Name) {
        let (mut document, mut edits, mut gone) = (self.document.clone(), self.edits.clone(), vec![entity.clone()]);
        let mut done = 0;
        while let Some(next) = gone.get(done).cloned() {
            for stranded in document.remove(&next) {
                gone.extend((!gone.contains(&stranded)).then_some(stranded));
            }
            follow(&mut edits, &next, None);
            edits.push(Edit::from_start(Change::Remove(next)));
            done += 1;
        }
        self.change(|session| -> Result<(), Error> {
            session.rebuild(edits)?;
            let others: Vec<_> = gone[1..].iter().map(|(kind, name)| format!("the {} `{name}`", kind.name())).collect();
            session.notice = (!others.is_empty()).then(|| format!("With `{}` went {}.", entity.1, others.join(", ")));
            Ok(())
        });
    }

    /// Puts a step before the one that it follows.
    pub fn move_up(&mut self, entity: &Name) {
        self.replace(|_| false, [Edit::from_start(Change::MoveUp(entity.clone()))]);
    }
}

/// Tells earlier edits what an entity is called from now on, or that it is gone.
fn follow(edits: &mut [Edit], entity: &Name, name: Option<&str>) {
    let prefix = path(entity, "").to_string();
    for edit in edits {
        if let Some(key) = edit.path.strip_prefix(&prefix) {
            edit.path = name.map(|name| Path::of(entity.0, name, key).to_string()).unwrap_or_default();
        }
    }
}
