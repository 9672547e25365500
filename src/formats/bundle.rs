//! A folder of TOML files that is embedded in the program.

use include_dir::Dir;

pub struct Bundle(pub Dir<'static>);

impl Bundle {
    /// The files' names without their extension, sorted.
    pub fn names(&'static self) -> Vec<&'static str> {
        let mut names: Vec<_> = self.0.files().filter_map(|file| file.path().file_stem()?.to_str()).collect();
        names.sort_unstable();
        names
    }

    pub fn text(&'static self, name: &str) -> Option<&'static str> {
        self.0.get_file(format!("{name}.toml"))?.contents_utf8()
    }
}
