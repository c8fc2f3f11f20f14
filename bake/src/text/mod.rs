//! Text as people save it: its encodings, its paths, its names, and errors that point into it.

mod names;
mod paths;

pub(crate) use names::{Pattern, composed, did_you_mean, folded, printable, quoted};
pub(crate) use paths::{find_file, read_bytes};

use crate::error::{Error, Result};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// How much of a line an error shows on each side of the fault, in bytes.
const EXCERPT_BYTES: usize = 2000;

/// A decoded file, whose lines all end in a line feed.
#[derive(Debug, Clone)]
pub(crate) struct Text {
    pub path: PathBuf,
    pub content: String,
    /// The file is not Unicode, so its code page is a guess.
    pub is_legacy: bool,
}

impl Text {
    /// Reads a file of at most `limit` bytes.
    pub(crate) fn read(path: &Path, limit: u64) -> Result<Self> {
        Self::decode(path, read_bytes(path, limit)?)
    }

    /// Decodes UTF-8, UTF-16 or UTF-32, with or without a mark, or else Windows-1252.
    pub(crate) fn decode(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let (mut content, is_legacy) = match wide_text(&bytes) {
            Some(content) => (content, false),
            None => match String::from_utf8(bytes) {
                Ok(content) => (content, false),
                Err(error) => (mixed_text(error.as_bytes()), true),
            },
        };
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
        Ok(Self { path: path.to_owned(), content, is_legacy })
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

/// UTF-16 or UTF-32, known by its mark or by the zero bytes of its first characters.
fn wide_text(bytes: &[u8]) -> Option<String> {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().map(|&four| char::from_u32(unit(four)));
        units.map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let encoding = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..], _) => {
            return Some(utf32(u32::from_le_bytes));
        }
        ([0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..], _) => {
            return Some(utf32(u32::from_be_bytes));
        }
        (_, Some((encoding, _))) if encoding != UTF_8 => encoding,
        ([1..=255, 0, _, 0, ..], _) => UTF_16LE,
        ([0, 1..=255, 0, _, ..], _) => UTF_16BE,
        _ => return None,
    };
    Some(encoding.decode_without_bom_handling(bytes).0.into_owned())
}

/// Decodes line by line, since a UTF-8 file may have had lines added by an older editor.
fn mixed_text(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let lines = bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    lines
        .map(|line| match str::from_utf8(line) {
            Ok(line) => line.into(),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: impl IntoIterator<Item = u8>) -> Text {
        Text::decode(Path::new("a.toml"), bytes.into_iter().collect()).unwrap()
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
        assert_eq!((legacy.content.as_str(), legacy.is_legacy), (plain, true));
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
