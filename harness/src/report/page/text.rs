//! Users' text stays text.

use maud::{Markup, PreEscaped, html};
use serde::Serialize;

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

/// Puts a sign in place of each character that would be unseen, or would reorder its neighbours.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\n' | '\t' => shown.push(c),
            // Unicode's Control Pictures are in the order of ASCII.
            '\0'..='\x1f' => shown.extend(char::from_u32(0x2400 + u32::from(c))),
            '\x7f' => shown.push('␡'),
            '\u{80}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                shown.extend(c.escape_unicode());
            }
            _ => shown.push(c),
        }
    }
    shown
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
