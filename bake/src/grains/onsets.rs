//! Finds the single events in a recording: drops, steps, calls, words.

use std::ops::Range;

/// The envelope has this many frames a second.
const FRAME_HZ: usize = 500;

/// Rumble below this swings from frame to frame, and each swing would be taken for an onset.
const RUMBLE_HZ: f32 = 250.0;

/// An onset is judged against this many frames before it, and two lie at least as far apart.
const CONTEXT: usize = 15;

/// The longest event, in frames.
const LONGEST: usize = 3 * FRAME_HZ / 2;

/// The rises in energy that count as an onset, from 9 dB for distinct events to 2 dB for a wash.
const RISES: [f32; 4] = [8.0, 4.0, 2.5, 1.6];

/// With this many events, a recording needs no closer search.
const PLENTY: usize = 60;

/// An event whose peak is 30 dB under the loudest is background.
const FAINTEST: f32 = 1e-3;

/// An event has ended 45 dB under its peak.
const ENDED: f32 = 3e-5;

/// It has also ended within 1 dB of the background, which it may take long to cross.
const SUNK: f32 = 1.25;

/// The samples that an event is given ahead of its onset, to fade in over.
pub(super) fn lead_in(rate: u32) -> usize {
    rate as usize / FRAME_HZ
}

/// The events of a recording that is not silent, in order. There is at least one.
///
/// It looks for ever smaller rises, until the events are plenty or hold most of the energy.
pub(super) fn find(samples: &[f32], rate: u32) -> Vec<Range<usize>> {
    let (frame, mut samples) = (lead_in(rate), samples.to_vec());
    for _ in 0..2 {
        super::high_pass(&mut samples, RUMBLE_HZ, rate);
    }
    let envelope: Vec<f32> =
        samples.chunks(frame).map(|run| run.iter().map(|x| x * x).sum()).collect();
    let energy = |frames: &[f32]| frames.iter().map(|&e| f64::from(e)).sum::<f64>();
    let mut events = Vec::new();
    for rise in RISES {
        events = events_rising_by(&envelope, rise);
        let held: f64 = events.iter().map(|event| energy(&envelope[event.clone()])).sum();
        if events.len() >= PLENTY || held > 0.7 * energy(&envelope) {
            break;
        }
    }
    if events.is_empty() {
        // A swell with no onset at all is one event, from its loudest moment on.
        let loudest =
            (0..envelope.len()).max_by(|&a, &b| envelope[a].total_cmp(&envelope[b])).unwrap_or(0);
        events.push(loudest..envelope.len().min(loudest + LONGEST));
    }
    let in_samples = |event: Range<usize>| {
        event.start.saturating_sub(1) * frame..samples.len().min(event.end * frame)
    };
    events.into_iter().map(in_samples).collect()
}

fn events_rising_by(envelope: &[f32], rise: f32) -> Vec<Range<usize>> {
    let mean = |frames: Range<usize>, count: usize| {
        envelope[frames.start..frames.end.min(envelope.len())].iter().sum::<f32>() / count as f32
    };
    let before = |frame: usize| mean(frame.saturating_sub(CONTEXT)..frame, CONTEXT);
    let from = |frame: usize| mean(frame..frame + 3, 3);
    let loudest = (0..envelope.len()).map(from).fold(0.0, f32::max);

    let mut onsets: Vec<usize> = Vec::new();
    for (frame, &energy) in envelope.iter().enumerate() {
        let is_clear = onsets.last().is_none_or(|last| frame >= last + CONTEXT);
        let floor = (rise * before(frame)).max(ENDED * loudest);
        if is_clear && energy > floor && from(frame) > floor {
            onsets.push(frame);
        }
    }

    let usual = *envelope.to_vec().select_nth_unstable_by(envelope.len() / 2, f32::total_cmp).1;
    let next_onsets = onsets.iter().skip(1).map(|next| next - 1).chain([envelope.len()]);
    let event = |(&onset, next): (&usize, usize)| {
        // Too little comes before an event at the very start to tell its background.
        let background = if onset < CONTEXT { usual } else { before(onset) };
        let (limit, mut peak) = (next.min(onset + LONGEST), 0.0f32);
        let has_ended = |frame: &usize| {
            peak = peak.max(from(*frame));
            *frame >= onset + 4
                && mean(*frame..frame + 5, 5) <= (SUNK * background).max(ENDED * peak)
        };
        let end = (onset..limit).find(has_ended).map_or(limit, |end| limit.min(end + 3));
        (peak >= FAINTEST * loudest).then_some(onset..end)
    };
    onsets.iter().zip(next_onsets).filter_map(event).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pings(times: &[usize], length: usize, hiss: f32) -> Vec<f32> {
        let sample = |n: usize| {
            let ping = |since: f32| libm::sinf(0.3 * since) * libm::expf(-since / 400.0);
            let pings: f32 =
                times.iter().filter(|&&time| time <= n).map(|time| ping((n - time) as f32)).sum();
            pings + hiss * libm::sinf((n * n % 9973) as f32)
        };
        (0..length).map(sample).collect()
    }

    #[test]
    fn each_ping_is_one_event_that_starts_just_before_it() {
        let times = [0, 5000, 7400, 20_011, 40_000];
        for hiss in [0.0, 0.01] {
            let events = find(&pings(&times, 48_000, hiss), 48_000);
            assert_eq!(events.len(), times.len(), "{events:?}");
            for (event, time) in events.iter().zip(times) {
                assert!(event.start <= time && time - event.start <= 192, "{event:?} for {time}");
                assert!((1200..3000).contains(&event.len()), "{event:?}");
            }
        }
    }

    #[test]
    fn rumble_between_the_events_is_not_an_event() {
        let mut samples = pings(&[5000, 30_000], 48_000, 0.0);
        for (n, sample) in samples.iter_mut().enumerate() {
            let swell = libm::sinf(n as f32 / 2000.0).powi(8);
            *sample += 0.08 * swell * libm::sinf(n as f32 / 150.0);
        }
        assert_eq!(find(&samples, 48_000).len(), 2);
    }

    #[test]
    fn a_recording_of_a_few_samples_is_one_event() {
        assert_eq!(find(&[0.0, 0.5, -0.5], 44_100), vec![0..3; 1]);
    }
}
