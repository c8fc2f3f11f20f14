//! Plan views of what the runtime would give at each place.

mod wave;

pub(crate) use wave::animate;

use super::Baked;
use super::draw::{Canvas, INK, Plan, Scale};
use super::measures::{FAINTEST_DB, Response, Statistic};
use crate::error::Result;
use crate::text::{place, quoted};
use glam::DVec3;
use sonobake_format::bands::NOMINAL_HZ;
use sonobake_runtime::{Emitter, Status};

/// What a map shows.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Subject {
    Ambience {
        index: usize,
        statistic: Statistic,
    },
    /// With no `source`, it stands wherever the listener does.
    Source {
        source: Option<Emitter>,
        band: usize,
        figure: Figure,
    },
    Keys,
}

/// A summary of a source's impulse response.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Figure {
    Level,
    T30,
    Clarity,
}

/// One map, before it is drawn.
pub(crate) struct Map<'a> {
    pub baked: &'a Baked,
    pub plan: Plan,
    pub subject: Subject,
    /// How far each door stands open. Those left out are open.
    pub doors: &'a [f32],
}

impl Map<'_> {
    /// The value at each of the plan's points; none in a solid, or where nothing is heard.
    pub(crate) fn values(&self) -> Result<Vec<Option<f32>>> {
        self.baked.ask(&self.plan.points(), self.doors, |lookup, point| {
            let listener = point.to_array();
            let (status, value) = match self.subject {
                Subject::Ambience { index, statistic } => {
                    let heard = lookup.ambience(listener, index)?;
                    (heard.listener_status, statistic.of(&heard))
                }
                Subject::Source { source, band, figure } => {
                    let heard =
                        lookup.source(listener, &source.unwrap_or(Emitter::at(listener)))?;
                    (heard.listener_status, figure.of(&Response::of(&heard, band..band + 1)))
                }
                Subject::Keys => return Ok(None),
            };
            Ok(value.filter(|_| status != Status::Moved))
        })
    }

    /// Draws `values`, over `range` or else over a range that fits them.
    pub(crate) fn draw(&self, values: &[Option<f32>], range: Option<[f32; 2]>) -> Canvas {
        let Self { baked, plan, subject, .. } = self;
        let scale = self.unit_and_least_span().map(|(unit, least_span)| match range {
            Some([low, high]) => Scale::new(low, high, unit),
            None => Scale::fitting(values.iter().flatten().copied(), least_span, unit),
        });
        let note = format!("Cut at y = {:.2} m", plan.height);
        let mut canvas = plan.frame(&self.title(), &note, scale.as_ref());
        if let Some(scale) = &scale {
            plan.paint(&mut canvas, values.iter().copied(), scale);
        }
        Plan::draw_walls(&mut canvas, &plan.walls(baked), INK);
        plan.draw_doors(&mut canvas, baked);
        match *subject {
            Subject::Ambience { index, .. } => {
                plan.draw_box(&mut canvas, baked.ambience_box(index))
            }
            Subject::Source { source: None, .. } => {}
            Subject::Source { source: Some(source), .. } => {
                plan.draw_dot(&mut canvas, source.position.into(), 10.0);
            }
            Subject::Keys => self.keys().for_each(|key| plan.draw_dot(&mut canvas, key, 7.0)),
        }
        canvas
    }

    /// The keys that a listener at the plan's height would stand among.
    fn keys(&self) -> impl Iterator<Item = DVec3> {
        self.baked.keys().filter(|&key| self.baked.is_on_storey(key, self.plan.height))
    }

    pub(crate) fn title(&self) -> String {
        match self.subject {
            Subject::Ambience { index, statistic } => {
                let name = quoted(&self.baked.file.header.ambiences[index].name);
                match statistic {
                    Statistic::Level => format!("Level of {name}"),
                    Statistic::Median => format!("Median loudness of {name}"),
                    Statistic::Percentile95 => format!("95th percentile of the loudness of {name}"),
                    Statistic::LoudShare => format!("Energy above the 95th percentile of {name}"),
                    Statistic::Density => format!("Arrivals for each event of {name}"),
                }
            }
            Subject::Source { source, band, figure } => {
                let figure = match figure {
                    Figure::Level => "Level",
                    Figure::T30 => "T30",
                    Figure::Clarity => "Clarity (C80)",
                };
                let from = source.map_or("a source beside the listener".to_owned(), |source| {
                    format!("a source at {}", place(source.position.into()))
                });
                format!("{figure} at {} Hz from {from}", NOMINAL_HZ[band])
            }
            Subject::Keys => {
                format!(
                    "Keys: {} of {} at this height",
                    self.keys().count(),
                    self.baked.keys().count()
                )
            }
        }
    }

    /// A scale is never so narrow that what nobody could hear looks large.
    fn unit_and_least_span(&self) -> Option<(&'static str, f32)> {
        match self.subject {
            Subject::Ambience { statistic: Statistic::LoudShare, .. } => Some(("%", 20.0)),
            Subject::Ambience { statistic: Statistic::Density, .. } => Some(("", 2.0)),
            Subject::Source { figure: Figure::T30, .. } => Some(("s", 0.5)),
            Subject::Keys => None,
            _ => Some(("dB", 10.0)),
        }
    }
}

impl Figure {
    fn of(self, response: &Response) -> Option<f32> {
        /// Past this, a sound is as clear as it can be.
        const CLEAR_DB: f32 = 20.0;
        let value = match self {
            Self::Level => Some(response.level_db),
            Self::T30 => Some(response.t30_s).filter(|&t30_s| t30_s > 0.0),
            Self::Clarity => Some(response.clarity_db.min(CLEAR_DB)),
        };
        value.filter(|_| response.level_db > FAINTEST_DB)
    }
}
