//! A Markdown page, as its prose and its blocks.

use std::path::{Path, PathBuf};

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub struct Page {
    /// From the top of the checkout.
    pub name: String,
    /// The lines outside blocks, each with its number.
    pub prose: Vec<(usize, String)>,
    pub blocks: Vec<Block>,
}

/// A fenced block, or a comment `<!-- given: COMMAND -->`, which is an unseen block of `sh`.
pub struct Block {
    pub line: usize,
    pub language: String,
    /// What follows the language, such as `needs=root`.
    pub mark: String,
    pub text: String,
}

impl Page {
    pub fn all() -> Vec<Self> {
        let mut paths = Vec::new();
        for folder in ["", "docs", "docs/reference"] {
            let entries = std::fs::read_dir(checkout().join(folder)).unwrap();
            let names = entries.map(|entry| Path::new(folder).join(entry.unwrap().file_name()));
            paths.extend(names.filter(|path| path.extension().is_some_and(|it| it == "md")));
        }
        paths.sort();
        paths.iter().map(|path| Self::read(path.to_str().unwrap())).collect()
    }

    pub fn read(name: &str) -> Self {
        Self::parse(name, &std::fs::read_to_string(checkout().join(name)).unwrap())
    }

    pub fn parse(name: &str, text: &str) -> Self {
        let mut page = Self { name: name.to_owned(), prose: Vec::new(), blocks: Vec::new() };
        let mut lines = (1..).zip(text.lines());
        while let Some((line, written)) = lines.next() {
            let bare = written.trim_start();
            let (info, text) = if let Some(info) = bare.strip_prefix("```") {
                let indent = &written[..written.len() - bare.len()];
                let inside = lines.by_ref().take_while(|(_, it)| it.trim() != "```");
                let inside = inside.map(|(_, it)| it.strip_prefix(indent).unwrap_or(it));
                (info, inside.flat_map(|it| [it, "\n"]).collect())
            } else if let Some(command) = bare.strip_prefix("<!-- given: ") {
                ("sh", command.trim_end_matches(" -->").to_owned())
            } else {
                page.prose.push((line, written.to_owned()));
                continue;
            };
            let (language, mark) = info.split_once(' ').unwrap_or((info, ""));
            page.blocks.push(Block { line, language: language.into(), mark: mark.into(), text });
        }
        page
    }

    pub fn folder(&self) -> PathBuf {
        checkout().join(&self.name).with_file_name("")
    }

    pub fn problem(&self, line: usize, text: impl std::fmt::Display) -> String {
        format!("{}:{line}: {text}", self.name)
    }
}

impl Block {
    /// Its lines, with those joined that end in a backslash.
    pub fn commands(&self) -> Vec<String> {
        let joined = self.text.replace("\\\n", "");
        joined.lines().filter(|line| !line.trim().is_empty()).map(str::to_owned).collect()
    }
}
