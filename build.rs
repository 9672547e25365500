//! Rebuilds when a file that is embedded in the program is added or changed.

fn main() {
    for folder in ["lessons", "scenarios", "urdf"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
