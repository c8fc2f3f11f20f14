//! Plain WAV: integer, float and G.711 samples in RIFF, RIFX (big-endian) and RF64 files.
//!
//! Neither hound nor symphonia reads all three, and field recorders write them.

use super::{MAX_SAMPLES, Sound, too_long};

const INTEGER: u64 = 1;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const ADPCM: [u64; 2] = [2, 0x11];
const EXTENSIBLE: u64 = 0xFFFE;

/// `None` for a file that is no WAV, or whose samples are ADPCM.
pub(super) fn decode(bytes: &[u8]) -> Result<Option<Sound>, String> {
    let big_endian = match (bytes.get(..4), bytes.get(8..12)) {
        (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => false,
        (Some(b"RIFX"), Some(b"WAVE")) => true,
        _ => return Ok(None),
    };
    let number = |bytes: &[u8]| {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    };
    let (format, data) = find_chunks(&bytes[12..], number)?;
    let field = |at: usize, size: usize| {
        format.get(at..at + size).map(number).ok_or("its `fmt ` chunk is cut short")
    };
    let encoding = match field(0, 2)? {
        EXTENSIBLE => field(24, 4)?,
        plain => plain,
    };
    if ADPCM.contains(&field(0, 2)?) {
        return Ok(None);
    } else if ![INTEGER, FLOAT, A_LAW, MU_LAW].contains(&encoding) {
        return Err(format!("its samples have the unknown encoding {encoding:#x}"));
    }
    let (channels, rate, frame_bytes) =
        (field(2, 2)? as usize, field(4, 4)? as u32, field(12, 2)? as usize);
    let width = frame_bytes.checked_div(channels).ok_or("it has no channels")?;
    if !matches!((encoding, width), (INTEGER, 1..=8) | (FLOAT, 4 | 8) | (A_LAW | MU_LAW, 1)) {
        return Err(format!("it has samples of {width} bytes"));
    }
    if data.len() / width > MAX_SAMPLES {
        return Err(too_long());
    }
    let words = data.chunks_exact(width).map(number);
    let samples: Vec<f32> = match (encoding, width) {
        (FLOAT, 4) => words.map(|word| f32::from_bits(word as u32)).collect(),
        (FLOAT, _) => words.map(|word| f64::from_bits(word) as f32).collect(),
        (A_LAW | MU_LAW, _) => words.map(|word| expand(word as u8, encoding)).collect(),
        (_, 1) => words.map(|word| (word as f32 - 128.0) / 128.0).collect(),
        _ => {
            let valid_bits = if field(0, 2)? == EXTENSIBLE { field(18, 2)? } else { field(14, 2)? };
            let bits = used_bits(words.clone(), 8 * width as u32, valid_bits as u32);
            words.map(|word| (word << (64 - bits)) as i64 as f32 / -(i64::MIN as f32)).collect()
        }
    };
    Ok(Some(Sound::from_interleaved(rate, channels, &samples)))
}

/// A sample of ITU-T G.711: a sign, three bits of exponent and four of mantissa.
fn expand(byte: u8, law: u64) -> f32 {
    let code = i32::from(if law == MU_LAW { !byte } else { byte ^ 0xD5 });
    let (exponent, mantissa) = (code >> 4 & 7, code & 15);
    let size = match (law, exponent) {
        (MU_LAW, _) => ((8 * mantissa + 132) << exponent) - 132,
        (_, 0) => 16 * mantissa + 8,
        _ => (8 * mantissa + 132) << exponent,
    };
    (if code < 128 { size } else { -size }) as f32 / 32_768.0
}

/// How many of a word's low bits make the sample.
///
/// Samples narrower than their words belong in the high bits, with zeros below. hound and ALSA put
/// them in the low bits, and they would read 48 dB too quiet.
fn used_bits(mut words: impl Iterator<Item = u64> + Clone, word_bits: u32, valid_bits: u32) -> u32 {
    if !(1..word_bits).contains(&valid_bits) {
        return word_bits;
    }
    let padding = (1 << (word_bits - valid_bits)) - 1;
    let top_is_empty = words.clone().all(|word| [0, padding].contains(&(word >> valid_bits)));
    if top_is_empty && words.any(|word| word & padding != 0) { valid_bits } else { word_bits }
}

/// The contents of the `fmt ` and `data` chunks.
fn find_chunks(mut rest: &[u8], number: impl Fn(&[u8]) -> u64) -> Result<(&[u8], &[u8]), String> {
    // A program that writes to a pipe cannot go back, and leaves a size such as these.
    const UNKNOWN_SIZE: u64 = 0x7FFF_0000;
    let (mut format, mut data, mut long_size) = (None, None, None);
    while let Some((head, body)) =
        rest.split_first_chunk::<8>().filter(|_| format.and(data).is_none())
    {
        let size = match (&head[..4], number(&head[4..])) {
            (b"data", size) if size >= UNKNOWN_SIZE => {
                long_size.unwrap_or(size.min(body.len() as u64))
            }
            (_, size) => size,
        };
        let contents =
            usize::try_from(size).ok().and_then(|size| body.get(..size)).ok_or_else(|| {
                format!(
                    "it is cut short: its `{}` chunk claims {size} bytes and has {}",
                    head[..4].escape_ascii(),
                    body.len()
                )
            })?;
        match &head[..4] {
            b"fmt " => format = Some(contents),
            b"data" => data = Some(contents),
            b"ds64" => long_size = contents.get(8..16).map(&number),
            _ => {}
        }
        // Chunks are padded to an even size.
        rest = body.get(contents.len().next_multiple_of(2)..).unwrap_or_default();
    }
    Ok((format.ok_or("it has no `fmt ` chunk")?, data.ok_or("it has no `data` chunk")?))
}
