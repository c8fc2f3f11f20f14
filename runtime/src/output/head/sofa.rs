//! Reads the impulse responses of a SOFA file (AES69).

use super::hdf5::{self, Fault, File, Object};
use super::{Head, HeadResponse};
use crate::Error;
use glam::Vec3;

/// Of measurements at several distances, those this near to the farthest are used.
const FAR_ENOUGH: f32 = 0.75;

type Reason = String;

/// What is needed of a file.
struct Measurements {
    /// Toward each source, for a listener at rest.
    offsets: Vec<Vec3>,
    samples: Array,
    delays: Option<Array>,
    sample_rate: f32,
}

pub(super) fn read(bytes: &[u8]) -> Result<Head, Error> {
    let Measurements { offsets, samples, delays, sample_rate } = parse(bytes)
        .map_err(|reason| Error::Invalid(format!("the SOFA file cannot be used: {reason}")))?;
    let farthest = offsets.iter().map(|offset| offset.length()).fold(0.0, f32::max);
    let pairs = samples.values.chunks_exact(samples.values.len() / offsets.len());
    let response = |(index, (offset, pair)): (usize, (&Vec3, _))| {
        let (left, right) = <[f32]>::split_at(pair, pair.len() / 2);
        let mut response = HeadResponse::new(offset.to_array(), left, right);
        response.delays = delays.as_ref().map_or([0.0; 2], |delays| delays.row(index));
        response
    };
    let is_near = |response: &HeadResponse<'_>| {
        Vec3::from(response.direction).length() < FAR_ENOUGH * farthest
    };
    let all = offsets.iter().zip(pairs).enumerate().map(response);
    let responses: Vec<_> = all.filter(|response| !is_near(response)).collect();
    Head::from_responses(&responses, sample_rate.round() as u32)
}

fn parse(bytes: &[u8]) -> Result<Measurements, Reason> {
    let of_file = |fault: Fault| format!("it {fault}");
    let file = File::open(bytes).map_err(of_file)?;
    let file = file.root().map_err(of_file)?;
    if file.text("Conventions").map_err(of_file)? != Some("SOFA") {
        return Err("it is an HDF5 file, but its `Conventions` are not SOFA".into());
    }
    match file.text("DataType").map_err(of_file)? {
        Some("FIR") => {}
        other => return Err(format!("its `DataType` is {:?}, not FIR", other.unwrap_or(""))),
    }
    let samples = Array::required(&file, "Data.IR")?;
    let count = match samples.shape[..] {
        [count, 2, length] if count > 0 && length > 0 => count,
        _ => {
            return Err(format!(
                "`Data.IR` is {:?}, not measurements × 2 ears × samples",
                samples.shape
            ));
        }
    };
    let rows =
        |name, width| Array::read(&file, name)?.map(|a| a.in_rows(name, width, count)).transpose();
    let rates =
        Array::required(&file, "Data.SamplingRate")?.in_rows("Data.SamplingRate", 1, count)?;
    if rates.values.iter().any(|rate| *rate != rates.values[0]) {
        return Err("its measurements do not share one rate".into());
    }
    let sources = Array::required(&file, "SourcePosition")?.in_rows("SourcePosition", 3, count)?;
    let (place, view) = (rows("ListenerPosition", 3)?, rows("ListenerView", 3)?);
    let mut up = rows("ListenerUp", 3)?;
    // The standard gives `ListenerUp` no type of its own: it is that of `ListenerView`.
    up.iter_mut().zip(&view).for_each(|(up, view)| up.is_spherical = view.is_spherical);
    let offset = |index| {
        let point = |array: &Option<Array>, usual| array.as_ref().map_or(usual, |a| a.point(index));
        let front = point(&view, Vec3::X).normalize_or(Vec3::X);
        let left = point(&up, Vec3::Z).cross(front).normalize_or(Vec3::Z.cross(front));
        let offset = sources.point(index) - point(&place, Vec3::ZERO);
        Vec3::new(-offset.dot(left), offset.dot(front.cross(left)), -offset.dot(front))
    };
    let (offsets, delays) = ((0..count).map(offset).collect(), rows("Data.Delay", 2)?);
    Ok(Measurements { offsets, samples, delays, sample_rate: rates.values[0] })
}

struct Array {
    shape: Vec<usize>,
    /// As many as the shape says.
    values: Vec<f32>,
    is_spherical: bool,
}

impl Array {
    fn required(file: &Object<'_>, name: &str) -> Result<Self, Reason> {
        Self::read(file, name)?.ok_or_else(|| format!("it has no `{name}`"))
    }

    fn read(file: &Object<'_>, name: &str) -> Result<Option<Self>, Reason> {
        let named = |fault: Fault| format!("`{name}` {fault}");
        let Some(object) = file.member(name).map_err(named)? else { return Ok(None) };
        let Some(hdf5::Array { shape, values }) = object.array().map_err(named)? else {
            return Ok(None);
        };
        let kind = object.text("Type").map_err(named)?;
        let is_spherical = kind.is_some_and(|kind| kind.eq_ignore_ascii_case("spherical"));
        Ok(Some(Self { shape, values, is_spherical }))
    }

    /// Itself, if it has one row for all measurements or one for each.
    fn in_rows(self, name: &str, width: usize, count: usize) -> Result<Self, Reason> {
        if [width, width * count].contains(&self.values.len()) {
            return Ok(self);
        }
        Err(format!("`{name}` is {:?}, which does not suit {count} measurements", self.shape))
    }

    fn row<const N: usize>(&self, index: usize) -> [f32; N] {
        let rows = self.values.as_chunks().0;
        rows[index % rows.len()]
    }

    /// With X to the front, Y to the left and Z up.
    fn point(&self, index: usize) -> Vec3 {
        let [azimuth, elevation, radius] = self.row(index);
        if !self.is_spherical {
            return self.row(index).into();
        }
        let (left, front) = libm::sincosf(azimuth.to_radians());
        let (up, level) = libm::sincosf(elevation.to_radians());
        radius * Vec3::new(front * level, left * level, up)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    /// `tests/heads/make.py` wrote them.
    const FILES: [&[u8]; 2] = [
        include_bytes!("../../../../tests/heads/netcdf.sofa"),
        include_bytes!("../../../../tests/heads/h5py.sofa"),
    ];

    #[test]
    fn a_file_gives_the_very_numbers_that_another_library_wrote() {
        let mut samples = [[[0.0; 13]; 2]; 27];
        for (m, [left, right]) in samples.iter_mut().enumerate() {
            (left[2 + m % 5], right[9 - m % 7]) = (1.0 + m as f32 / 32.0, 1.0);
        }
        let (left, front) = 40f32.to_radians().sin_cos();
        for file in FILES {
            let read = parse(file).unwrap();
            assert_eq!(read.samples.values, samples.as_flattened().as_flattened());
            assert!(read.offsets[10].abs_diff_eq(1.5 * Vec3::new(-left, 0.0, -front), 1e-6));
            assert!(read.sample_rate == 16_000.0 && read.delays.is_none());
        }
    }

    #[test]
    fn a_file_that_is_cut_short_is_refused_and_an_altered_one_never_panics() {
        let (mut dice, mut refused) = (rand_pcg::Pcg32::seed_from_u64(0), 0);
        for file in FILES {
            assert!((0..file.len()).all(|length| parse(&file[..length]).is_err()));
            for _ in 0..2000 {
                let mut altered = file.to_vec();
                for _ in 0..dice.random_range(1..40) {
                    let byte = [0, 1, 255, dice.random()][dice.random_range(0..4)];
                    altered[dice.random_range(0..file.len())] = byte;
                }
                refused += usize::from(parse(&altered).is_err());
            }
        }
        assert!((400..3600).contains(&refused), "{refused}");
    }
}
