//! Reads the impulse responses of a SOFA file (AES69).
//!
//! Only sofar's HDF5 parser is used. Its own reader takes a default for an array that it cannot
//! decode, and a head must be refused rather than guessed at.

use super::{Head, HeadResponse};
use crate::Error;
use glam::Vec3;
use sofar::hdf::{DataObject, ParsedHdf, parse_with_children};
use std::panic::catch_unwind;

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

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
    // The parser trusts some of a file's numbers, and asserts others in a debug build.
    let parsed = catch_unwind(|| parse(bytes)).unwrap_or_else(|_| Err("it is damaged".into()));
    let Measurements { offsets, samples, delays, sample_rate } = parsed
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
    if !bytes.starts_with(SIGNATURE) {
        return Err("it does not start as a SOFA (netCDF-4) file does".into());
    }
    let file = parse_with_children(bytes)
        .map_err(|_| "it is cut short or damaged, or in a form of HDF5 that is not read")?;
    if attribute(&file.root, "Conventions") != Some("SOFA") {
        return Err("it is an HDF5 file, but its `Conventions` are not SOFA".into());
    }
    match attribute(&file.root, "DataType") {
        Some("FIR") => {}
        other => return Err(format!("its `DataType` is {:?}, not FIR", other.unwrap_or(""))),
    }
    let samples = Array::required(&file, "Data.IR")?;
    let count = match samples.shape[..] {
        [count, 2, length] if count > 0 && length > 0 => count as usize,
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

fn attribute<'a>(object: &'a DataObject, name: &str) -> Option<&'a str> {
    let found = object.parsed_attributes.iter().find(|attribute| attribute.name == name)?;
    Some(found.value.as_deref()?.trim_end_matches('\0').trim())
}

struct Array {
    shape: Vec<u64>,
    /// As many as the shape says.
    values: Vec<f32>,
    is_spherical: bool,
}

impl Array {
    fn required(file: &ParsedHdf<'_>, name: &str) -> Result<Self, Reason> {
        Self::read(file, name)?.ok_or_else(|| format!("it has no `{name}`"))
    }

    fn read(file: &ParsedHdf<'_>, name: &str) -> Result<Option<Self>, Reason> {
        const FLOAT: u8 = 1;
        let Some(object) = file.get_child(name) else { return Ok(None) };
        let object = object
            .map_err(|_| format!("`{name}` is damaged, or stored in a way that is not read"))?;
        let values: Vec<f32> = match (object.dt.class_and_version & 0x0f, object.dt.size) {
            _ if object.data.is_empty() => return Ok(None),
            (FLOAT, 8) => {
                object.data.as_chunks().0.iter().map(|&x| f64::from_le_bytes(x) as f32).collect()
            }
            (FLOAT, 4) => {
                object.data.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x)).collect()
            }
            _ => return Err(format!("`{name}` does not hold floating-point numbers")),
        };
        let shape = object.ds.dimension_size.to_vec();
        if shape.iter().try_fold(1, |all: u64, &size| all.checked_mul(size))
            != Some(values.len() as u64)
        {
            return Err(format!("`{name}` does not hold the {shape:?} numbers that it claims"));
        }
        let is_spherical =
            attribute(&object, "Type").is_some_and(|t| t.eq_ignore_ascii_case("spherical"));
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
