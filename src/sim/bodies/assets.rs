//! Robots and meshes, read once however many worlds are built from them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use bevy_ecs::prelude::*;

use super::hulls::{Hulls, MeshContact};
use super::solids::Solids;
use crate::formats::{Dependencies, FileError};
use crate::kinematics::{Robot, WheelBase};

/// Past this many the cache starts again, so that shapes drawn at random cannot fill memory.
const MOST_KEPT: usize = 64;

/// A body's links and joints, with all that is worked out from them.
#[derive(Clone)]
pub struct Form {
    pub robot: Arc<Robot>,
    pub solids: Arc<Solids>,
    pub hulls: Arc<Hulls>,
    pub wheels: Option<Arc<WheelBase>>,
    pub warnings: Vec<String>,
}

impl Form {
    pub fn new(robot: Robot, meshes: MeshContact) -> Self {
        let (solids, wheels, robot) =
            (Solids::of(&robot).into(), WheelBase::find(&robot).map(Arc::new), Arc::new(robot));
        Self { hulls: Hulls::new(robot.clone(), meshes).into(), robot, solids, wheels, warnings: Vec::new() }
    }
}

/// The path and the options.
type Key = (PathBuf, String);

#[derive(Resource, Clone, Default)]
pub struct Assets(Arc<Mutex<HashMap<Key, (Form, Dependencies)>>>);

impl Assets {
    /// What `make` gave for this file and these options, unless any file that it read has changed since.
    pub fn get(
        &self,
        path: &Path,
        options: String,
        make: impl FnOnce() -> Result<Form, FileError>,
    ) -> Result<Form, FileError> {
        let (key, mut cache) = ((path.into(), options), self.0.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some((form, files)) = cache.get(&key).filter(|(_, files)| files.are_unchanged()) {
            files.count_as_read();
            return Ok(form.clone());
        }
        if cache.len() == MOST_KEPT {
            cache.clear();
        }
        let (form, files) = Dependencies::of(make);
        Ok(cache.entry(key).insert_entry((form?, files)).get().0.clone())
    }
}
