//! Pixels: boxes, smooth lines and text, and PNG files of them.

use crate::error::{Error, Result};
use glam::{IVec2, Vec2};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use std::ops::Range;

pub(crate) type Colour = [u8; 3];

pub(crate) const LETTER_WIDTH: i32 =
    get_raster_width(FontWeight::Regular, RasterHeight::Size16) as i32;
pub(crate) const LETTER_HEIGHT: i32 = 16;

/// A picture whose origin is its top left corner. What is drawn outside `clip` is lost.
#[derive(Clone)]
pub(crate) struct Canvas {
    size: IVec2,
    pixels: Vec<Colour>,
    pub clip: Range<IVec2>,
}

impl Canvas {
    pub(crate) fn new(size: IVec2, colour: Colour) -> Self {
        Self {
            size,
            pixels: vec![colour; size.element_product() as usize],
            clip: IVec2::ZERO..size,
        }
    }

    pub(crate) fn size(&self) -> IVec2 {
        self.size
    }

    fn blend(&mut self, at: IVec2, colour: Colour, share: f32) {
        if at.cmpge(self.clip.start).all() && at.cmplt(self.clip.end).all() && share > 0.0 {
            let pixel = &mut self.pixels[(at.y * self.size.x + at.x) as usize];
            for (old, new) in pixel.iter_mut().zip(colour) {
                *old = (f32::from(*old) * (1.0 - share) + f32::from(new) * share).round() as u8;
            }
        }
    }

    pub(crate) fn fill(&mut self, corner: IVec2, size: IVec2, colour: Colour) {
        for y in 0..size.y {
            (0..size.x).for_each(|x| self.blend(corner + IVec2::new(x, y), colour, 1.0));
        }
    }

    /// A line with round ends. If both ends are one point, it is a disc.
    pub(crate) fn line(&mut self, [a, b]: [Vec2; 2], width: f32, colour: Colour) {
        let (along, reach) = (b - a, 0.5 * width + 0.5);
        let rows = (a.y.min(b.y) - reach) as i32..=(a.y.max(b.y) + reach) as i32;
        for y in (*rows.start()).max(self.clip.start.y)..=(*rows.end()).min(self.clip.end.y) {
            // Only the stretch of the line that is near this row can touch it.
            let x_at = |y: f32| a.x + along.x * ((y - a.y) / along.y).clamp(0.0, 1.0);
            let [p, q] = match along.y.abs() < 1.0 {
                true => [a.x, b.x],
                false => [x_at(y as f32 - reach), x_at(y as f32 + 1.0 + reach)],
            };
            let (left, right) = ((p.min(q) - reach) as i32, (p.max(q) + reach) as i32);
            for x in left.max(self.clip.start.x)..=right.min(self.clip.end.x) {
                let from_a = Vec2::new(x as f32, y as f32) + 0.5 - a;
                let share = (from_a.dot(along) / along.length_squared().max(1e-9)).clamp(0.0, 1.0);
                let cover = reach - from_a.distance(share * along);
                self.blend(IVec2::new(x, y), colour, cover.min(1.0));
            }
        }
    }

    /// One line of text. A letter outside Latin-1 is drawn as a question mark.
    pub(crate) fn text(&mut self, corner: IVec2, text: &str, colour: Colour) {
        let raster = |letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size16);
        let fitting = (self.size.x / LETTER_WIDTH) as usize;
        for (letter, column) in text.chars().take(fitting).zip(0..) {
            let Some(letter) = raster(letter).or_else(|| raster('?')) else { continue };
            for (row, y) in letter.rows().zip(0..) {
                for (&ink, x) in row.iter().zip(column * LETTER_WIDTH..) {
                    self.blend(corner + IVec2::new(x, y), colour, f32::from(ink) / 255.0);
                }
            }
        }
    }

    pub(crate) fn png(&self) -> Result<Vec<u8>> {
        encode(self.size, 1, |_| self.clone())
    }
}

/// A PNG of `count` frames, which is an animation if there are several. Frames are made in turn.
pub(crate) fn encode(
    size: IVec2,
    count: u32,
    mut frame: impl FnMut(u32) -> Canvas,
) -> Result<Vec<u8>> {
    const FRAMES_A_SECOND: u16 = 15;
    let mut bytes = Vec::new();
    let mut write = || {
        let mut encoder = png::Encoder::new(&mut bytes, size.x as u32, size.y as u32);
        encoder.set_color(png::ColorType::Rgb);
        if count > 1 {
            encoder.set_animated(count, 0)?;
            encoder.set_frame_delay(1, FRAMES_A_SECOND)?;
        }
        let mut writer = encoder.write_header()?;
        (0..count).try_for_each(|at| writer.write_image_data(frame(at).pixels.as_flattened()))?;
        writer.finish()
    };
    write().map_err(|cause| Error::new(format!("cannot encode the picture: {cause}")))?;
    Ok(bytes)
}
