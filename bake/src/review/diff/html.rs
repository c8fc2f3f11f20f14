//! A diff as one page with maps, which needs no other file and runs no script.

use super::words::COLUMNS;
use super::{Diff, Difference, Quantity};
use crate::error::Result;
use crate::review::draw::{Colour, INK, Plan, Scale};
use crate::review::escape::{data_address, html};

/// The most maps on a page.
const MAPS: usize = 16;

const PIXELS: u32 = 640;

const OLD_WALL: Colour = [0, 170, 70];

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sonobake diff</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.4rem; }
table { border-collapse: collapse; }
th, td { border-bottom: 1px solid #ccc; padding: 0.25rem 1rem 0.25rem 0; text-align: left; }
img { display: block; max-width: 100%; margin: 1.5rem 0; }
</style>
"#;

impl Diff<'_> {
    pub(crate) fn html(&self) -> Result<String> {
        let row = |tag: &str, cells: [String; 5]| {
            format!(
                "<tr>{}</tr>\n",
                cells.map(|cell| format!("<{tag}>{}</{tag}>", html(&cell))).concat()
            )
        };
        let mut page = format!("{HEAD}<h1>{}</h1>\n", html(&self.verdict()));
        if !self.differences.is_empty() {
            let rows: String = self.rows().map(|cells| row("td", cells)).collect();
            page += &format!("<table>\n{}{rows}</table>\n", row("th", COLUMNS.map(String::from)));
        }
        page.extend(self.notes().iter().map(|note| format!("<p>{}</p>\n", html(note))));
        for group in self.groups().take(MAPS) {
            let (title, png) = self.map(&group[0])?;
            page += &format!(
                "<img alt=\"{}\" src=\"{}\">\n",
                html(&title),
                data_address("image/png", &png)
            );
        }
        Ok(page + "</html>\n")
    }

    /// The change of one quantity over the storey of a difference, and the map's title.
    fn map(&self, difference: &Difference) -> Result<(String, Vec<u8>)> {
        let (subject, quantity) = (&difference.subject, difference.change.quantity);
        let layer = &self.layers[&(subject.clone(), quantity)];
        let [[a, b], [c, d]] = self.packs.map(|pack| pack.bounds());
        let plan = Plan::new([a.min(c), b.max(d)], difference.at.y, PIXELS);
        let reach = (1.25 * difference.change.amount.abs()).max(2.0 * self.tolerances.of(quantity));
        let unit = if quantity == Quantity::Direction { "°" } else { quantity.units()[1] };
        let scale = Scale::signed(reach, unit);
        let title = format!("Change of {} of {}", quantity.name(), subject.words());
        let note = format!(
            "Cut at y = {:.2} m. White is no difference. Green walls are gone.",
            plan.height
        );
        let mut canvas = plan.frame(&title, &note, Some(&scale));
        let amounts = plan.points().into_iter().map(|point| {
            let change = layer.get(&self.places.at(point)?).map(|reading| reading.change);
            Some(change.filter(|change| change.strength > 1.0).map_or(0.0, |change| change.amount))
        });
        plan.paint(&mut canvas, amounts, &scale);
        Plan::draw_walls(&mut canvas, &plan.walls(self.packs[0]), OLD_WALL);
        Plan::draw_walls(&mut canvas, &plan.walls(self.packs[1]), INK);
        plan.draw_doors(&mut canvas, self.packs[1]);
        plan.draw_dot(&mut canvas, difference.at, 8.0);
        Ok((title, canvas.png()?))
    }
}
