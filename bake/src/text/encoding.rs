//! Turns a file's bytes into text. A file that is not Unicode does not name its code page.

use super::folded;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_874, WINDOWS_1250,
    WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1254, WINDOWS_1255, WINDOWS_1256,
    WINDOWS_1257, WINDOWS_1258,
};
use std::collections::BTreeSet;

/// What Windows saves text in, in each of its languages.
static CODE_PAGES: [&Encoding; 14] = [
    WINDOWS_1252,
    GBK,
    SHIFT_JIS,
    EUC_KR,
    BIG5,
    WINDOWS_1251,
    WINDOWS_1250,
    WINDOWS_1254,
    WINDOWS_1253,
    WINDOWS_1255,
    WINDOWS_1256,
    WINDOWS_1257,
    WINDOWS_1258,
    WINDOWS_874,
];

/// How much of a file, and how many words of another, a code page is judged by.
const SAMPLE_BYTES: usize = 1 << 16;
const KNOWN_WORDS: usize = 256;

const MARK: &[u8] = b"\xef\xbb\xbf";

/// The text, and its code page if that had to be guessed from its bytes alone.
///
/// A few names are too little to tell a code page by, and some in GBK are even valid UTF-8. So the
/// reading that spells the most words of `known`, which is text that speaks of this file, wins.
pub(super) fn decode(bytes: Vec<u8>, known: &str) -> (String, Option<&'static Encoding>) {
    if let Some(content) = wide_text(&bytes) {
        return (content, None);
    }
    let is_utf8 = str::from_utf8(&bytes).is_ok();
    let (mut chosen, mut spelt) = (UTF_8, 0);
    let words = foreign_words(known);
    if !is_utf8 || !(words.is_empty() || bytes.starts_with(MARK) || bytes.is_ascii()) {
        let sample = sample(&bytes);
        chosen = if is_utf8 { UTF_8 } else { likeliest(&sample) };
        for encoding in [chosen].into_iter().chain(CODE_PAGES) {
            let reading = folded(&read(&sample, encoding));
            let count = words.iter().filter(|word| reading.contains(word.as_str())).count();
            if count > spelt {
                (chosen, spelt) = (encoding, count);
            }
        }
    }
    if chosen == UTF_8 {
        return (String::from_utf8(bytes).unwrap_or_default(), None);
    }
    (read(&bytes, chosen), (spelt == 0).then_some(chosen))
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

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let bytes = bytes.strip_prefix(MARK).unwrap_or(bytes);
    bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r')
}

/// A UTF-8 file may have had lines added by an older editor. Where a letter takes one byte, no line
/// is valid UTF-8 by chance, so those that are stay so.
fn read(bytes: &[u8], encoding: &'static Encoding) -> String {
    let decoded = lines(bytes).map(|line| match str::from_utf8(line) {
        Ok(line) if encoding.is_single_byte() => line.into(),
        _ => encoding.decode_without_bom_handling(line).0,
    });
    decoded.collect()
}

/// The first lines that are not plain ASCII, each once.
fn sample(bytes: &[u8]) -> Vec<u8> {
    let (mut seen, mut sample) = (BTreeSet::new(), Vec::new());
    for line in lines(bytes).filter(|line| !line.is_ascii() && seen.insert(*line)) {
        sample.extend(line.iter().take(SAMPLE_BYTES));
        if sample.len() >= SAMPLE_BYTES {
            break;
        }
    }
    sample
}

fn foreign_words(text: &str) -> Vec<String> {
    if text.is_ascii() {
        return Vec::new();
    }
    let text = folded(text);
    let words = text.split(|letter: char| !letter.is_alphabetic()).filter(|w| !w.is_ascii());
    words.collect::<BTreeSet<_>>().into_iter().take(KNOWN_WORDS).map(String::from).collect()
}

/// The detector was made for prose, and takes a few French or Nordic names for Czech or Latvian.
/// So it is asked only about what cannot be a Western language.
fn likeliest(sample: &[u8]) -> &'static Encoding {
    if lines(sample).filter(|line| str::from_utf8(line).is_err()).all(could_be_western) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// Western accents stand among plain letters, seldom two in a row. Other scripts fill whole words.
fn could_be_western(line: &[u8]) -> bool {
    let is_unused = |byte: &u8| matches!(byte, 0x81..=0x83 | 0x88 | 0x8d | 0x8f | 0x90 | 0x9d);
    let mut words = line.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    !line.iter().any(is_unused)
        && line.split(u8::is_ascii).all(|run| run.len() <= 3)
        && words.all(|word| word.len() < 2 || word.iter().any(u8::is_ascii))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn obj(names: &str) -> String {
        names.split(' ').map(|name| format!("usemtl {name}\nf 1 2 3\n")).collect()
    }

    #[test]
    fn a_levels_names_tell_their_code_page() {
        for (encoding, names) in [
            (GBK, "混凝土 木地板 玻璃 地毯 墙壁"),
            (SHIFT_JIS, "コンクリート 床 ガラス 天井 表面"),
            (EUC_KR, "콘크리트 나무 유리 바닥"),
            (BIG5, "混凝土 木地板 玻璃 天花板 牆壁"),
            (WINDOWS_1251, "Бетон Дерево Стекло"),
            (WINDOWS_1252, "Pièce"),
            (WINDOWS_1252, "Größe Fundação Gulv_ø Þak Lämpö"),
        ] {
            let saved = encoding.encode(&obj(names)).0.into_owned();
            assert_eq!(decode(saved, ""), (obj(names), Some(encoding)));
        }
    }

    #[test]
    fn one_name_is_enough_if_the_scene_has_it_too() {
        for (encoding, name) in [
            (GBK, "木头"),
            (GBK, "墙"),
            (SHIFT_JIS, "壁"),
            (BIG5, "木"),
            (WINDOWS_1250, "Ściana"),
            (WINDOWS_1254, "Ahşap"),
            (UTF_8, "木头"),
        ] {
            let saved = encoding.encode(&obj(name)).0.into_owned();
            assert_eq!(decode(saved, &format!("# é\n'{name}*' = 'wood'")), (obj(name), None));
        }
    }
}
