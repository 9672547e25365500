//! The scenarios, lessons and robots that come with the program.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use include_dir::{Dir, include_dir};

use super::text;

pub static SCENARIOS: LazyLock<Bundle> = LazyLock::new(|| Bundle::new("scenarios", "toml"));
pub static LESSONS: LazyLock<Bundle> = LazyLock::new(|| Bundle::new("lessons", "toml"));
pub static ROBOTS: LazyLock<Bundle> = LazyLock::new(|| Bundle::new("urdf", "urdf"));

/// The build script's copies of those three folders.
static EMBEDDED: Dir = include_dir!("$OUT_DIR");
/// Set in a development build, so that a bundled file can be edited without compiling anything.
const CHECKOUT: Option<&str> = option_env!("SERVOLAB_CHECKOUT");

/// The text of each file of one folder, by its name without the extension.
pub struct Bundle(BTreeMap<String, String>);

impl Bundle {
    fn new(folder: &str, extension: &str) -> Self {
        let name = |path: &Path| {
            let stem = path.file_stem()?.to_str().filter(|stem| !stem.starts_with('.'))?;
            (path.extension()? == extension).then(|| stem.to_owned())
        };
        let live = CHECKOUT.and_then(|checkout| fs::read_dir(Path::new(checkout).join(folder)).ok());
        let files: Vec<_> = match live {
            Some(files) => {
                files.flatten().filter_map(|file| Some((file.path(), fs::read(file.path()).ok()?))).collect()
            }
            None => {
                let files = EMBEDDED.get_dir(folder).into_iter().flat_map(Dir::files);
                files.map(|file| (file.path().into(), file.contents().into())).collect()
            }
        };
        Self(files.iter().filter_map(|(path, bytes)| Some((name(path)?, text::decode(bytes)))).collect())
    }

    /// In order.
    pub fn names(&self) -> Vec<&str> {
        self.0.keys().map(String::as_str).collect()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }
}
