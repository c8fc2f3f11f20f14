//! Text as people save it: its encodings, its paths, its names, and errors that point into it.

mod encoding;
mod names;
mod paths;

pub(crate) use names::{Pattern, composed, did_you_mean, folded, printable, quoted};
pub(crate) use paths::{find_file, read_bytes};

use crate::error::{Error, Result};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use encoding_rs::Encoding;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// How much of a line an error shows on each side of the fault, in bytes.
const EXCERPT_BYTES: usize = 2000;

/// A decoded file, whose lines all end in a line feed.
#[derive(Debug, Clone)]
pub(crate) struct Text {
    pub path: PathBuf,
    pub content: String,
    /// The code page that it was guessed to have, if it is not Unicode.
    pub guessed: Option<&'static Encoding>,
}

impl Text {
    /// Reads a file of at most `limit` bytes.
    pub(crate) fn read(path: &Path, limit: u64) -> Result<Self> {
        Self::decode(path, read_bytes(path, limit)?, "")
    }

    /// Decodes Unicode in any form, or a code page. `known` is text that may share its names.
    pub(crate) fn decode(path: &Path, bytes: Vec<u8>, known: &str) -> Result<Self> {
        let (mut content, guessed) = encoding::decode(bytes, known);
        // DOS tools end a file with Ctrl-Z, and some exporters pad theirs with zeros.
        content.truncate(content.trim_end_matches(['\0', '\x1a']).len());
        if content.contains('\0') {
            return Err(Error::file("read", path, "it is not a text file")
                .cure("check that this is the file you meant, and save it as plain UTF-8 text"));
        }
        // Files that were joined have marks in the middle too.
        if content.contains('\u{feff}') {
            content = content.replace('\u{feff}', "");
        }
        if content.contains('\r') {
            content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(Self { path: path.to_owned(), content, guessed })
    }

    /// An error that shows the line of `span`, with `cure` under the fault.
    pub(crate) fn error(&self, span: Range<usize>, message: &str, cure: &str) -> Error {
        let content = &self.content;
        let start = content.floor_char_boundary(span.start);
        let line_start = content[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = content[start..].find('\n').map_or(content.len(), |at| start + at);
        let line = content[..start].bytes().filter(|&byte| byte == b'\n').count() + 1;
        let (path, message) = (printable(&self.path.to_string_lossy()), printable(message));
        let cure = printable(cure);
        if start - line_start > EXCERPT_BYTES {
            let column = content[line_start..start].chars().count() + 1;
            return Error::new(format!("{message}\n --> {path}:{line}:{column}")).cure(cure);
        }
        let line_end = content.floor_char_boundary(line_end.min(start + EXCERPT_BYTES));
        let end = content.floor_char_boundary(span.end.clamp(start, line_end));
        let before = printable(&content[line_start..start]);
        let fault = printable(&content[start..end]);
        let excerpt = format!("{before}{fault}{}", printable(&content[end..line_end]));
        let mark = AnnotationKind::Primary.span(before.len()..before.len() + fault.len());
        let snippet = Snippet::source(&excerpt).line_start(line).path(&path);
        let report =
            [Level::ERROR.primary_title(&message).element(snippet.annotation(mark.label(&cure)))];
        let rendered = Renderer::plain().render(&report);
        Error::new(rendered.strip_prefix("error: ").unwrap_or(&rendered))
    }

    /// Where `part`, which is a slice of the content, lies in it.
    pub(crate) fn span_of(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr().saturating_sub(self.content.as_ptr().addr());
        start..start + part.len()
    }

    /// The folder that the file's relative paths start from.
    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }
}

/// A point in world space, as messages give it and flags take it: `x,y,z`.
pub(crate) fn place(point: glam::DVec3) -> String {
    point.to_array().map(|x| format!("{:.1}", (x * 10.0).round() / 10.0 + 0.0)).join(",")
}

/// The warning about a file whose code page was guessed.
pub(crate) fn doubt_of_code_page(path: &Path, guessed: &'static Encoding) -> String {
    format!(
        "{} is not Unicode, and was read as {}; if its names look wrong, save it as UTF-8",
        path.display(),
        guessed.name().replace("windows", "Windows")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: impl IntoIterator<Item = u8>) -> Text {
        Text::decode(Path::new("a.toml"), bytes.into_iter().collect(), "").unwrap()
    }

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        let plain = "a = \"Café – €\"\nb = 1\n";
        for ending in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{feff}"] {
                let saved = format!("{mark}{}", plain.replace('\n', ending));
                let units = || saved.chars().map(u32::from);
                assert_eq!(decoded(saved.bytes()).content, plain);
                assert_eq!(decoded(saved.encode_utf16().flat_map(u16::to_le_bytes)).content, plain);
                assert_eq!(decoded(saved.encode_utf16().flat_map(u16::to_be_bytes)).content, plain);
                assert_eq!(decoded(units().flat_map(u32::to_le_bytes)).content, plain);
                assert_eq!(decoded(units().flat_map(u32::to_be_bytes)).content, plain);
            }
        }
        let legacy = decoded(*b"a = \"Caf\xe9 \x96 \x80\"\r\nb = 1\r\n\x1a");
        assert_eq!((legacy.content.as_str(), legacy.guessed.is_some()), (plain, true));
    }

    #[test]
    fn an_error_counts_columns_in_letters_and_shows_no_control_code() {
        let text = decoded("one\né\x1b[2J fault\n".bytes());
        let at = text.content.find("fault").unwrap();
        let message = text.error(at..at + 5, "wrong", "mend it").to_string();
        assert!(message.contains("a.toml:2:7") && message.contains("^^^^^ mend it"), "{message}");
        assert!(!message.contains('\x1b'));
    }
}
