//! Ambiences in the engine: their room, their density and gain, and a change of pack.

use crate::rig::{RATE, REVERBS, Rig};
use crate::support::{Folder, rms_db};
use sonobake_runtime::{
    AmbienceParameters, Layout, Listener, LoudnessBin, Pack, Reverb, ReverbKind, SourceId,
};
use std::sync::OnceLock;

const DENSITY: f32 = 2000.0;
const GAIN_DB: f64 = -12.0;
const LISTENER: [f64; 3] = [3.0, 1.6, 2.0];

/// A small room with water running along one wall.
pub(crate) fn brook() -> &'static Pack {
    static PACK: OnceLock<Pack> = OnceLock::new();
    PACK.get_or_init(|| {
        let scene = format!(
            "[[box]]\nmin = [0, 0, 0]\nmax = [5, 3, 4]\nmaterial = \"wall\"\n\
             [materials]\nwall = {{ absorption = 0.3, scattering = 0.5 }}\n\
             [[ambience]]\nname = \"brook\"\nmin = [0.5, 0.3, 0.5]\nmax = [1, 0.6, 3.5]\n\
             grains = \"bubbles\"\ndensity = {DENSITY}\ngain_db = {GAIN_DB}\n\
             [bake]\nquality = \"draft\"\nbounds = {{ min = [0, 0, 0], max = [5, 3, 4] }}"
        );
        Pack::open(Folder::baked(&scene).read("level.pack")).unwrap()
    })
}

fn by_the_brook(reverb: ReverbKind) -> (Rig, SourceId) {
    let mut rig = Rig::new(reverb, Layout::Mono);
    rig.engine.set_pack(Some(brook())).unwrap();
    rig.engine.set_listener(&Listener::at(LISTENER)).unwrap();
    let ambience = rig.engine.add_ambience("brook").unwrap();
    (rig, ambience)
}

#[test]
fn sparse_loud_grains_ring_in_the_room_at_no_change_in_level() {
    let mut drips = AmbienceParameters::default();
    drips.bins.push(LoudnessBin::new(0.0, 12.0 / DENSITY));
    let mut in_a_cave = drips.clone();
    in_a_cave.reverb = Reverb::diffuse([1.5; 8], [0.0; 8]);
    for &reverb in REVERBS {
        // Both have the same seed, and so the same grains.
        let [dry, wet] = [&drips, &in_a_cave].map(|heard| {
            let (mut rig, ambience) = by_the_brook(reverb);
            rig.engine.set_ambience_parameters(ambience, Some(heard)).unwrap();
            let mut heard = rig.listen(12.0).remove(0);
            rig.engine.remove_source(ambience).unwrap();
            heard.extend(rig.listen(0.6).remove(0));
            heard
        });
        let change_db = rms_db(&wet) - rms_db(&dry);
        println!("{reverb:?}: {change_db:+.2} dB");
        assert!(change_db.abs() < 0.5, "{reverb:?}: {change_db}");
        let after = |heard: &[f32]| rms_db(&heard[heard.len() - 19_200..]) - rms_db(heard);
        assert!(after(&dry) < -100.0 && after(&wet) > -30.0, "{reverb:?}");
    }
}

#[test]
fn an_ambience_has_its_baked_level_and_follows_the_games_density_and_gain() {
    let (mut rig, ambience) = by_the_brook(REVERBS[0]);
    let baked = rig.engine.lookup_mut().unwrap().ambience(LISTENER, 0).unwrap().level_db;
    for (density, gain_db) in [(1.0, 0.0), (8.0, 0.0), (0.25, 0.0), (1.0, -9.0f32)] {
        rig.engine.set_density(ambience, density * DENSITY).unwrap();
        rig.engine.set_gain_db(ambience, gain_db).unwrap();
        let found = rms_db(&rig.listen(6.0)[0][RATE as usize / 2..]);
        let expected = GAIN_DB + f64::from(baked + gain_db + 10.0 * density.log10());
        println!("{density} times as dense, {gain_db} dB: {:+.2} dB", found - expected);
        assert!((found - expected).abs() < 1.0, "{density}, {gain_db}: {found} for {expected}");
    }
    rig.engine.set_density(ambience, 0.0).unwrap();
    assert!(rms_db(&rig.listen(1.5)[0][RATE as usize..]) < -100.0);
}

#[test]
fn an_ambience_plays_on_through_a_change_of_pack_and_waits_while_it_has_none() {
    let (mut rig, ambience) = by_the_brook(REVERBS[0]);
    rig.engine.set_density(ambience, 20.0 * DENSITY).unwrap();
    let steady = rms_db(&rig.listen(1.0)[0][9600..]);
    // The mean of many changes, in stretches of 10 ms.
    let mut stretches = vec![Vec::new(); 20];
    for _ in 0..8 {
        rig.engine.set_pack(Some(brook())).unwrap();
        let heard = rig.listen(0.4).remove(0);
        stretches.iter_mut().zip(heard.chunks(480)).for_each(|(all, one)| all.extend(one));
    }
    let changes: Vec<f64> = stretches.iter().map(|samples| rms_db(samples) - steady).collect();
    assert!(changes.iter().all(|db| db.abs() < 2.0), "{changes:.1?}");

    rig.engine.set_pack(None).unwrap();
    assert!(rms_db(&rig.listen(1.5)[0][RATE as usize..]) < -100.0);
    rig.engine.set_pack(Some(brook())).unwrap();
    assert!((rms_db(&rig.listen(1.0)[0][24_000..]) - steady).abs() < 1.5);
}
