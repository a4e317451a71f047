//! Keeps the names that a user's files give from acting on whatever shows them.

use std::borrow::Cow;

/// With each control character spelt out, so that no terminal obeys it and XML allows it. Line
/// breaks are kept.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_unprintable = |it: char| {
        let is_bidirectional = matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        (it.is_control() && it != '\n') || is_bidirectional || matches!(it, '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(is_unprintable) {
        return text.into();
    }
    // JSON's spelling, so that this may be applied to JSON too.
    let spelt = |it: char| match is_unprintable(it) {
        true => format!("\\u{:04x}", u32::from(it)),
        false => it.to_string(),
    };
    text.chars().map(spelt).collect::<String>().into()
}

/// The same, on one line.
pub(crate) fn printable_line(text: &str) -> String {
    printable(text).replace('\n', "\\n")
}

/// For a cell of a CSV file. A spreadsheet takes one that starts with `'` as text, not as a formula.
pub(crate) fn cell(text: &str) -> String {
    let line = printable_line(text);
    if line.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{line}") } else { line }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_names_are_kept_and_the_rest_become_text() {
        assert_eq!(["uav1", "Süd-1"].map(cell), ["uav1", "Süd-1"]);
        assert_eq!(["=1+1", " @x", "-2", "\t=1"].map(cell), ["'=1+1", "' @x", "'-2", "\\u0009=1"]);
        assert_eq!(printable("a\u{1b}[31m\u{9b}\r\nb"), "a\\u001b[31m\\u009b\\u000d\nb");
    }
}
