//! The ways in which people, Windows and spreadsheets save a file again.

use encoding_rs::WINDOWS_1252;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    ByteOrderMark,
    Utf16,
    Utf16BigEndianUnmarked,
    Windows1252,
    CrLf,
    Cr,
    SemicolonsAndDecimalCommas,
    TitleRows,
    UpperCase,
    LowerCase,
    EmptyRows,
    NoLastLineEnd,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Yaml,
    /// With its delimiter.
    Table(char),
    Lines,
}

impl Form {
    pub const ALL: [Self; 12] = [
        Self::ByteOrderMark,
        Self::Utf16,
        Self::Utf16BigEndianUnmarked,
        Self::Windows1252,
        Self::CrLf,
        Self::Cr,
        Self::SemicolonsAndDecimalCommas,
        Self::TitleRows,
        Self::UpperCase,
        Self::LowerCase,
        Self::EmptyRows,
        Self::NoLastLineEnd,
    ];

    pub fn save(self, text: &str, syntax: Syntax) -> Vec<u8> {
        let each_line = |change: &dyn Fn(&str) -> String| {
            text.lines().map(|line| change(line) + "\n").collect::<String>()
        };
        let text = match (self, syntax) {
            (Self::Utf16, _) => {
                return format!("\u{feff}{text}")
                    .encode_utf16()
                    .flat_map(u16::to_le_bytes)
                    .collect();
            }
            (Self::Utf16BigEndianUnmarked, _) => {
                return text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            }
            (Self::Windows1252, _) => {
                return WINDOWS_1252.encode(&text.replace('Ω', "Ohm")).0.into();
            }
            (Self::ByteOrderMark, _) => format!("\u{feff}{text}"),
            (Self::CrLf, _) => text.replace('\n', "\r\n"),
            (Self::Cr, _) => text.replace('\n', "\r"),
            (Self::SemicolonsAndDecimalCommas, Syntax::Table(delimiter)) => each_line(&|line| {
                Vec::from_iter(line.split(delimiter).map(with_decimal_comma)).join(";")
            }),
            (Self::SemicolonsAndDecimalCommas, _) => each_line(&|line| {
                line.split_inclusive([' ', '=']).map(with_decimal_comma).collect()
            }),
            (Self::TitleRows, _) => format!("Prüfling 7, bench 3\n\n{text}"),
            (Self::UpperCase, Syntax::Yaml) => each_line(&with_upper_case_keys),
            (Self::UpperCase, _) => text.to_uppercase(),
            // Units in YAML keep their case, which tells mΩ from MΩ.
            (Self::LowerCase, Syntax::Yaml) => text.to_owned(),
            (Self::LowerCase, _) => text.to_lowercase(),
            (Self::EmptyRows, Syntax::Table(delimiter)) => {
                each_line(&|line| format!("{line}\n\n{delimiter}{delimiter}"))
            }
            (Self::EmptyRows, _) => each_line(&|line| format!("{line}\n")),
            (Self::NoLastLineEnd, _) => text.trim_end_matches('\n').to_owned(),
        };
        text.into_bytes()
    }
}

fn with_decimal_comma(field: &str) -> String {
    let is_number = field.trim_matches(['"', '\t', ' ']).parse::<f64>().is_ok();
    if is_number { field.replace('.', ",") } else { field.to_owned() }
}

/// The first key of a line.
fn with_upper_case_keys(line: &str) -> String {
    match line.split_once(':') {
        Some((key, value)) => format!("{}:{value}", key.to_uppercase()),
        None => line.to_owned(),
    }
}
