//! A plain solver in double precision, with no vectors, tiles or skipping.

use super::*;
use crate::wave::grid::Cell;
use crate::wave::solver::layer::{Filter, filters};
use ndarray::Array3;
use sonobake_format::simd::Width;

/// The pressure at `listeners` at each step.
fn solve(grid: &Grid, sources: &[Source], listeners: &[Vec3], steps: usize) -> Vec<Vec<f64>> {
    let size = grid.frame.size;
    let nodes = Array3::from_shape_fn(size, |cell| grid.node(cell.into()));
    let courant = f64::from(COURANT_SQUARED).sqrt();
    let (mut now, mut before) = (Array3::<f64>::zeros(size), Array3::<f64>::zeros(size));
    let mut states = Array3::from_elem(size, [[0.0; 3]; 3]);
    let filters = size.map(|n| (0..n).map(|at| filters(at, n)).collect::<Vec<_>>());
    let run = |filter: Filter, input: f64, state: &mut f64| {
        let before = std::mem::replace(state, f64::from(filter.hold) * *state + input);
        f64::from(filter.pass) * (input + f64::from(filter.feed) * before)
    };
    let mut heard = vec![Vec::new(); listeners.len()];
    for step in 0..steps {
        for (heard, &listener) in heard.iter_mut().zip(listeners) {
            heard.push(now[grid.frame.nearest(listener)]);
        }
        let mut flows = Array3::<f64>::zeros(size);
        for source in sources {
            let value = step.checked_sub(source.start).and_then(|at| source.signal.get(at));
            let strength = 4.0 * std::f64::consts::PI * f64::from(value.unwrap_or(&0.0) / CELL);
            grid.spread(source.position)
                .iter()
                .for_each(|&(c, share)| flows[c] += share * strength);
        }
        for (index, node) in nodes.indexed_iter() {
            let cell: Cell = index.into();
            if (0..3).any(|axis| cell[axis] == 0 || cell[axis] == size[axis] - 1) {
                continue;
            }
            for (axis, [lower, centre, upper]) in states[cell].iter_mut().enumerate() {
                let [down, own, up] = filters[axis][cell[axis]];
                let inflow = |side: usize, filter, state| {
                    let fall = now[grid.frame.neighbour(cell, side).unwrap()] - now[cell];
                    f64::from(node.links[side]) / 16.0 * run(filter, fall, state)
                };
                let net = inflow(2 * axis, down, lower) + inflow(2 * axis + 1, up, upper);
                flows[cell] += run(own, net, centre);
            }
            let (volume, loss) = (node.volume(), 0.5 * courant * node.loss());
            let driven = 2.0 * volume * now[cell] + courant * courant * flows[cell];
            before[cell] = (driven - (volume - loss) * before[cell]) / (volume + loss);
        }
        std::mem::swap(&mut now, &mut before);
    }
    heard
}

/// A tilted ground that runs through the layer, a block on it, two sources and many listeners.
fn yard(size: Vec3) -> (Grid, [Source; 2], Vec<Vec3>) {
    let walls = Walls::absorbing(0.3).block([-30.0, 0.3, -30.0], [30.0, 0.3, 30.0]);
    let walls = walls.block([1.0, 0.0, 1.0], [1.8, 1.2, 9.0]);
    let turn = Quat::from_scaled_axis(vec3(0.02, 0.3, 0.03));
    let grid = walls.turned(turn).cut(Bounds { min: Vec3::ZERO, max: size });
    let sources = [pulse(vec3(0.3, 1.0, 0.4)), Source { start: 17, ..pulse(size - 0.2) }];
    let scattered = |i: usize| size * (vec3(0.819, 0.671, 0.55) * i as f32).fract();
    (grid, sources, (0..40).map(scattered).collect())
}

#[test]
fn the_fast_solver_agrees_with_the_plain_one() {
    // Each world axis takes its turn along the rows; the last grid's rows are a single vector.
    for size in [[7.5, 2.0, 3.0], [2.0, 4.2, 3.0], [2.5, 2.0, 8.2], [0.5, 0.5, 0.5]] {
        let (grid, sources, listeners) = yard(size.into());
        let fast = record(&grid, &sources, &listeners, 120);
        let plain = solve(&grid, &sources, &listeners, 120).concat();
        let peak = plain.iter().fold(0.0, |peak, value| value.abs().max(peak));
        let errors = fast.iter().flatten().zip(plain).map(|(a, b)| (f64::from(a[0]) - b).abs());
        let error = errors.fold(0.0, f64::max);
        assert!(peak > 0.5 && error < 2e-5 * peak, "{error} of {peak} in {size:?}");
    }
}

#[test]
fn threads_widths_and_the_length_of_a_recording_change_no_byte() {
    let run = |width: Width, threads: usize, samples: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let (grid, sources, listeners) = yard(vec3(12.0, 2.5, 11.0));
            let mut solver = Solver::new(&grid, &sources, &listeners, 3).unwrap().at_width(width);
            let mut recording = Recording::new(listeners.len(), samples).unwrap();
            let mut block = vec![Sample::default(); samples];
            let mut values = Vec::new();
            for _ in 0..70 / samples {
                solver.advance(&mut recording);
                recording.block(1, &mut block);
                for Sample { pressure, gradient } in &block {
                    values.extend(pressure.iter().chain(gradient.as_flattened()));
                }
            }
            values.extend(solver.plan(1.5));
            values.into_iter().map(f32::to_bits).collect::<Vec<u32>>()
        })
    };
    let first = run(Width::Portable, 1, 70);
    assert!(first.iter().filter(|&&bits| bits != 0).count() > first.len() / 2);
    assert!(run(Width::Avx512, 2, 35) == first, "sixteen lanes, emulated if need be");
    for width in Width::available() {
        for (threads, samples) in [(1, 1), (2, 35), (7, 10)] {
            assert!(run(width, threads, samples) == first, "{width:?} on {threads} threads");
        }
    }
}
