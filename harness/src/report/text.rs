//! Other people's text, made to stay text.

/// On one line, with a visible stand-in for each character that XML forbids, a terminal obeys, or
/// that reorders the text round it.
pub fn plain(text: &str) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let visible = |c: char| match c {
        '\0'..' ' => char::from_u32(CONTROL_PICTURES + u32::from(c)).unwrap_or('?'),
        '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ => c,
    };
    text.chars().map(visible).collect()
}

/// For anywhere in GitHub's or GitLab's Markdown, a table's cell included.
pub fn markdown(text: &str) -> String {
    let text = plain(text);
    let mut escaped = String::with_capacity(text.len());
    for (offset, c) in text.char_indices() {
        let (before, after) = (&text[..offset], &text[offset + c.len_utf8()..]);
        let is_markup = match c {
            '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '|' | '~' => true,
            '$' | '#' | '@' | '!' | '{' | '}' => true,
            // Bare addresses become links, and words between colons emoji.
            ':' => after.starts_with(|c: char| c == '/' || c.is_ascii_alphabetic()),
            '.' if before.ends_with("www") => true,
            // At the start of a line, these begin a list or underline a heading.
            '-' | '+' | '=' => before.trim().is_empty(),
            '.' | ')' => {
                after.starts_with(' ') && before.trim().bytes().all(|c| c.is_ascii_digit())
            }
            _ => false,
        };
        escaped.extend(is_markup.then_some('\\'));
        escaped.push(c);
    }
    escaped
}
