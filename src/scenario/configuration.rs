//! A scenario, with the variant and the settings to run it with.

use std::path::PathBuf;

use super::{Document, Error};

/// What a lesson's step or the window runs.
#[derive(Clone)]
pub struct Configuration {
    pub document: Document,
    pub variant: String,
    pub settings: Vec<(String, String)>,
    /// The file that the settings stand in, if any.
    pub set_in: Option<PathBuf>,
}

impl Configuration {
    /// The scenario as it is written.
    #[cfg(feature = "gui")]
    pub fn plain(document: Document) -> Self {
        Self { document, variant: "default".into(), settings: Vec::new(), set_in: None }
    }

    /// Whether it is the scenario as it is written.
    #[cfg(feature = "gui")]
    pub fn is_plain(&self) -> bool {
        self.variant == "default" && self.settings.is_empty()
    }

    pub fn applied(&self) -> Result<Document, Error> {
        let mut document = self.document.variant(&self.variant)?;
        self.settings.iter().try_for_each(|(path, value)| document.set_from(self.set_in.clone(), path, value))?;
        Ok(document)
    }
}
