//! The built-in materials, and where their figures come from.

use super::{DEFAULT_SCATTERING, from_six_octaves};
use sonobake_format::bands::{BANDS, Bands};
use sonobake_trace::Material;

/// Where an absorption comes from. docs/materials.md gives each source in full.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Vorländer, "Auralization" (2008), as tabulated by pyroomacoustics.
    Vorlaender,
    /// The tables of calculla.com and sengpielaudio.com.
    Tables,
    /// Everest and Pohlmann, "Master Handbook of Acoustics", at second hand.
    Everest,
    /// Our estimate, from like materials.
    Estimate,
    /// A limit, for tests.
    Ideal,
}

impl Origin {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Vorlaender => "Vorländer",
            Self::Tables => "web tables",
            Self::Everest => "Everest",
            Self::Estimate => "our estimate",
            Self::Ideal => "ideal",
        }
    }
}

/// One material of the library.
#[derive(Debug)]
pub(crate) struct Entry {
    pub name: &'static str,
    pub description: &'static str,
    /// In percent, from 125 Hz to 4 kHz.
    absorption: [u8; 6],
    /// Where the source stops at 4 kHz, that band's figure again.
    absorption_8khz: u8,
    scattering: Bands,
    /// Our estimate for a usual wall, floor or leaf of it, at 500 Hz.
    loss_db: u8,
    pub origin: Origin,
    /// The words that suggest it, beside its name. One that ends in `?` yields to any other.
    pub words: &'static str,
}

/// Real partitions gain less than the mass law's 6 dB an octave.
const LOSS_DB_PER_OCTAVE: f32 = 4.0;

/// Sound flanks any better wall.
const MAX_LOSS_DB: f32 = 70.0;

// Scattering is our estimate: a surface scatters the waves that are no longer than its relief.
const FLAT: Bands = [DEFAULT_SCATTERING; BANDS];
const COARSE: Bands = [0.1, 0.1, 0.1, 0.12, 0.18, 0.25, 0.35, 0.45];
const RUGGED: Bands = [0.15, 0.2, 0.3, 0.45, 0.55, 0.65, 0.7, 0.75];

impl Entry {
    pub(crate) fn material(&self) -> Material {
        let share = |percent| f32::from(percent) / 100.0;
        let mut absorption = from_six_octaves(self.absorption.map(share));
        absorption[BANDS - 1] = share(self.absorption_8khz);
        let at_500_hz = f32::from(self.loss_db);
        // What is porous loses little at any pitch, so its slope is gentler.
        let slope = LOSS_DB_PER_OCTAVE.min(at_500_hz / 4.0);
        let loss = |band| (at_500_hz + slope * (band as f32 - 3.0)).min(MAX_LOSS_DB);
        Material::new(absorption, self.scattering, std::array::from_fn(loss))
    }
}

const fn entry(
    name: &'static str,
    [a, b, c, d, e, f, absorption_8khz]: [u8; 7],
    scattering: Bands,
    loss_db: u8,
    origin: Origin,
    description: &'static str,
    words: &'static str,
) -> Entry {
    let absorption = [a, b, c, d, e, f];
    Entry { name, description, absorption, absorption_8khz, scattering, loss_db, origin, words }
}

use Origin::{Estimate, Everest, Ideal, Tables, Vorlaender};

#[rustfmt::skip]
pub(crate) static LIBRARY: &[Entry] = &[
    entry("concrete", [1, 1, 2, 2, 2, 5, 5], FLAT, 50, Vorlaender, "Smooth, unpainted", "cement beton pavement? sidewalk?"),
    entry("rough_concrete", [2, 3, 3, 3, 4, 7, 7], COARSE, 50, Vorlaender, "Rough", ""),
    entry("concrete_block", [36, 44, 31, 29, 39, 25, 25], COARSE, 44, Tables, "Coarse, unpainted", "cinder_block breeze_block"),
    entry("painted_concrete_block", [10, 5, 6, 7, 9, 8, 8], FLAT, 45, Tables, "Painted", ""),
    entry("brick", [3, 3, 3, 4, 5, 7, 7], COARSE, 45, Tables, "Unglazed", "brickwork masonry"),
    entry("painted_brick", [1, 1, 2, 2, 2, 2, 2], FLAT, 45, Vorlaender, "Flush pointing, painted", ""),
    entry("pointed_brick", [8, 9, 12, 16, 22, 24, 24], COARSE, 45, Vorlaender, "Joints 10 mm deep", ""),
    entry("plaster", [1, 2, 2, 3, 3, 4, 4], FLAT, 46, Vorlaender, "Render on brick", "stucco plastered wallpaper?"),
    entry("limewash", [2, 3, 4, 5, 4, 3, 2], FLAT, 46, Vorlaender, "Rough lime wash", "whitewash adobe"),
    entry("stone", [2, 2, 3, 4, 5, 5, 5], COARSE, 55, Vorlaender, "Limestone wall", "limestone sandstone flagstone slate"),
    entry("marble", [1, 1, 1, 2, 2, 2, 2], FLAT, 52, Vorlaender, "Floor", "granite terrazzo"),
    entry("tile", [1, 1, 1, 2, 2, 2, 2], FLAT, 48, Vorlaender, "Smooth ceramic", "ceramic porcelain tile? tiled?"),
    entry("rock", [3, 4, 5, 6, 8, 10, 10], RUGGED, 60, Estimate, "Cliff or cave", "rocky boulder cliff? cave?"),
    entry("cobblestone", [3, 4, 5, 7, 9, 12, 12], COARSE, 60, Estimate, "Paving", "cobble cobble_stone"),
    entry("asphalt", [2, 3, 4, 5, 7, 8, 8], FLAT, 60, Estimate, "Dense road surface", "tarmac road? street?"),
    entry("plasterboard", [15, 10, 6, 4, 4, 5, 5], FLAT, 40, Vorlaender, "Two 13 mm boards on a frame", "drywall gypsum sheetrock plaster_board"),
    entry("plasterboard_ceiling", [20, 15, 10, 8, 4, 2, 2], FLAT, 30, Vorlaender, "On battens, with air above", ""),
    entry("wood", [18, 12, 10, 9, 8, 7, 7], FLAT, 24, Vorlaender, "16 mm on studs", "timber plank oak pine walnut mahogany bamboo bark log? crate?"),
    entry("wood_panel", [27, 23, 22, 15, 10, 7, 6], FLAT, 20, Vorlaender, "12 mm lining on a frame", "wainscot wood_panelling wood_paneling"),
    entry("wood_floor", [15, 11, 10, 7, 6, 7, 7], FLAT, 32, Tables, "Boards on joists", "floorboard hardwood"),
    entry("wood_door", [14, 10, 6, 8, 10, 10, 10], FLAT, 26, Vorlaender, "Solid", ""),
    entry("parquet", [4, 4, 7, 6, 6, 7, 7], FLAT, 50, Tables, "On concrete", "laminate"),
    entry("plywood", [42, 21, 10, 8, 6, 6, 6], FLAT, 17, Vorlaender, "Thin panelling", "chipboard mdf osb"),
    entry("glass", [8, 4, 3, 3, 2, 2, 2], FLAT, 25, Vorlaender, "One pane of 3 mm", "window? mirror? glazing?"),
    entry("plate_glass", [18, 6, 4, 3, 2, 2, 2], FLAT, 30, Tables, "A large pane of 6 mm", ""),
    entry("double_glazing", [10, 7, 5, 3, 2, 2, 2], FLAT, 30, Vorlaender, "10 mm gap", ""),
    entry("stained_glass", [30, 20, 14, 10, 5, 5, 5], FLAT, 22, Vorlaender, "Leaded", ""),
    entry("metal", [3, 2, 2, 2, 2, 2, 2], FLAT, 36, Estimate, "Heavy plate", "steel iron aluminium aluminum copper brass bronze chrome metallic? rust? rusty?"),
    entry("sheet_metal", [15, 10, 8, 6, 5, 4, 4], COARSE, 20, Estimate, "Thin or corrugated", "corrugated? tin? duct?"),
    entry("plastic", [8, 6, 4, 3, 3, 3, 3], FLAT, 18, Estimate, "Hard panel", "pvc acrylic"),
    entry("linoleum", [2, 3, 3, 3, 3, 2, 2], FLAT, 50, Vorlaender, "On concrete", "lino vinyl"),
    entry("rubber", [4, 4, 8, 12, 10, 10, 10], FLAT, 50, Vorlaender, "5 mm on concrete", ""),
    entry("carpet", [3, 9, 25, 31, 33, 44, 44], FLAT, 50, Vorlaender, "6 mm pile on closed-cell foam", "rug"),
    entry("thin_carpet", [2, 4, 8, 20, 35, 40, 40], FLAT, 50, Vorlaender, "Glued to concrete", ""),
    entry("thick_carpet", [8, 24, 57, 69, 71, 73, 73], FLAT, 50, Vorlaender, "On felt or foam rubber", "heavy_carpet"),
    entry("felt", [2, 2, 5, 15, 30, 40, 40], FLAT, 50, Vorlaender, "5 mm on concrete", ""),
    entry("fabric", [3, 12, 15, 27, 37, 42, 42], COARSE, 2, Vorlaender, "Cotton cloth, lightly folded", "cloth canvas cotton linen tent? banner?"),
    entry("curtain", [30, 45, 65, 56, 59, 71, 71], COARSE, 4, Vorlaender, "Cotton, draped near a wall", "drape drapery curtain_fabric curtain_cloth"),
    entry("velvet", [5, 12, 35, 45, 38, 36, 36], FLAT, 5, Vorlaender, "Tight curtain", "velour"),
    entry("upholstery", [44, 60, 77, 89, 82, 70, 70], RUGGED, 10, Vorlaender, "Empty seats in cloth", "upholstered plush chair? seat? seating? armchair? sofa? couch? cushion? mattress? bed?"),
    entry("leather", [40, 50, 58, 61, 58, 50, 50], RUGGED, 12, Vorlaender, "Empty seats in leather", ""),
    entry("wood_chair", [5, 8, 10, 12, 12, 12, 12], RUGGED, 5, Vorlaender, "Empty, with no cushions", "pew?"),
    entry("audience", [60, 74, 88, 96, 93, 85, 85], RUGGED, 8, Vorlaender, "Seated, with narrow aisles", "crowd"),
    entry("bookshelf", [15, 25, 30, 35, 40, 40, 40], RUGGED, 25, Estimate, "Full of books", "book bookcase"),
    entry("acoustic_panel", [21, 66, 100, 100, 97, 98, 98], FLAT, 12, Vorlaender, "Rock wool under fabric", "absorber"),
    entry("ceiling_tile", [49, 53, 53, 75, 92, 99, 99], FLAT, 15, Vorlaender, "Fissured", "acoustic_tile acoustic_ceiling"),
    entry("acoustic_plaster", [17, 36, 66, 65, 62, 68, 68], FLAT, 46, Vorlaender, "25 mm", ""),
    entry("mineral_wool", [22, 60, 92, 90, 88, 88, 88], FLAT, 8, Vorlaender, "50 mm, 80 kg/m³", "rockwool rock_wool insulation"),
    entry("foam", [12, 33, 83, 97, 98, 95, 95], COARSE, 6, Vorlaender, "Melamine wedges", ""),
    entry("grass", [11, 26, 60, 69, 92, 99, 99], COARSE, 60, Everest, "Lawn", "grassy lawn turf moss? meadow?"),
    entry("soil", [15, 25, 40, 55, 60, 60, 60], COARSE, 60, Everest, "Rough", "dirt earth"),
    entry("gravel", [25, 60, 65, 70, 75, 80, 80], COARSE, 60, Everest, "Loose and moist", "pebble rubble"),
    entry("snow", [45, 75, 90, 95, 95, 95, 95], COARSE, 60, Everest, "100 mm, freshly fallen", "snowy?"),
    entry("water", [1, 1, 1, 2, 2, 3, 3], FLAT, 60, Everest, "A pool's surface", "river? lake? ocean? sea? pond?"),
    entry("foliage", [3, 6, 11, 17, 27, 31, 31], RUGGED, 1, Everest, "Fir trees", "leaf leaves bush hedge shrub ivy"),
    entry("sand", [15, 30, 40, 50, 55, 70, 70], COARSE, 60, Estimate, "Dry", "sandy beach? dune?"),
    entry("mud", [4, 6, 8, 10, 14, 18, 18], COARSE, 60, Estimate, "Wet", "muddy clay"),
    entry("ice", [1, 1, 1, 2, 2, 3, 3], FLAT, 50, Estimate, "Smooth", "glacier"),
    entry("thatch", [20, 35, 55, 70, 75, 80, 80], COARSE, 15, Estimate, "Straw or reed", "thatched straw hay"),
    entry("rigid", [0; 7], FLAT, 70, Ideal, "Reflects everything", ""),
    entry("anechoic", [100; 7], FLAT, 70, Ideal, "Reflects nothing", ""),
];
