//! LDLᵀ of a matrix with few zeros, as one front. It needs no ordering and no analysis, whichever nodes it has.

use std::hint::select_unpredictable;

use super::blocks::Kernels;
use super::crew::Crew;
use super::packed::{self, LANES};
use super::square::Square;
use super::{THREAD_BYTES, claim};
use crate::linalg::ldl::pattern::NONE;
use crate::linalg::ldl::{Cost, Failure, Inertia, Poll, room_for};
use crate::linalg::vector::{refill, widest};

#[derive(Default)]
pub struct Full {
    /// The node of each column, and the column of each node.
    nodes: Vec<u32>,
    columns: Vec<u32>,
    square: Vec<f64>,
    packed: Vec<f64>,
    inverses: Vec<f64>,
    vector: Vec<f64>,
    kernels: Kernels,
}

impl Full {
    pub fn cost(order: usize) -> Cost {
        let order = order as f64;
        Cost { entries: order * order / 2.0, multiplications: order * order * order / 6.0 }
    }

    fn stride(&self) -> usize {
        self.nodes.len().next_multiple_of(LANES) + LANES
    }

    /// Starts a matrix with the `diagonal` entries of some `nodes`, which are in their order of elimination.
    pub fn begin(&mut self, nodes: impl Iterator<Item = usize>, diagonal: &[f64]) -> Result<(), Failure> {
        self.nodes.clear();
        self.nodes.extend(nodes.map(|node| node as u32));
        let (order, stride) = (self.nodes.len(), self.stride());
        claim(&mut self.square, stride * order.max(2))?;
        claim(&mut self.packed, packed::length(order, order))?;
        refill(&mut self.columns, diagonal.len(), NONE);
        for (c, &node) in self.nodes.iter().enumerate() {
            let column = &mut self.square[c * stride..][c..stride];
            column.fill(0.0);
            (column[0], self.columns[node as usize]) = (diagonal[node as usize], c as u32);
        }
        Ok(())
    }

    /// Sets the `entries` between `node`, which is in the matrix, and other nodes. Those that are not in it are passed over.
    #[inline]
    pub fn set_line(&mut self, node: usize, entries: impl Iterator<Item = (usize, f64)>) {
        let (stride, own) = (self.stride(), self.columns[node]);
        for (other, value) in entries.map(|(other, value)| (self.columns[other], value)) {
            // Those go to a place above the diagonal, which is scratch. A branch would be mispredicted.
            let place = own.min(other) as usize * stride + own.max(other) as usize;
            self.square[select_unpredictable(other == NONE, stride, place)] = value;
        }
    }

    /// The same for the `values` at the nodes from `first` on, none of which comes before `node` in the matrix.
    pub fn set_dense_line(&mut self, node: usize, first: usize, values: &[f64]) {
        let (stride, own) = (self.stride(), self.columns[node] as usize);
        for (entry, &other) in self.square[own * stride + own + 1..].iter_mut().zip(&self.nodes[own + 1..]) {
            if let Some(&value) = values.get((other as usize).wrapping_sub(first)) {
                *entry = value;
            }
        }
    }

    pub fn factor(&mut self, negatives: usize, threads: usize, poll: Poll<'_>) -> Result<(), Failure> {
        let (order, stride) = (self.nodes.len(), self.stride());
        refill(&mut self.inverses, order, 1.0);
        let threads = if threads > 1 && room_for(threads * THREAD_BYTES).is_ok() { threads } else { 1 };
        let mut inertia = Inertia::expecting(negatives);
        Crew::alone(threads, poll, |worker| {
            let mut square = Square { values: &mut self.square[..stride * order], stride };
            widest(
                #[inline(always)]
                || {
                    self.kernels.factor(&mut square, order, &mut self.inverses, &mut inertia, worker)?;
                    packed::pack(square.values, stride, (order, order), &mut self.packed);
                    Ok(())
                },
            )
        })?;
        inertia.conclude()
    }

    /// Adds the solution for the right side `b` to `x`, on the nodes of the matrix.
    pub fn add_solution(&mut self, b: &[f64], x: &mut [f64]) {
        let (order, stride) = (self.nodes.len(), self.stride());
        let (vector, factor) = (&mut self.vector, &self.packed[..packed::length(order, order)]);
        refill(vector, stride, 0.0);
        vector.iter_mut().zip(&self.nodes).for_each(|(entry, &node)| *entry = b[node as usize]);
        widest(
            #[inline(always)]
            || {
                packed::solve_forward(factor, (order, order), vector);
                vector.iter_mut().zip(&self.inverses).for_each(|(entry, inverse)| *entry *= inverse);
                vector[order..].fill(0.0);
                packed::solve_backward(factor, (order, order), vector);
            },
        );
        self.nodes.iter().zip(&*vector).for_each(|(&node, entry)| x[node as usize] += entry);
    }
}
