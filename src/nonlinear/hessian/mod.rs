//! The Hessian of the Lagrangian as a sparse matrix, from whatever the caller gave.

mod probe;
mod products;

use super::current::Current;
use super::functions::{Functions, is_defined, unscaled};
use crate::kkt::Kkt;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{all_finite, refill};
use crate::status::Halt;
use probe::Probe;

#[derive(Default)]
pub struct Hessian {
    pub matrix: Symmetric,
    /// Stands in for a sparse Hessian that was not given.
    probe: Option<Box<Probe>>,
    /// x, w and the entries, as the caller has them.
    x: Vec<f64>,
    w: Vec<f64>,
    entries: Vec<f64>,
}

impl Hessian {
    /// Gives the matrix its pattern for a solve.
    pub fn prepare(&mut self, functions: &Functions<'_>, kkt: &mut Kkt) {
        self.probe = None;
        match &functions.lagrangian.hessian {
            Some(given) if self.matrix.has_pattern_of(&given.pattern) => return,
            Some(given) => self.matrix.copy_from(&given.pattern),
            None => self.probe = Some(Box::new(Probe::new(functions, &mut self.matrix))),
        }
        kkt.forget_hessian_pattern();
    }

    /// Sets the matrix for the iterate's σ and w. What is undefined becomes 0: the line search makes up for it.
    pub fn update(&mut self, functions: &mut Functions<'_>, current: &Current, kkt: &mut Kkt) -> Result<(), Halt> {
        let Self { matrix, probe, x, w, entries } = self;
        let polyhedron = functions.model.polyhedron;
        if let Some(probe) = probe {
            if probe.fill(functions, current, matrix)? {
                kkt.forget_hessian_pattern();
            }
        } else if let Some(given) = &functions.lagrangian.hessian {
            functions.model.monitor.statistics.hessian_calls += 1;
            w.clear();
            w.extend(current.w().iter().zip(&functions.row_units).map(|(w, unit)| w * unit));
            refill(entries, given.slots.len(), 0.0);
            let outcome = (given.values)(unscaled(polyhedron, &current.point.at.x, x), current.weight, w, entries);
            matrix.assemble(&given.slots, if is_defined(outcome)? { entries } else { &[] });
            if !polyhedron.units.is_empty() {
                matrix.divide_by(&polyhedron.units);
            }
        }
        for values in [&mut matrix.diagonal, &mut matrix.lower.value].into_iter().filter(|values| !all_finite(values)) {
            values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        }
        Ok(())
    }
}
