//! Other people's text, made to stay text.

/// Text from a file or an instrument, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "?")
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

/// On one line, with a visible stand-in for each character that XML forbids, a terminal obeys, or
/// that reorders the text round it.
pub fn plain(text: &str) -> String {
    let one_line = visible(text).replace('\n', "␊").replace('\t', "␉");
    one_line.replace(['\u{2028}', '\u{2029}', '\u{fffe}', '\u{ffff}'], "\u{fffd}")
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

/// For the middle of a line of CSV that has no quotes, such as a comment. A spreadsheet would start
/// a cell at each separator in it, and none of them may be a formula or open a quote.
pub fn unquoted_csv(text: &str) -> String {
    let (mut safe, mut starts_cell) = (String::new(), true);
    for c in plain(text).chars() {
        safe.extend((starts_cell && "=+-@".contains(c)).then_some('\''));
        safe.push(if c == '"' { '\'' } else { c });
        starts_cell = c == ',' || c == ';' || starts_cell && c == ' ';
    }
    safe
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_cell_of_a_comment_is_a_formula() {
        let safe = super::unquoted_csv("=A1,\"=B1; @C1,\n+1, bq27510-G2");
        assert_eq!(safe, "'=A1,'=B1; '@C1,␊+1, bq27510-G2");
    }
}
