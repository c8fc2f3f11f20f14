//! FLAC, Ogg Vorbis, MP3 and compressed WAV, through symphonia.

use super::{MAX_SAMPLES, Sound, too_long};
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::Hint;
use symphonia::core::io::MediaSourceStream;

pub(super) fn decode(bytes: Vec<u8>) -> Result<Sound, String> {
    let stream = MediaSourceStream::new(Box::new(std::io::Cursor::new(bytes)), Default::default());
    let mut file = symphonia::default::get_probe()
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
