//! A JSON Schema as Markdown: a table for each map of keys, under the path at which it is first met.

use serde_json::{Map, Value};

use super::links::anchor;
use super::reference::table;

pub fn markdown(schema: &Value) -> String {
    let mut keys = Keys { schema, maps: vec![(String::new(), schema)] };
    let mut text = String::new();
    let mut next = 0;
    while let Some((path, map)) = keys.maps.get(next).cloned() {
        text += &keys.section(&path, map);
        next += 1;
    }
    text
}

/// Every key, at any depth.
pub fn names(schema: &Value) -> Vec<&str> {
    let own = schema["properties"].as_object().into_iter().flat_map(Map::keys);
    let defined = schema["$defs"].as_object().into_iter().flat_map(Map::values);
    own.map(String::as_str).chain(defined.flat_map(names)).collect()
}

struct Keys<'a> {
    schema: &'a Value,
    /// Those met so far, each with its path.
    maps: Vec<(String, &'a Value)>,
}

impl<'a> Keys<'a> {
    fn section(&mut self, path: &str, map: &'a Value) -> String {
        // In a choice, such as that of a step, each alternative is a map of one key.
        let (heading, parent, rows) = match map["oneOf"].as_array() {
            Some(choices) => {
                let only_key = |choice: &'a Value| {
                    let (name, value) = properties(choice).next().unwrap();
                    (name, value, &choice["description"], false)
                };
                (
                    format!("## `{path}`\n\nEach has one of these keys."),
                    "",
                    Vec::from_iter(choices.iter().map(only_key)),
                )
            }
            None => {
                let required = map["required"].as_array().map_or(&[][..], Vec::as_slice);
                let row = |(name, value): (&'a String, &'a Value)| {
                    (name, value, &value["description"], required.iter().any(|it| it == name))
                };
                let mut rows = Vec::from_iter(properties(map).map(row));
                rows.sort_by_key(|row| {
                    required.iter().position(|it| it == row.0).unwrap_or(usize::MAX)
                });
                let heading = if path.is_empty() {
                    sentence(&map["description"])
                } else {
                    format!("## `{path}`")
                };
                (heading, path, rows)
            }
        };
        let rows = rows.into_iter().map(|(name, value, description, required)| {
            let path = if parent.is_empty() { name.clone() } else { format!("{parent}.{name}") };
            let [key, meaning] = self.row(name, &path, value, description);
            [if required { format!("**{key}**") } else { key }, meaning]
        });
        format!("\n{heading}\n\n{}", table(["Key", "Meaning"], rows))
    }

    fn row(
        &mut self,
        name: &str,
        path: &str,
        value: &'a Value,
        description: &Value,
    ) -> [String; 2] {
        let defined = self.definition(value).unwrap_or(&Value::Null);
        let mut meaning =
            sentence(if description.is_null() { &defined["description"] } else { description });
        assert!(!meaning.is_empty(), "the key `{path}` needs a doc comment");
        let choices = || defined["oneOf"].as_array().into_iter().flatten();
        for choice in choices().filter(|it| it["const"].is_string()) {
            meaning +=
                &format!(" `{}`: {}", sentence(&choice["const"]), sentence(&choice["description"]));
        }
        if !choices().chain([defined]).any(|it| properties(it).next().is_some()) {
            return [format!("`{name}`"), meaning];
        }
        if !self.maps.iter().any(|(_, map)| std::ptr::eq(*map, defined)) {
            self.maps.push((path.to_owned(), defined));
        }
        let (first, _) = self.maps.iter().find(|(_, map)| std::ptr::eq(*map, defined)).unwrap();
        [format!("[`{name}`](#{})", anchor(first)), meaning]
    }

    /// The named type of a value, of its items, or of one of its forms.
    fn definition(&self, value: &'a Value) -> Option<&'a Value> {
        if let Some(pointer) = value.get("$ref") {
            return self.schema.pointer(pointer.as_str()?.trim_start_matches('#'));
        }
        let forms = value["anyOf"].as_array().into_iter().flatten();
        let mut inner = forms.chain(value.get("items")).chain(value.get("additionalProperties"));
        inner.find_map(|it| self.definition(it))
    }
}

fn properties(map: &Value) -> impl Iterator<Item = (&String, &Value)> {
    map["properties"].as_object().into_iter().flatten()
}

fn sentence(text: &Value) -> String {
    text.as_str().unwrap_or_default().replace('\n', " ")
}
