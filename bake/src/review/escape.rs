//! Keeps names from scenes, meshes and packs as text, wherever they are shown.

use crate::text::printable;
use base64::Engine;

/// Text for an HTML element, or for an attribute in quotes.
pub(crate) fn html(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in printable(text).chars() {
        match letter {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// Text for a line or a table cell of Markdown. It makes no markup, link or mention.
pub(crate) fn markdown(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    let text = html(text).replace("&quot;", "\"").replace("&#39;", "'");
    for (at, letter) in text.char_indices() {
        if "\\`*_[]|~$!#".contains(letter) {
            escaped.push('\\');
        }
        escaped.push(letter);
        // Forges link `@name`, `#12` and addresses after unescaping; a word joiner stops them.
        let is_www = letter == '.' && text[..at].to_lowercase().ends_with("www");
        if "@#".contains(letter) || is_www || (letter == ':' && !text[at..].starts_with(": ")) {
            escaped += "&#8288;";
        }
    }
    escaped
}

/// JSON for a `<script>` element, which no text in it can end.
pub(crate) fn script_json(value: &serde_json::Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

/// A file as the `src` of an element, in a page that needs no other file.
pub(crate) fn data_address(media_type: &str, file: &[u8]) -> String {
    format!("data:{media_type};base64,{}", base64::engine::general_purpose::STANDARD.encode(file))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_name_stays_text() {
        assert_eq!(html("<b a='1'>&\"\x1b"), "&lt;b a=&#39;1&#39;&gt;&amp;&quot;\u{fffd}");
        assert_eq!(markdown("a|b\n![x](y) <i>`"), r"a\|b \!\[x\](y) &lt;i&gt;\`");
        assert_eq!(markdown("@all http://x"), "@&#8288;all http:&#8288;//x");
    }
}
