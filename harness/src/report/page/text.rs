//! Users' text stays text.

use maud::{Markup, PreEscaped, html};
use serde::Serialize;

use crate::report::text::visible;

/// Text from a file or an instrument, for an element or an attribute.
pub fn text(text: &str) -> Markup {
    html! { (visible(text)) }
}

/// One of our messages, in which backticks enclose an expression or a name.
pub fn prose(message: &str) -> Markup {
    let is_paired = message.matches('`').count().is_multiple_of(2);
    html! {
        @if is_paired {
            @for (index, part) in message.split('`').enumerate() {
                @if index % 2 == 1 { code { (text(part)) } } @else { (text(part)) }
            }
        } @else { (text(message)) }
    }
}

/// As a string of CSS, with nothing in it but letters, digits and escapes.
pub fn css_string(text: &str) -> String {
    let escape = |c: char| match c.is_ascii_alphanumeric() {
        true => c.to_string(),
        false => format!("\\{:06x}", u32::from(c)),
    };
    format!("'{}'", visible(text).chars().map(escape).collect::<String>())
}

/// JSON for a script to read. No string in it can end the element.
pub fn data(value: &impl Serialize) -> Markup {
    let json = serde_json::to_string(value).expect("a page's data has only string keys");
    html! { script type="application/json" { (PreEscaped(json.replace('<', "\\u003c"))) } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_control_characters_are_shown() {
        let shown = text("<b a=\"1\">&\0\x1b\u{202e}é").into_string();
        assert_eq!(shown, "&lt;b a=&quot;1&quot;&gt;&amp;␀␛\\u{202e}é");
    }

    #[test]
    fn data_cannot_end_its_element() {
        assert_eq!(data(&"</script><!--").into_string().matches('<').count(), 2);
    }
}
