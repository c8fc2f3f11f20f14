//! Plain WAV: integer and float samples in RIFF, RIFX (big-endian) and RF64 files.
//!
//! Neither hound nor symphonia reads all three, and field recorders write them.

use super::{MAX_SAMPLES, Sound, too_long};

const INTEGER: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xFFFE;

/// `None` for a file that is no WAV, or whose samples are compressed.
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
    if ![INTEGER, FLOAT].contains(&encoding) {
        return Ok(None);
    }
    let (channels, rate, frame_bytes) =
        (field(2, 2)? as usize, field(4, 4)? as u32, field(12, 2)? as usize);
    let width = frame_bytes.checked_div(channels).ok_or("it has no channels")?;
    let convert: fn(u64, usize) -> f32 = match (encoding, width) {
        (INTEGER, 1) => |bits, _| (bits as f32 - 128.0) / 128.0,
        (INTEGER, 2..=8) => {
            |bits, width| (bits << (64 - 8 * width)) as i64 as f32 / -(i64::MIN as f32)
        }
        (FLOAT, 4) => |bits, _| f32::from_bits(bits as u32),
        (FLOAT, 8) => |bits, _| f64::from_bits(bits) as f32,
        _ => return Err(format!("it has samples of {width} bytes")),
    };
    if data.len() / width > MAX_SAMPLES {
        return Err(too_long());
    }
    let samples: Vec<f32> =
        data.chunks_exact(width).map(|sample| convert(number(sample), width)).collect();
    Ok(Some(Sound::from_interleaved(rate, channels, &samples)))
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
