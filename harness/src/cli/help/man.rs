//! The man pages, one to a command.

use std::path::Path;
use std::{fs, io};

use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::{Notes, full_name, subcommands, usage, visible_commands};

const DESCRIPTION: &str = "A sequence says what to do to a cell and its gauge, and a rig says which \
    instruments do it. A run records the gauge beside the bench, judges it against a reference \
    model, and writes a report. The default rig is simulated, and needs no hardware.";

pub fn write(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for command in visible_commands() {
        let name = full_name(&command).replace(' ', "-");
        fs::write(folder.join(format!("{name}.1")), page(&command, &name)?)?;
    }
    Ok(())
}

fn page(command: &clap::Command, name: &str) -> io::Result<Vec<u8>> {
    let man = Man::new(command.clone().override_usage(usage(command)))
        .title(name.to_uppercase())
        // An empty date would be left out, and the fields after it would move up.
        .date("\\&")
        .source(concat!("gaugerig ", env!("CARGO_PKG_VERSION")))
        .manual("User Commands");
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    // A hyphen at a line's end would read as part of a path or a name.
    Roff::new().control("nh", []).control("ad", ["l"]).to_writer(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    if name == "gaugerig" {
        Roff::new()
            .control("SH", ["DESCRIPTION"])
            .text([roman(DESCRIPTION)])
            .to_writer(&mut page)?;
    }
    man.render_options_section(&mut page)?;
    if subcommands(command).next().is_some() {
        man.render_subcommands_section(&mut page)?;
    }
    let mut roff = Roff::new();
    if let Some(notes) = Notes::of(full_name(command)) {
        add_notes(&mut roff, &notes);
    }
    roff.control("SH", ["SEE ALSO"]);
    match name {
        "gaugerig" => roff.text([roman("The manual, in /usr/share/doc/gaugerig.")]),
        _ => roff.text([bold("gaugerig"), roman("(1)")]),
    };
    roff.to_writer(&mut page)?;
    Ok(page)
}

fn add_notes(roff: &mut Roff, notes: &Notes) {
    let lists = [("EXIT STATUS", notes.exit_codes), ("ENVIRONMENT", notes.environment)];
    for (heading, terms) in lists.into_iter().filter(|(_, terms)| !terms.is_empty()) {
        roff.control("SH", [heading]);
        for (term, means) in terms {
            roff.control("TP", []).text([bold(*term)]).text([roman(*means)]);
        }
    }
    roff.control("SH", ["EXAMPLES"]).control("EX", []);
    for example in notes.examples {
        roff.text([roman(*example)]);
    }
    roff.control("EE", []);
}
