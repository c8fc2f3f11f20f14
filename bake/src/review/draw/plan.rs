//! A plan view: a level seen from above, cut at one height, with x to the right and z downward.

use super::canvas::{Canvas, LETTER_HEIGHT, LETTER_WIDTH};
use super::scale::{round_step, ticks};
use super::{Colour, INK, NOTHING, PAPER, Scale};
use crate::review::Baked;
use glam::{DVec2, DVec3, IVec2, Vec2, Vec3Swizzles};

/// The side of a cell that has one value, in pixels.
const CELL: i32 = 4;

/// The room around the plan, for its title and axes, and for its legend.
const TOP_LEFT: IVec2 = IVec2::new(84, 56);
const BOTTOM_RIGHT: IVec2 = IVec2::new(128, 64);

/// The least room that a title, and a legend, need.
const LEAST_INSIDE: IVec2 = IVec2::new(480, 240);

const WALL_WIDTH: f32 = 2.0;
const DOOR: Colour = [255, 140, 0];
const MARK: Colour = [230, 30, 90];

/// Where a plan lies in the world, and in its picture.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    /// The x and z of the top left corner.
    corner: DVec2,
    pub height: f64,
    pixels_a_metre: f64,
    cells: IVec2,
}

impl Plan {
    /// A plan of the box between two corners, whose longer side is `pixels` long.
    pub(crate) fn new([min, max]: [DVec3; 2], height: f64, pixels: u32) -> Self {
        let size = (max - min).xz().max(DVec2::splat(0.01));
        let pixels_a_metre = f64::from(pixels) / size.max_element();
        let cells = (size * pixels_a_metre / f64::from(CELL)).round().as_ivec2().max(IVec2::ONE);
        Self { corner: min.xz(), height, pixels_a_metre, cells }
    }

    /// The middle of each cell, row by row.
    pub(crate) fn points(&self) -> Vec<DVec3> {
        let middle = |cell: IVec2| {
            let at = self.corner + (cell.as_dvec2() + 0.5) * f64::from(CELL) / self.pixels_a_metre;
            DVec3::new(at.x, self.height, at.y)
        };
        self.each_cell().map(middle).collect()
    }

    fn each_cell(&self) -> impl Iterator<Item = IVec2> + use<> {
        let IVec2 { x: width, y: depth } = self.cells;
        (0..depth).flat_map(move |z| (0..width).map(move |x| IVec2::new(x, z)))
    }

    /// Where a point of the world lies in the picture.
    pub(crate) fn pixel(&self, point: DVec3) -> Vec2 {
        ((point.xz() - self.corner) * self.pixels_a_metre).as_vec2() + TOP_LEFT.as_vec2()
    }

    /// A picture with its title, its axes and a bar of known length, clipped to the empty plan.
    pub(crate) fn frame(&self, title: &str, note: &str, legend: Option<&Scale>) -> Canvas {
        let inside = self.cells * CELL;
        let mut canvas = Canvas::new(TOP_LEFT + inside.max(LEAST_INSIDE) + BOTTOM_RIGHT, PAPER);
        canvas.text(IVec2::new(12, 8), title, INK);
        canvas.text(IVec2::new(12, 12 + LETTER_HEIGHT), note, [90; 3]);
        canvas.fill(TOP_LEFT - 1, inside + 2, INK);
        canvas.fill(TOP_LEFT, inside, PAPER);
        self.axes(&mut canvas, inside);
        if let Some(scale) = legend {
            let length = inside.y.clamp(LEAST_INSIDE.y, 2 * LEAST_INSIDE.y);
            draw_legend(&mut canvas, scale, TOP_LEFT + IVec2::new(inside.x + 20, 0), length);
        }
        canvas.clip = TOP_LEFT..TOP_LEFT + inside;
        canvas
    }

    fn axes(&self, canvas: &mut Canvas, inside: IVec2) {
        let end = self.corner + inside.as_dvec2() / self.pixels_a_metre;
        let bottom = TOP_LEFT.y + inside.y;
        let width = |label: &str| label.len() as i32 * LETTER_WIDTH;
        for (x, label) in ticks(self.corner.x, end.x, inside.x / 80) {
            let x = self.pixel(DVec3::splat(x)).x as i32;
            canvas.fill(IVec2::new(x, bottom), IVec2::new(1, 5), INK);
            canvas.text(IVec2::new(x - width(&label) / 2, bottom + 8), &label, INK);
        }
        for (z, label) in ticks(self.corner.y, end.y, inside.y / 80) {
            let y = self.pixel(DVec3::splat(z)).y as i32;
            canvas.fill(IVec2::new(TOP_LEFT.x - 5, y), IVec2::new(5, 1), INK);
            canvas.text(
                IVec2::new(TOP_LEFT.x - 9 - width(&label), y - LETTER_HEIGHT / 2),
                &label,
                INK,
            );
        }
        let metres = round_step(60.0 / self.pixels_a_metre);
        let (bar, length) =
            (IVec2::new(TOP_LEFT.x, bottom + 42), (metres * self.pixels_a_metre) as i32);
        canvas.fill(bar, IVec2::new(length, 4), INK);
        let label = format!("{} m   (x runs right, and z down)", metres as f32);
        canvas.text(bar + IVec2::new(length + 8, -6), &label, INK);
    }

    /// Colours the cells, given in the order of [`Self::points`]. One with no value is grey.
    pub(crate) fn paint(
        &self,
        canvas: &mut Canvas,
        values: impl Iterator<Item = Option<f32>>,
        scale: &Scale,
    ) {
        for (cell, value) in self.each_cell().zip(values) {
            let colour =
                value.filter(|value| value.is_finite()).map_or(NOTHING, |v| scale.colour(v));
            canvas.fill(TOP_LEFT + cell * CELL, IVec2::splat(CELL), colour);
        }
    }

    /// Where the level's faces cross the plan's height, in pixels.
    pub(crate) fn walls(&self, baked: &Baked) -> Vec<[Vec2; 2]> {
        baked.walls(self.height).into_iter().map(|wall| wall.map(|end| self.pixel(end))).collect()
    }

    /// Draws walls dark on a light edge, so that they show on every colour.
    pub(crate) fn draw_walls(canvas: &mut Canvas, walls: &[[Vec2; 2]], colour: Colour) {
        walls.iter().for_each(|&wall| canvas.line(wall, WALL_WIDTH + 1.5, PAPER));
        walls.iter().for_each(|&wall| canvas.line(wall, WALL_WIDTH, colour));
    }

    /// Outlines the doors that the plan's height passes through.
    pub(crate) fn draw_doors(&self, canvas: &mut Canvas, baked: &Baked) {
        baked.doors_at(self.height).for_each(|(_, corners)| self.outline(canvas, corners, DOOR));
    }

    /// Outlines a source's box.
    pub(crate) fn draw_box(&self, canvas: &mut Canvas, corners: [DVec3; 2]) {
        self.outline(canvas, corners, MARK);
    }

    fn outline(&self, canvas: &mut Canvas, corners: [DVec3; 2], colour: Colour) {
        let [a, c] = corners.map(|corner| self.pixel(corner));
        let (b, d) = (a.with_x(c.x), a.with_y(c.y));
        [[a, b], [b, c], [c, d], [d, a]]
            .into_iter()
            .for_each(|side| canvas.line(side, 2.0, colour));
    }

    /// Marks a source or a key with a dot `width` pixels across.
    pub(crate) fn draw_dot(&self, canvas: &mut Canvas, point: DVec3, width: f32) {
        let dot = [self.pixel(point); 2];
        canvas.line(dot, width + 3.0, PAPER);
        canvas.line(dot, width, MARK);
    }
}

fn draw_legend(canvas: &mut Canvas, scale: &Scale, corner: IVec2, length: i32) {
    const WIDTH: i32 = 18;
    let span = scale.high - scale.low;
    canvas.fill(corner - 1, IVec2::new(WIDTH, length) + 2, INK);
    for row in 0..length {
        let colour = scale.colour(scale.high - span * (row as f32 + 0.5) / length as f32);
        canvas.fill(corner + IVec2::new(0, row), IVec2::new(WIDTH, 1), colour);
    }
    for (value, label) in ticks(scale.low.into(), scale.high.into(), 8) {
        let row = ((scale.high - value as f32) / span * length as f32) as i32;
        canvas.fill(corner + IVec2::new(WIDTH, row), IVec2::new(5, 1), INK);
        let at = corner + IVec2::new(WIDTH + 9, row - LETTER_HEIGHT / 2);
        canvas.text(at, &format!("{label} {}", scale.unit), INK);
    }
    let swatch = corner + IVec2::new(0, length + 18);
    canvas.fill(swatch, IVec2::new(WIDTH, LETTER_HEIGHT), NOTHING);
    canvas.text(swatch + IVec2::new(WIDTH + 9, 0), "nothing", INK);
}
