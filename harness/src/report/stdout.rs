//! What a command prints.

use std::io::Write;

/// A reader that has gone away, as `head` does, is no error.
pub fn print(text: &str) {
    let _ = writeln!(std::io::stdout(), "{}", text.trim_end());
}

pub fn print_json(document: &impl serde::Serialize) {
    print(&serde_json::to_string_pretty(document).expect("our documents have only string keys"));
}
