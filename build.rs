//! Prepares what the binary embeds.

use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};

fn main() {
    // The compiler does not watch the folders that `include_dir!` embeds.
    println!("cargo::rerun-if-changed=plans");
    println!("cargo::rerun-if-changed=rigs");
    println!("cargo::rerun-if-changed=sequences");
    pack_plotly();
}

/// Writes plotly.js as the base64 of a zlib stream, which a browser's `DecompressionStream` opens.
/// Unpacked, it would take nearly all of the 5 MB that a report may have.
fn pack_plotly() {
    let out = std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    let tags = plotly::Plot::offline_js_sources();
    let (_, rest) = tags.split_once('>').expect("plotly.js is in the first script tag");
    let (script, _) = rest.split_once("</script>").expect("the tag is closed");
    assert!(script.contains("plotly.js v"), "the first script is no longer plotly.js");
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(script.as_bytes(), 6);
    std::fs::write(PathBuf::from(out).join("plotly.js.z.b64"), BASE64_STANDARD.encode(packed))
        .expect("OUT_DIR can be written");
}
