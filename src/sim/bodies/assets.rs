//! Robot files, read once however many worlds are built from them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use super::solids::Solids;
use crate::formats::FileError;
use crate::formats::robot::{self, RobotOptions};
use crate::kinematics::Robot;

#[derive(Clone)]
pub struct RobotAsset {
    pub robot: Arc<Robot>,
    pub solids: Arc<Solids>,
    pub warnings: Vec<String>,
}

/// The path, the options, and when the file was last changed.
type Key = (PathBuf, String, Option<SystemTime>);

#[derive(Clone, Default)]
pub struct Assets(Arc<Mutex<HashMap<Key, RobotAsset>>>);

impl Assets {
    pub fn robot(&self, name: &str, folder: &Path, options: &RobotOptions) -> Result<RobotAsset, FileError> {
        let path = folder.join(name);
        let changed = path.metadata().and_then(|file| file.modified()).ok();
        let key = (path, format!("{options:?}"), changed);
        let mut cache = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(asset) = cache.get(&key) {
            return Ok(asset.clone());
        }
        let loaded = robot::load(name, folder, options)?;
        let solids = Arc::new(Solids::of(&loaded.robot));
        let asset = RobotAsset { robot: Arc::new(loaded.robot), solids, warnings: loaded.warnings };
        cache.retain(|old, _| (&old.0, &old.1) != (&key.0, &key.1));
        cache.insert(key, asset.clone());
        Ok(asset)
    }
}
