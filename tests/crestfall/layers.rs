//! Imports point down the table of layers in the manual, never up.

use std::fs;
use std::path::{Path, PathBuf};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files_under(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[test]
fn no_layer_uses_one_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let manual = include_str!("../../docs/architecture.md");
    let layers: Vec<_> = manual
        .lines()
        .filter_map(|line| line.strip_prefix("| `src/")?.split('/').next())
        .collect();
    let folders = fs::read_dir(&source)
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(folders.count(), layers.len());

    for (depth, layer) in layers.iter().enumerate() {
        for file in files_under(&source.join(layer)) {
            let text = fs::read_to_string(&file).unwrap();
            for above in &layers[..depth] {
                assert!(
                    !text.contains(&format!("crate::{above}::")),
                    "{file:?} uses {above}"
                );
            }
        }
    }
}
