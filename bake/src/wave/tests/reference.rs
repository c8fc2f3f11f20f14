//! A plain solver in double precision, which updates every cell at every step, with no vectors,
//! tiles or skipping.

use super::*;
use crate::wave::grid::{Cell, Node};
use crate::wave::solver::layer::STRETCH;
use crate::wave::solver::wall::Site;
use ndarray::Array3;
use sonobake_format::simd::Width;

/// The pressure at `listeners` at each step. Each end of a link has a state of its own here, the
/// shell's too.
fn solve(grid: &Grid, sources: &[Source], listeners: &[Vec3], steps: usize) -> Vec<Vec<f64>> {
    let (frame, size) = (&grid.frame, grid.frame.size);
    let nodes = Array3::from_shape_fn(size, |cell| grid.node(cell.into()));
    let [mut now, mut before, mut stub, mut stub_before] =
        [(); 4].map(|()| Array3::<f64>::zeros(size));
    let stub_losses =
        Array3::from_shape_fn(size, |at| Site::new(grid, at.into(), nodes[at]).stub_loss());
    let mut added = Array3::from_elem(size, [0.0; 6]);
    let stretch = |cell: Cell, side: usize| {
        let link = cell[side / 2] + side % 2 - 1;
        STRETCH.get(link.min(size[side / 2] - 2 - link)).map_or(0.0, |&a| f64::from(a))
    };
    let mut heard = vec![Vec::new(); listeners.len()];
    for step in 0..steps {
        for (heard, &listener) in heard.iter_mut().zip(listeners) {
            heard.push(now[frame.nearest(listener)]);
        }
        let mut flows = Array3::<f64>::zeros(size);
        for source in sources {
            let value = step.checked_sub(source.start).and_then(|at| source.signal.get(at));
            let strength = 4.0 * std::f64::consts::PI * f64::from(value.unwrap_or(&0.0) / CELL);
            grid.spread(source.position)
                .iter()
                .for_each(|&(c, share)| flows[c] += share * strength);
        }
        let mut next_added = Array3::from_elem(size, [0.0; 6]);
        for (index, node) in nodes.indexed_iter() {
            let cell: Cell = index.into();
            let is_shell = (0..3).any(|axis| cell[axis] == 0 || cell[axis] == size[axis] - 1);
            let seen = |side| frame.neighbour(cell, side).map(|it| now[it] + added[cell][side]);
            for side in 0..6 {
                let Some(other) = frame.neighbour(cell, side) else { continue };
                let both = seen(side).zip(seen(side ^ 1)).filter(|_| !is_shell);
                let mean = both.map_or(0.0, |(a, b)| 0.5 * (a + b));
                next_added[other][side ^ 1] =
                    stretch(cell, side) * (added[cell][side] + 2.0 * (now[other] - mean));
                flows[cell] += f64::from(node.links[side]) / 16.0 * seen(side).unwrap();
            }
            if !is_shell {
                // The cell keeps half of its spare volume, and the stub's dead end has the rest.
                let spare = node.volume() - node.area() / 6.0;
                let lost = stub_losses[cell];
                let loss = 0.5 * courant() * node.loss() - 0.5 * spare * lost;
                let own = node.volume() - 0.5 * spare;
                let driven = flows[cell] / 3.0 + spare * stub[cell];
                before[cell] = (driven - (own - loss) * before[cell]) / (own + loss).max(1e-30);
                stub_before[cell] =
                    (2.0 * now[cell] - (1.0 - lost) * stub_before[cell]) / (1.0 + lost);
            }
        }
        std::mem::swap(&mut now, &mut before);
        std::mem::swap(&mut stub, &mut stub_before);
        added = next_added;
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
    // Each world axis takes its turn along the rows; the last grid's rows are a single span.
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
fn the_cells_along_a_column_of_the_layer_are_alike_however_walls_leave_the_bounds() {
    let mut walled = 0;
    for number in 0..12 {
        let walls = Walls::absorbing(0.3).block([-30.0, 0.3, -30.0], [30.0, 0.4, 30.0]);
        let turn = Quat::from_scaled_axis(vec3(0.37, 0.91, 0.53) * number as f32);
        let walls = walls.block([0.2, -30.0, -30.0], [0.5, 30.0, 0.1]).turned(turn);
        let grid = walls.cut(bounds([-1.0; 3], [1.07; 3]));
        let size = grid.frame.size;
        for cell in ndarray::indices(size.map(|size| size - 2)) {
            let cell = Cell::from(cell).map(|at| at + 1);
            for axis in (0..3).filter(|&axis| cell[axis].min(size[axis] - 1 - cell[axis]) <= DAMPED)
            {
                let (node, mut outermost) = (grid.node(cell), cell);
                outermost[axis] = if cell[axis] <= DAMPED { 1 } else { size[axis] - 2 };
                assert_eq!(node, grid.node(outermost), "{cell:?}, turn {number}");
                assert_eq!(
                    node.links[2 * axis],
                    node.links[2 * axis + 1],
                    "{cell:?}, turn {number}"
                );
                walled += usize::from(node != Node::AIR);
            }
        }
    }
    assert!(walled > 10_000);
}

#[test]
fn threads_widths_and_the_length_of_a_recording_change_no_byte() {
    let run = |width: Width, threads: usize, samples: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let (grid, sources, listeners) = yard(vec3(12.0, 2.5, 11.0));
            let mut solver = Solver::new(&grid, &sources, &listeners, 4).unwrap().at_width(width);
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
            values.extend(solver.plan(&grid, 1.5));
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
