//! What people type that is not TOML: mended where its meaning is plain, and else explained.

/// The keys whose values are paths.
const PATH_KEYS: [&str; 5] = ["file", "sound", "pack", "scene", "preset"];

/// Mends Windows paths, the spaces that come with text pasted from a page, and `True`.
/// Every letter keeps its line and column.
pub(super) fn repaired(content: &str) -> String {
    let mut mended = String::with_capacity(content.len());
    let mut rest = content;
    while let Some(letter) = rest.chars().next() {
        let length = match letter {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest, letter),
            _ if letter.is_ascii_alphabetic() => {
                rest.find(|next: char| !next.is_ascii_alphanumeric()).unwrap_or(rest.len())
            }
            _ => letter.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        let is_switch = token.eq_ignore_ascii_case("true") || token.eq_ignore_ascii_case("false");
        match letter {
            '"' if key_before(&mended).is_some_and(is_path_key) => push_path(&mut mended, token),
            '\u{200b}' => mended.push(' '),
            _ if !letter.is_ascii() && letter.is_whitespace() => mended.push(' '),
            _ if is_switch && key_before(&mended).is_some() => mended += &token.to_lowercase(),
            _ => mended += token,
        }
    }
    mended
}

/// The length of the string that `text` starts with, which ends with its line if it is not closed.
fn string_length(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    for (at, letter) in text.char_indices().skip(1) {
        if letter == '\n' || (letter == quote && !is_escaped) {
            return at + 1;
        }
        is_escaped = quote == '"' && letter == '\\' && !is_escaped;
    }
    text.len()
}

/// The key whose value would come next.
fn key_before(text: &str) -> Option<&str> {
    let key = text.trim_end_matches([' ', '\t']).strip_suffix('=')?.trim_end();
    key.rsplit(|letter: char| !letter.is_alphanumeric() && letter != '_').next()
}

fn is_path_key(key: &str) -> bool {
    PATH_KEYS.iter().any(|known| known.eq_ignore_ascii_case(key))
}

/// In `"art\new\level.obj"` the backslashes are separators, though TOML reads one as a line feed.
fn push_path(mended: &mut String, mut path: &str) {
    while let Some((before, after)) = path.split_once('\\') {
        let is_code = after.starts_with('u')
            && after.get(1..5).is_some_and(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
        let escaped = usize::from(is_code || after.starts_with(['\\', '"']));
        *mended += before;
        mended.push(if escaped == 1 { '\\' } else { '/' });
        *mended += &after[..escaped];
        path = &after[escaped..];
    }
    *mended += path;
}

/// The likely cure for a syntax error at byte `at`.
pub(super) fn cure(content: &str, at: usize) -> &'static str {
    let at = content.floor_char_boundary(at);
    let start = content[..at].rfind('\n').map_or(0, |end| end + 1);
    let line = content[start..].lines().next().unwrap_or_default();
    let line = line.split(" #").next().unwrap_or_default().trim();
    let (key, value) = line.split_once('=').map_or((line, ""), |(k, v)| (k.trim(), v.trim()));
    let is_repeated = |line: &str| line.split('=').next().is_some_and(|other| other.trim() == key);
    if line.contains(['“', '”', '‘', '’', '„', '«', '»']) {
        "write straight quotes, \"like these\""
    } else if value.contains(['−', '–', '—']) {
        "write a minus sign as a plain hyphen, -"
    } else if line.starts_with([';', '/']) {
        "start a comment with #"
    } else if line.starts_with("```") {
        "delete this line, which came with text copied from a page"
    } else if line.starts_with(['{', '<']) {
        "this file must be TOML, with one key = value on a line"
    } else if line.matches('"').count() % 2 == 1 {
        "close the quotes on this line"
    } else if value.contains('\\') {
        "double each backslash, or put the text in 'single quotes'"
    } else if value.starts_with(|c: char| c.is_ascii_digit() || c == '-') && value.contains(',') {
        "write a decimal point, as in 0.5, and a list in brackets, as in [1, 2, 3]"
    } else if !line.starts_with('[') && !key.starts_with('"') && key.contains(['*', '?', ' ']) {
        "write key = value, and put a key with spaces or wildcards in quotes"
    } else if !key.is_ascii() && !key.starts_with('"') {
        "put a key with accents in quotes"
    } else if at == start && content[..start].lines().any(is_repeated) && !value.is_empty() {
        "give each key once in a table; a further table needs its own [[heading]]"
    } else if line.starts_with('[') && value.is_empty() {
        "write a heading as [name], or as [[name]] each time if there are several"
    } else if value.starts_with(char::is_alphabetic) {
        "put text in quotes; a switch is true or false"
    } else if value.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '.') {
        "write a bare number with digits on both sides of any point, as in 0.5"
    } else {
        "write key = value, close every bracket, and put commas between the items of a list"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn backslashes_are_separators_in_paths_alone() {
        assert_eq!(repaired(r#"File = "art\new\ui.obj""#), r#"File = "art/new/ui.obj""#);
        assert_eq!(repaired(r#"g = { file="a\b.wav" }"#), r#"g = { file="a/b.wav" }"#);
        for kept in [r#"file = "a\\b\u00e9.obj""#, r"file = 'a\b.obj'", r#"name = "a\tb""#] {
            assert_eq!(repaired(kept), kept);
        }
    }

    #[test]
    fn text_in_quotes_is_left_as_it_was_typed() {
        let typed = "air\u{a0}= True\nname = \"a\u{a0}= True\"";
        assert_eq!(repaired(typed), "air = true\nname = \"a\u{a0}= True\"");
    }
}
