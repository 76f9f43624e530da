//! The Hessian of the Lagrangian as a sparse matrix, from whatever the caller gave.

mod probe;
mod products;
mod secant;

use super::current::Current;
use super::functions::Functions;
use crate::kkt::Kkt;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::all_finite;
use crate::options;
use crate::status::Halt;
use probe::Probe;
use secant::Secant;

/// BFGS starts a solve without second derivatives if there are this few variables, and differences would take more
/// than this many gradients for each matrix.
const SECANT_UP_TO: usize = 100;
const CHEAP_PROBE: usize = 3;
/// It gets this many steps, and one more for each variable.
const SECANT_STEPS: usize = 15;

/// Where the matrix comes from.
#[derive(Default)]
enum Source {
    #[default]
    Given,
    Secant(Box<Secant>),
    Probe(Box<Probe>),
}

#[derive(Default)]
pub struct Hessian {
    pub matrix: Symmetric,
    source: Source,
    /// The next update is at the same iterate as the last, and may be skipped.
    pub is_fresh: bool,
}

impl Hessian {
    /// Gives the matrix its pattern for a solve.
    pub fn prepare(&mut self, functions: &Functions<'_>, kkt: &mut Kkt) {
        (self.source, self.is_fresh) = (Source::Given, false);
        match &functions.lagrangian.hessian {
            Some(given) if self.matrix.has_pattern(&given.pattern) => return,
            Some(given) => self.matrix = Symmetric::zero_in(given.pattern.clone()),
            None => {
                let (n, probe) = (functions.n(), Probe::new(functions, &mut self.matrix));
                let has_long_row =
                    (0..functions.row_units.len()).any(|i| functions.rows.pattern.range(i).len() > n / 2);
                let is_dear = probe.cost() > CHEAP_PROBE || (has_long_row && n > CHEAP_PROBE);
                let is_wanted = functions.model.monitor.options.method != options::Method::Newton;
                self.source = if is_wanted && is_dear && n <= SECANT_UP_TO && functions.lagrangian.product.is_none() {
                    Source::Secant(Box::new(Secant::new(n, &mut self.matrix)))
                } else {
                    Source::Probe(Box::new(probe))
                };
            }
        }
        kkt.forget_hessian_pattern();
    }

    /// Makes later matrices the Lagrangian's own, and says whether they were not.
    pub fn make_true(&mut self, functions: &Functions<'_>, kkt: &mut Kkt) -> bool {
        let was_secant = matches!(self.source, Source::Secant(_));
        if was_secant {
            (self.source, self.is_fresh) = (Source::Probe(Box::new(Probe::new(functions, &mut self.matrix))), false);
            kkt.forget_hessian_pattern();
        }
        was_secant
    }

    /// Sets the matrix for the iterate's σ and w. What is undefined becomes 0: the line search makes up for it.
    pub fn update(&mut self, functions: &mut Functions<'_>, current: &Current, kkt: &mut Kkt) -> Result<(), Halt> {
        if std::mem::take(&mut self.is_fresh) {
            return Ok(());
        }
        if matches!(&self.source, Source::Secant(secant) if current.delta > 0.0 || secant.updates > SECANT_STEPS + functions.n())
        {
            self.make_true(functions, kkt);
        }
        let matrix = &mut self.matrix;
        match (&mut self.source, &functions.lagrangian.hessian) {
            (_, Some(given)) => functions.hessian(given, &current.point.at.x, current.weight, current.w(), matrix)?,
            (Source::Secant(secant), _) => secant.update(functions, current, matrix),
            (Source::Probe(probe), _) => {
                if probe.fill(functions, current, matrix)? {
                    kkt.forget_hessian_pattern();
                }
            }
            (Source::Given, None) => unreachable!("prepare chose the source"),
        }
        for values in [&mut matrix.diagonal, &mut matrix.lower.value].into_iter().filter(|values| !all_finite(values)) {
            values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        }
        Ok(())
    }
}
