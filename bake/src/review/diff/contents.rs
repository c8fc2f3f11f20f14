//! What differs between two packs as a whole: their ambiences, their doors and their materials.

use super::Tolerances;
use crate::error::Result;
use crate::review::Baked;
use crate::text::{place, quoted};
use glam::DVec3;
use sonobake_format::container::section;
use sonobake_format::header::MaterialEntry;
use sonobake_format::units::energy_to_db;
use std::collections::BTreeMap;

/// A difference that holds everywhere.
#[derive(Debug, Clone)]
pub(super) struct Edit {
    /// `added`, `removed`, `grains` or `rate`.
    pub quantity: &'static str,
    /// `ambience` or `door`.
    pub kind: &'static str,
    pub name: String,
    pub at: DVec3,
    pub text: String,
}

impl Edit {
    fn new(quantity: &'static str, kind: &'static str, name: &str, at: DVec3, what: &str) -> Self {
        let text = format!("the {kind} {} at {} {what}", quoted(name), place(at));
        Self { quantity, kind, name: name.to_owned(), at, text }
    }
}

/// Whether the packs hold the very same, so that there is no need to listen.
pub(super) fn are_the_same(packs: [&Baked; 2]) -> Result<bool> {
    let [old, new] = packs.map(|pack| {
        let hashed = |(name, _)| Ok((name, pack.hash(name)?));
        pack.file.container.sections().map(hashed).collect::<Result<Vec<_>>>()
    });
    Ok(old? == new?)
}

/// The indices, old and new, of the ambiences that both packs have.
pub(super) fn shared_ambiences([old, new]: [&Baked; 2]) -> Vec<[usize; 2]> {
    let find =
        |(index, name)| Some([old.file.pack.ambiences().position(|known| known == name)?, index]);
    new.file.pack.ambiences().enumerate().filter_map(find).collect()
}

pub(super) fn edits(packs: [&Baked; 2], tolerances: &Tolerances) -> Result<Vec<Edit>> {
    let [old, new] = packs.map(named_things);
    let mut edits = Vec::new();
    for (these, others, quantity) in [(&old, &new, "removed"), (&new, &old, "added")] {
        for (&(kind, name), &at) in these.iter().filter(|(thing, _)| !others.contains_key(*thing)) {
            edits.push(Edit::new(quantity, kind, name, at, &format!("was {quantity}")));
        }
    }
    for indices in shared_ambiences(packs) {
        let entries @ [before, after] =
            [0, 1].map(|at| &packs[at].file.header.ambiences[indices[at]]);
        let at = packs[1].to_world(after.bounds.centre());
        if energy_to_db(after.density / before.density).abs() > tolerances.texture {
            let what = format!("went from {} to {} events a second", before.density, after.density);
            edits.push(Edit::new("rate", "ambience", &after.name, at, &what));
        }
        let [old_grains, new_grains] = [0, 1].map(|at| {
            packs[at].hash(&section::numbered(section::GRAINS, entries[at].grains as usize))
        });
        if old_grains? != new_grains? {
            edits.push(Edit::new("grains", "ambience", &after.name, at, "has other grains"));
        }
    }
    Ok(edits)
}

/// What a game calls by name, and where it is.
fn named_things(pack: &Baked) -> BTreeMap<(&'static str, &str), DVec3> {
    let ambiences = pack.file.header.ambiences.iter().map(|a| ("ambience", &a.name, a.bounds));
    let doors = pack.space.doors.iter().map(|door| ("door", &door.name, door.bounds));
    let things = ambiences.chain(doors);
    things
        .map(|(kind, name, bounds)| ((kind, name.as_str()), pack.to_world(bounds.centre())))
        .collect()
}

/// What was edited in the ambiences, the keys, the air and the materials. These are causes, not differences.
pub(super) fn likely_causes(packs: [&Baked; 2]) -> Vec<String> {
    const MOVED_M: f64 = 0.1;
    const AREA_M2: f32 = 0.5;
    let mut causes = Vec::new();
    for indices in shared_ambiences(packs) {
        let [[a, b], [c, d]] = [0, 1].map(|at| packs[at].ambience_box(indices[at]));
        if a.distance(c).max(b.distance(d)) > MOVED_M {
            let name = quoted(&packs[1].file.header.ambiences[indices[1]].name);
            let [a, b, c, d] = [a, b, c, d].map(place);
            causes
                .push(format!("the ambience {name} lay from {a} to {b}, and now from {c} to {d}"));
        }
    }
    let [old, new] = packs.map(|pack| pack.space.keys.len());
    causes.extend((old != new).then(|| format!("the keys went from {old} to {new}")));
    let [old, new] = packs.map(|pack| pack.file.header.air);
    causes.extend((old != new).then(|| "the air has other values".to_owned()));
    let mut materials: BTreeMap<&str, [Vec<&MaterialEntry>; 2]> = BTreeMap::new();
    for (at, pack) in packs.iter().enumerate() {
        for entry in &pack.file.header.materials {
            materials.entry(&entry.name).or_default()[at].push(entry);
        }
    }
    for (name, both) in materials {
        let [old, new] =
            both.each_ref().map(|all| all.iter().map(|e| e.area_m2).sum::<f32>() + 0.0);
        let values =
            both.map(|all| Vec::from_iter(all.iter().map(|e| (e.absorption, e.scattering))));
        if (new - old).abs() > AREA_M2 {
            causes.push(format!("the material {} went from {old:.1} to {new:.1} m²", quoted(name)));
        } else if old.min(new) > 0.0 && values[0] != values[1] {
            causes.push(format!("the material {} has other values", quoted(name)));
        }
    }
    causes
}
