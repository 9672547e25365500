//! What the systems of the application share with whoever started it.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use bevy::prelude::*;

use crate::gui::panels::Workbench;

/// What outlives the application, which Bevy consumes.
#[derive(Resource, Clone)]
pub struct Shared {
    pub workbench: Arc<Mutex<Workbench>>,
    /// Set if the application closes itself.
    pub outcome: Arc<OnceLock<Result<(), String>>>,
}

impl Shared {
    pub fn workbench(&self) -> MutexGuard<'_, Workbench> {
        self.workbench.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
