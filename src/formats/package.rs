//! Finds the files that a robot description names, without ROS.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use super::{file, text, xml};

/// Each lists folders that hold packages, directly or under `share`.
const VARIABLES: [&str; 7] = [
    "ROS_PACKAGE_PATH",
    "AMENT_PREFIX_PATH",
    "COLCON_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
];
/// How many folders are visited under each root, so that a root such as a home folder cannot stall loading.
const CRAWL_LIMIT: usize = 2000;
/// In bytes: Linux's limit on a path, and far above Windows's usual one.
const LONGEST_REFERENCE: usize = 4096;

/// Resolves the references in one file.
pub struct Resolver {
    /// The folder of the file that makes the references.
    folder: PathBuf,
    /// Folders that hold packages, the most trusted first.
    roots: Vec<PathBuf>,
    /// The packages at any depth under the roots, by name. Made only if a direct look fails.
    crawled: OnceCell<Vec<(String, PathBuf)>>,
}

impl Resolver {
    /// Searches `package_paths`, then ROS's environment variables, then `folder` and the folders above it.
    pub fn new(folder: &Path, package_paths: &[PathBuf]) -> Self {
        let mut roots = package_paths.to_vec();
        for list in VARIABLES.into_iter().filter_map(env::var_os) {
            roots.extend(env::split_paths(&list).filter(|root| !root.as_os_str().is_empty()));
        }
        let folder = Path::new(".").join(folder).canonicalize().unwrap_or_else(|_| folder.into());
        Self { folder, roots, crawled: OnceCell::new() }
    }

    /// The file behind a `package://`, `model://`, `$(find)` or `file://` reference or a path, or why there is none.
    pub fn resolve(&self, reference: &str) -> Result<PathBuf, String> {
        let reference = &plain_reference(reference)?;
        let found = self.locate(reference).or_else(|| self.locate(&percent_decoded(reference)?));
        found.ok_or_else(|| match split_package(reference) {
            None => file::missing(&self.folder.join(reference), []).cause,
            Some((name, inside)) => match self.package_folders(name).next() {
                Some(package) => file::missing(&package.join(inside), []).cause,
                None => not_found(name),
            },
        })
    }

    fn locate(&self, reference: &str) -> Option<PathBuf> {
        // The last resort suits a package that was renamed, and a path that is relative to the package.
        let above = |inside: &str| self.folder.ancestors().find_map(|folder| existing(folder.join(inside)));
        match split_package(reference) {
            Some((name, inside)) => {
                self.package_folders(name).find_map(|package| existing(package.join(inside))).or_else(|| above(inside))
            }
            None => above(reference),
        }
    }

    /// Where `inside` would be in each folder that may be this package, as far as the first place that exists.
    pub fn package_paths(&self, name: &str, inside: &str) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for package in self.package_folders(name) {
            paths.push(package.join(inside));
            if package.join(inside).exists() {
                break;
            }
        }
        paths
    }

    /// The folders that may be this package, the most trusted first.
    fn package_folders(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        let near = move |root: &Path| {
            let is_itself = root.ends_with(name) || package_name(root).as_deref() == Some(name);
            let inside = ["", "share", "src"].map(|between| root.join(between).join(name));
            is_itself.then(|| root.to_owned()).into_iter().chain(inside).filter(|folder| folder.is_dir())
        };
        let direct = self.roots.iter().map(PathBuf::as_path).chain(self.folder.ancestors()).flat_map(near);
        let deep = std::iter::once_with(|| self.crawled.get_or_init(|| self.crawl())).flatten();
        direct.chain(deep.filter(move |(other, _)| other == name).map(|(_, folder)| folder.clone()))
    }

    fn crawl(&self) -> Vec<(String, PathBuf)> {
        let own_package = self.folder.ancestors().find(|folder| folder.join("package.xml").is_file());
        let workspace = self.folder.ancestors().find(|folder| folder.ends_with("src"));
        let roots = self.roots.iter().map(PathBuf::as_path).chain(own_package.and_then(Path::parent)).chain(workspace);
        roots.flat_map(packages_under).collect()
    }
}

/// What to tell someone whose package is missing.
pub fn not_found(name: &str) -> String {
    let ways = "`--package-path`, a scenario's `package_path` or ROS_PACKAGE_PATH";
    format!("package `{name}` was not found; name the folder that holds it in {ways}")
}

/// The package's name and the path inside it.
pub fn split_package(reference: &str) -> Option<(&str, &str)> {
    let (name, inside) = match (reference.split_once("$(find "), reference.split_once("://")) {
        (Some((_, rest)), _) => rest.split_once(')')?,
        (_, Some(("package" | "model", rest))) => rest.trim_start_matches('/').split_once('/')?,
        _ => return None,
    };
    Some((name.trim(), inside.trim_start_matches('/')))
}

/// The reference with forward slashes, which every system takes, and without `file://`.
pub fn plain_reference(reference: &str) -> Result<String, String> {
    if reference.len() > LONGEST_REFERENCE {
        return Err(format!("a path is longer than {LONGEST_REFERENCE} bytes"));
    }
    let reference = reference.trim().replace('\\', "/");
    let Some(url) = reference.strip_prefix("file://") else { return Ok(reference) };
    let path = url.strip_prefix("localhost").filter(|path| path.starts_with('/')).unwrap_or(url);
    let has_drive = matches!(path.as_bytes(), [b'/', drive, b':', b'/', ..] if drive.is_ascii_alphabetic());
    Ok(path[usize::from(has_drive)..].into())
}

/// A URL's `%20` and its like as the letters that they stand for. None if there are none, or one is malformed.
pub(super) fn percent_decoded(url: &str) -> Option<String> {
    let (start, escapes) = url.split_once('%')?;
    let mut bytes = Vec::from(start);
    for escape in escapes.split('%') {
        let (digits, rest) = escape.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}

/// The path as the disk spells it. Descriptions written on Windows may have its names in another case.
pub fn existing(path: PathBuf) -> Option<PathBuf> {
    if path.exists() {
        return Some(path);
    }
    path.components()
        .try_fold(PathBuf::new(), |folder, component| {
            let exact = folder.join(component);
            if !matches!(component, Component::Normal(_)) || exact.exists() {
                return Some(exact);
            }
            let names = fs::read_dir(Path::new(".").join(&folder)).ok()?.flatten().map(|entry| entry.file_name());
            Some(folder.join(names.filter(|name| name.eq_ignore_ascii_case(component)).min()?))
        })
        .filter(|path| path.exists())
}

/// The name in the folder's manifest, which need not be the folder's own.
fn package_name(folder: &Path) -> Option<String> {
    let manifest = Some(folder.join("package.xml")).filter(|manifest| manifest.is_file())?;
    let source = xml::Source::new("package.xml", &text::read(&manifest).ok()?).ok()?;
    let document = source.parse().ok()?;
    Some(xml::child(document.root_element(), "name")?.text()?.trim().into())
}

/// Breadth first and, like `rospack`, not into packages or hidden folders.
fn packages_under(root: &Path) -> Vec<(String, PathBuf)> {
    let mut packages = Vec::new();
    let mut queue = VecDeque::from([root.to_owned()]);
    for _ in 0..CRAWL_LIMIT {
        let Some(folder) = queue.pop_front() else { break };
        if let Some(name) = package_name(&folder) {
            packages.push((name, folder));
            continue;
        }
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let visible = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let mut folders: Vec<_> = visible.map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
        folders.sort();
        queue.extend(folders);
    }
    packages
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_reference_finds_its_file() {
        let temporary = tempfile::tempdir().unwrap();
        let root = temporary.path().canonicalize().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, text).unwrap();
            path
        };
        let own = write("ws/src/arm/meshes/a b.STL", "");
        let sibling = write("ws/src/hand/h.stl", "");
        let nested = write("ws/src/vendor/tools-main/t.stl", "");
        write("ws/src/vendor/tools-main/package.xml", "<package><name>tools</name></package>");
        let installed = write("opt/share/base/b.stl", "");
        write("ws/src/base/b.stl", "");
        let description = write("ws/src/arm/urdf/arm.urdf", "");

        let resolver = Resolver::new(description.parent().unwrap(), &[root.join("opt")]);
        for (reference, expected) in [
            ("package://arm/meshes/a b.STL", &own),
            ("package://old_name/meshes/a%20b.STL", &own),
            ("..\\Meshes\\a b.stl", &own),
            ("package://arm/meshes/%61%20b.STL", &own),
            (&format!("file://{}", own.display()), &own),
            ("file://$(find hand)/h.stl", &sibling),
            ("package://tools/t.stl", &nested),
            ("package://base/b.stl", &installed),
        ] {
            assert_eq!(&resolver.resolve(reference).unwrap().canonicalize().unwrap(), expected, "{reference}");
        }
        assert!(resolver.resolve("package://leg/l.stl").unwrap_err().contains("package `leg` was not found"));
        assert!(resolver.resolve("package://hand/hh.stl").unwrap_err().contains("did you mean `h.stl`"));
    }

    #[test]
    fn a_file_url_keeps_its_drive_or_its_root() {
        for (url, path) in [
            ("file:///C:/arm/a.stl", "C:/arm/a.stl"),
            ("file://C:\\arm\\a.stl", "C:/arm/a.stl"),
            ("file://localhost/arm/a.stl", "/arm/a.stl"),
        ] {
            assert_eq!(plain_reference(url).unwrap(), path);
        }
    }
}
