//! What the engine leaves out or shares when there is too much to play.

use crate::rig::{
    RATE, REVERBS, Rig, bearing, energy_db, in_a_room, in_the_open, put, settings, spectrum_at,
};
use sonobake_runtime::{Layout, Playback, Reverb, SourceParameters};

#[test]
fn the_voices_go_to_the_loudest_sources_and_follow_them() {
    let mut settings = settings(REVERBS[0], Layout::Mono);
    settings.voices = 2;
    let mut rig = Rig::with(&settings);
    let pitches = [300, 400, 500, 600];
    let sources = pitches.map(|hz| rig.add_tone(hz));
    for (metres, audible) in [([2.0, 20.0, 4.0, 30.0], [0, 2]), ([40.0, 1.0, 30.0, 2.0], [1, 3])] {
        sources.iter().zip(metres).for_each(|(&id, x)| put(&mut rig.engine, id, [x, 0.0, 0.0]));
        let heard = &rig.listen(0.6)[0][24_000..];
        for (index, hz) in pitches.into_iter().enumerate() {
            let amplitude = spectrum_at(heard, hz.into(), RATE).length() / 2400.0;
            let expected = if audible.contains(&index) { metres[index].recip() } else { 0.0 };
            assert!((amplitude - expected).abs() < 0.002, "{hz} Hz: {amplitude}");
        }
    }
}

#[test]
fn early_paths_over_the_budget_are_folded_into_the_tail_at_no_change_in_level() {
    let mut heard = in_a_room(0.8, 2.0);
    heard.direct = Default::default();
    heard.reverb = Reverb::diffuse([0.8; 8], [-20.0; 8]);
    heard.images.iter_mut().zip([-10.0, -12.0, -14.0]).for_each(|(i, db)| i.gain_db = [db; 8]);
    for early_paths in [3, 1, 0] {
        let mut settings = settings(REVERBS[0], Layout::Mono);
        settings.early_paths = early_paths;
        let response = Rig::with(&settings).response(&heard, 1.0).remove(0);
        assert_eq!(response.iter().filter(|&&sample| sample > 0.15).count(), early_paths);
        assert!((energy_db(&response) + 6.72).abs() < 0.3, "{}", energy_db(&response));
    }
}

#[test]
fn sources_in_unlike_rooms_each_keep_their_own_decay_among_forty_others() {
    for (&reverb, t30_s) in REVERBS.iter().flat_map(|r| [(r, 0.5), (r, 1.7)]) {
        let mut rig = Rig::new(reverb, Layout::Mono);
        for other in 0..40 {
            // They take tails as if they were loud, but stay silent while we listen.
            let mut late = vec![0.0; 3 * RATE as usize];
            late[140_000..].fill(1.0);
            let source = rig.add(&late, Playback::Once);
            let room = in_a_room(0.3 * 1.07f32.powi(other), 3.0);
            rig.engine.set_parameters(source, &room).unwrap();
        }
        let mut heard = SourceParameters::default();
        heard.reverb = Reverb::diffuse([t30_s; 8], [-70.0; 8]);
        let response = rig.response(&heard, 2.0).remove(0);
        let figures = &sonobake::analyze(&response, RATE).unwrap().bands[6];
        assert!((figures.t30_s.unwrap() / t30_s - 1.0).abs() < 0.15, "{reverb:?}: {figures:?}");
        assert!((figures.level_db + 70.0).abs() < 1.0, "{reverb:?}: {figures:?}");
    }
}

#[test]
fn sound_from_beyond_the_longest_delay_arrives_after_it() {
    let mut settings = settings(REVERBS[0], Layout::Mono);
    settings.max_delay_s = 0.1;
    let response = Rig::with(&settings).response(&in_the_open(bearing(0.0), 100.0), 0.4).remove(0);
    let arrival = response.iter().position(|&sample| sample > 0.0099).unwrap();
    assert!((4800..4928).contains(&arrival), "{arrival}");
}
