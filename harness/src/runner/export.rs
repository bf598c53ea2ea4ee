//! The `export` step: the gauge's configuration, read back and saved as TI's tools would.

use gaugerig_models::gauge::Parameter;
use gaugerig_models::units::Quantity;

use super::Halt;
use super::gauge_link::GaugeLink;
use super::recorder::Recorder;
use crate::bench::Bench;
use crate::recording::{Ending, EventKind};
use crate::ti_files::{Form, listing};

/// `changes` go into the file alone: the gauge keeps what it holds.
pub async fn run(
    gauge: &mut GaugeLink,
    bench: &mut Bench,
    recorder: &mut Recorder,
    (file, form): (&str, Form),
    golden: bool,
    changes: &[(&Parameter, Quantity)],
) -> Result<(), Halt> {
    let failed = |why: String| Halt::new(Ending::Error, format!("cannot export {file}: {why}"));
    let mut found = gauge.read_back(bench).await?;
    let (read, all) = listing::coverage(gauge.part, &found.config);
    if read < all / 2 {
        return Err(failed(format!(
            "only {read} of the gauge's {all} parameters could be read ({}); unseal it first, or \
             give the rig's `gauge` a `map`",
            found.text
        )));
    }
    let made = if golden { gauge.part.make_golden(&mut found.config) } else { Vec::new() };
    for (parameter, value) in changes {
        let set = gauge.part.set(&mut found.config, parameter.name, *value);
        set.map_err(|range| failed(format!("{}: {range}", parameter.name)))?;
    }
    let mut sheet = listing::sheet_read_from(gauge.part, &found, recorder.is_simulated());
    let changes =
        changes.iter().map(|(it, value)| format!("Set on export: {} to {value}", it.name));
    sheet.notes.extend(made.into_iter().chain(changes));
    let text = form.write(&sheet).map_err(|error| failed(error.to_string()))?;
    let earlier = recorder.export(file, &text).map_err(|error| failed(error.to_string()))?;
    recorder.event(EventKind::Exported { file: file.to_owned(), earlier })
}
