//! GPCCEDV packages.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{Scratch, accepted, assert_finite, fuzz, joined, parts};
use crate::fit::inputs::package::Inputs;

/// An input is an archive, or else the names and contents of one that is packed here. Only those
/// get past the archive's checksums.
#[test]
fn any_package() {
    let config = "ProcessingType=1\nNumCellSeries=2\nCellTermV=3000 ; mV\nLearnSOC%=7\nChemType=1\n\
                  ElapsedTimeColumn=0\nVoltageColumn=1\nCurrentColumn=2\nTemperatureColumn=3\n";
    let files = joined([
        "a/config.txt",
        config,
        "a/roomtemp_lowrate.csv",
        "0,4200,0,25\n",
        "../b.csv",
        "1",
    ]);
    let seeds = [CompressionMethod::Stored, CompressionMethod::Deflated].map(|it| pack(&files, it));
    let scratch = Scratch::new();
    fuzz(100, seeds.into_iter().chain([files]).collect(), |input| {
        let packed = if input.starts_with(b"PK") {
            input.to_vec()
        } else {
            pack(input, CompressionMethod::Stored)
        };
        accepted(|| {
            let path = scratch.file("a.zip", &packed);
            let inputs = Inputs::find(std::slice::from_ref(&path))?;
            assert!(inputs.files.iter().all(|file| file.parent() == Some(&path)));
            assert_finite(&(inputs.cells(None)?, inputs.empty()?, inputs.battery_low()?));
            Ok(())
        })
    });
}

fn pack(files: &[u8], method: CompressionMethod) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for [name, contents] in parts(files).as_chunks().0 {
        let options = SimpleFileOptions::default().compression_method(method);
        if zip.start_file(String::from_utf8_lossy(name), options).is_ok() {
            zip.write_all(contents).unwrap();
        }
    }
    zip.finish().unwrap().into_inner()
}
