//! Copies the bundled files to where the library embeds them from.
//!
//! A release build is made again when one of them changes. A development build is not: it reads the checkout when it
//! runs, and has the copies only for when that has gone.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let [checkout, out] =
        ["CARGO_MANIFEST_DIR", "OUT_DIR"].map(|name| PathBuf::from(env::var_os(name).unwrap_or_default()));
    let is_development = env::var("PROFILE").is_ok_and(|profile| profile == "debug");
    // Whole paths, so that another checkout that shares the target folder is told from this one.
    let watch = |folder| println!("cargo::rerun-if-changed={}", checkout.join(folder).display());
    if is_development {
        println!("cargo::rustc-env=SERVOLAB_CHECKOUT={}", checkout.display());
        watch("src");
    }
    for folder in ["lessons", "scenarios", "urdf"] {
        if !is_development {
            watch(folder);
        }
        let copies = out.join(folder);
        if copies.exists() {
            fs::remove_dir_all(&copies)?;
        }
        fs::create_dir(&copies)?;
        for file in fs::read_dir(checkout.join(folder))? {
            let file = file?;
            // Editors leave lock files that are broken links.
            if file.path().is_file() {
                fs::write(copies.join(file.file_name()), fs::read(file.path())?)?;
            }
        }
    }
    Ok(())
}
