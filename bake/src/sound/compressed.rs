//! FLAC, Ogg Vorbis, MP3 and compressed WAV, through symphonia.

use super::{MAX_SAMPLES, Sound, too_long};
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::{Hint, Probe};
use symphonia::core::io::MediaSourceStream;
use symphonia::default::formats::{FlacReader, MpaReader, OggReader, WavReader};

pub(super) fn decode(mut bytes: Vec<u8>) -> Result<Sound, String> {
    let is_wav = bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WAVE");
    bytes.drain(..tag_length(&bytes).min(bytes.len()));
    // A probe searches on past junk. Its WAV reader trusts its header, so it gets only what `wav` passed.
    let mut probe = Probe::default();
    if is_wav {
        probe.register_format::<WavReader<'_>>();
    } else {
        probe.register_format::<FlacReader<'_>>();
        probe.register_format::<OggReader<'_>>();
        probe.register_format::<MpaReader<'_>>();
    }
    let stream = MediaSourceStream::new(Box::new(std::io::Cursor::new(bytes)), Default::default());
    let mut file = probe
        .probe(&Hint::new(), stream, Default::default(), Default::default())
        .map_err(|_| "it is not a sound file of a known kind")?;
    let track = file.default_track(TrackType::Audio).ok_or("it has no sound track")?;
    let codec = track
        .codec_params
        .as_ref()
        .and_then(|codec| codec.audio())
        .ok_or("its codec is unknown")?;
    let mut decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &Default::default())
        .map_err(|cause| format!("its codec cannot be decoded ({cause})"))?;
    let track = track.id;

    let (mut samples, mut packet_samples, mut shape) = (Vec::new(), Vec::<f32>::new(), None);
    loop {
        let damaged =
            |cause: Error| format!("it is damaged after {} samples ({cause})", samples.len());
        let Some(packet) = file.next_packet().map_err(damaged)? else { break };
        if packet.track_id != track {
            continue;
        }
        let audio = decoder.decode(&packet).map_err(damaged)?;
        let packet_shape = (audio.spec().rate(), audio.spec().channels().count());
        if *shape.get_or_insert(packet_shape) != packet_shape {
            return Err("its rate or its channels change midway".into());
        }
        audio.copy_to_vec_interleaved(&mut packet_samples);
        samples.extend_from_slice(&packet_samples);
        if samples.len() > MAX_SAMPLES {
            return Err(too_long());
        }
    }
    let (rate, channels) = shape.ok_or("it holds no samples")?;
    Ok(Sound::from_interleaved(rate, channels, &samples))
}

/// The length of the ID3v2 tag that a file starts with. Its cover picture could pass for sound.
fn tag_length(bytes: &[u8]) -> usize {
    const HEADER: usize = 10;
    let size = bytes.strip_prefix(b"ID3").and_then(|rest| rest.get(3..7));
    let push = |high: usize, low: &u8| high << 7 | usize::from(low & 0x7f);
    size.map_or(0, |size| HEADER + size.iter().fold(0, push))
}
