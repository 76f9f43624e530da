//! Sweeps in single precision, on a program whose Hessian has a unit diagonal.

use crate::linalg::sliced::{ABSENT, LANES, Lanes, Sliced, lanes};
use crate::linalg::vector::{min, widest};

/// Added to each slope. Far from any other, d would otherwise die away through the subnormal numbers, which are slow.
pub const BIAS: f32 = 1e-22;
/// An entry below this is what the bias made.
pub const NEGLIGIBLE: f32 = 1e-14;

/// What a sweep reads of the variables of one slice. A lane with no variable is held at zero.
#[derive(Clone, Copy, Default)]
pub struct Nodes {
    /// The slope at d = 0.
    pub g: Lanes,
    pub lower: Lanes,
    pub upper: Lanes,
}

/// The program and its iterate d, in the numbering of the slices.
pub struct Sweeper {
    pub matrix: Sliced,
    pub nodes: Vec<Nodes>,
    pub d: Vec<Lanes>,
    /// What takes a slope back to the units before the scaling, as a part of the largest such factor.
    weights: Vec<Lanes>,
    largest_weight: f64,
    /// d at the last look, and then how far the free variables have moved since the one before.
    seen: Vec<Lanes>,
    moved: Vec<Lanes>,
    /// Every slice, and those that have moved between those looks.
    all: Vec<u32>,
    busy: Vec<u32>,
}

/// The larger of two numbers; a NaN `b` is dropped.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

impl Sweeper {
    /// On a `matrix` that was made with these `scales`.
    pub fn new(matrix: Sliced, scales: &[f64]) -> Self {
        let slices = matrix.slices();
        let [d, mut weights, seen, moved] = [(); 4].map(|()| vec![[0.0; LANES]; slices]);
        let kept = || matrix.places.iter().zip(scales).filter(|(place, _)| **place != ABSENT);
        let largest_weight = 1.0 / kept().fold(f64::INFINITY, |least, (_, &scale)| min(least, scale));
        for (&place, scale) in kept() {
            weights.as_flattened_mut()[place as usize] = 1.0 / (scale * largest_weight) as f32;
        }
        let (nodes, all) = (vec![Nodes::default(); slices], Vec::from_iter(0..slices as u32));
        Self { matrix, nodes, d, weights, largest_weight, seen, moved, busy: all.clone(), all }
    }

    /// The work of a sweep, in sparse multiplications.
    pub fn work(&self) -> f64 {
        (self.matrix.diagonals() + 4 * self.matrix.slices()) as f64
    }

    /// Goes back to d = 0, for new nodes.
    pub fn restart(&mut self) {
        self.d.fill([0.0; LANES]);
        self.seen.fill([0.0; LANES]);
    }

    /// Minimises in each variable in turn, overshooting by the factor `omega`.
    pub fn sweep(&mut self, omega: f32, is_whole: bool) {
        let (product, nodes, d) = (self.matrix.product(), &self.nodes[..], &mut self.d[..]);
        let slices = if is_whole { &self.all[..] } else { &self.busy[..] };
        widest(
            #[inline(always)]
            move || {
                let d = &mut d[..nodes.len()];
                for slice in slices.iter().map(|&slice| slice as usize) {
                    let (Nodes { g, lower, upper }, own) = (nodes[slice], d[slice]);
                    let pull = product(slice, d, g);
                    d[slice] = lanes(|lane| {
                        let free = larger((1.0 - omega) * own[lane] - omega * pull[lane], lower[lane]);
                        if upper[lane] < free { upper[lane] } else { free }
                    });
                }
            },
        );
    }

    /// Notes d and its move, and counts the variables that have reached or left a bound since the last look.
    pub fn look(&mut self) -> usize {
        self.busy.resize(self.nodes.len(), 0);
        let slices = self.nodes.iter().zip(&self.d).zip(self.seen.iter_mut().zip(&mut self.moved));
        let busy = &mut self.busy[..];
        let (changes, count) = widest(
            #[inline(always)]
            move || {
                let (mut changes, mut count) = ([0; LANES], 0);
                for (slice, ((nodes, d), (seen, moved))) in slices.enumerate() {
                    let (Nodes { lower, upper, .. }, now, before) = (*nodes, *d, *seen);
                    let is_free = |d: Lanes| lanes(|lane| u32::from((lower[lane] < d[lane]) & (d[lane] < upper[lane])));
                    let (is_free, was_free) = (is_free(now), is_free(before));
                    changes = lanes(|lane| changes[lane] + (is_free[lane] ^ was_free[lane]));
                    let change = lanes(|lane| now[lane] - before[lane]);
                    let counts = |lane: usize| (is_free[lane] != 0) & (change[lane].abs() > NEGLIGIBLE);
                    *moved = lanes(|lane| if counts(lane) { change[lane] } else { 0.0 });
                    (*seen, busy[count]) = (now, slice as u32);
                    count += usize::from((0..LANES).fold(0, |any, lane| any | change[lane].to_bits()) != 0);
                }
                (changes, count)
            },
        );
        self.busy.truncate(count);
        changes.into_iter().sum::<u32>() as usize
    }

    /// The largest move since the look, and the largest entry of d, each as the slope that would cause it.
    pub fn largest_slopes(&self) -> [f64; 2] {
        let slices = self.weights.iter().zip(&self.d).zip(&self.seen);
        let largest = widest(
            #[inline(always)]
            || {
                let (mut moved, mut size) = ([0.0; LANES], [0.0; LANES]);
                for ((weights, d), seen) in slices {
                    moved = lanes(|lane| larger(moved[lane], (d[lane] - seen[lane]).abs() * weights[lane]));
                    size = lanes(|lane| larger(size[lane], d[lane].abs() * weights[lane]));
                }
                [moved, size]
            },
        );
        largest.map(|lanes| self.largest_weight * f64::from(lanes.into_iter().fold(0.0, larger)))
    }

    /// The curvature along the move, over that of the diagonal alone.
    pub fn softness(&self) -> f64 {
        let [own, whole] = widest(
            #[inline(always)]
            || {
                let (product, moved) = (self.matrix.product(), &self.moved[..]);
                let (mut own, mut whole) = ([0.0; LANES], [0.0; LANES]);
                for &slice in &self.busy {
                    let part = moved[slice as usize];
                    let product = product(slice as usize, moved, part);
                    own = lanes(|lane| own[lane] + part[lane] * part[lane]);
                    whole = lanes(|lane| whole[lane] + product[lane] * part[lane]);
                }
                [own, whole]
            },
        )
        .map(|lanes| f64::from(lanes.into_iter().sum::<f32>()));
        if own == 0.0 { 1.0 } else { whole / own }
    }
}
