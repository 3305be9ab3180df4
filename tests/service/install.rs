//! `cargo install --git URL` looks at every package in the repository, and refuses if two have binaries.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// Leaves out hidden folders, as cargo does, and what builds and installs have left.
fn manifests(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_ours = !name.starts_with('.') && name != "target" && name != "node_modules";
        if name == "Cargo.toml" {
            found.push(entry.path());
        } else if is_ours && entry.file_type().unwrap().is_dir() {
            found.extend(manifests(&entry.path()));
        }
    }
    found
}

#[test]
fn the_repository_has_one_binary_to_install() {
    let mut binaries = Vec::new();
    for manifest in manifests(Path::new(env!("CARGO_MANIFEST_DIR"))) {
        let output = Command::new(env!("CARGO"))
            .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
            .arg("--manifest-path")
            .arg(manifest)
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
        for package in metadata["packages"].as_array().unwrap() {
            let targets = package["targets"].as_array().unwrap().iter();
            let own = targets.filter(|target| target["kind"][0] == "bin");
            binaries.extend(own.map(|target| target["name"].clone()));
        }
    }
    assert_eq!(binaries, ["swarmrec"]);
}
