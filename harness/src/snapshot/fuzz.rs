//! Snapshots as users may have edited them.

use std::path::Path;

use super::file::Snapshot;
use super::{align, outline};
use crate::fuzz::{accepted, fuzz, our_files};

#[test]
fn any_snapshot() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/run-format-1");
    let run = outline::of(&crate::report::load(&stored).unwrap());
    let path = Path::new("a.snap");
    fuzz(200, our_files("tests/stored/snapshot-format-1"), |input| {
        accepted(|| {
            let snapshot = Snapshot::parse(path, &String::from_utf8_lossy(input))?;
            let again = Snapshot::parse(path, &snapshot.text()).unwrap();
            assert_eq!(again.text(), snapshot.text());
            // What is accepted must match the run that it was accepted for.
            let merged = align::merge(&snapshot.lines, &run, &snapshot.tolerances);
            assert_eq!(align::merge(&merged, &run, &snapshot.tolerances), merged);
            Ok(())
        })
    });
}
