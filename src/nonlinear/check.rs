//! The derivative checker's part on the Jacobian and on the Lagrangian's second derivatives.

use super::functions::{Functions, Point, is_defined, unscaled};
use super::start::Start;
use crate::DerivativeReport;
use crate::linalg::symmetric::Symmetric;
use crate::linalg::vector::{assign, norm_inf};
use crate::model::{CENTRAL_STEP, Comparison, Findings, ROUNDING, slope, stencil};
use crate::status::Halt;

/// Neither 0 nor 1, so that a callback that forgets σ is found out.
const SIGMA: f64 = 0.75;

/// Fills `report` at the projection of `x`. Fixed variables are not checked.
pub fn check_derivatives(
    functions: &mut Functions<'_>,
    x: &[f64],
    base: usize,
    report: &mut DerivativeReport,
) -> Result<(), Halt> {
    let (polyhedron, n, first) = (functions.model.polyhedron, functions.n(), functions.first());
    let (mut point, mut start) = (Point::default(), Start::default());
    functions.resize(&mut point);
    functions.model.presolved.scale_point(x, &mut point.at.x[..n]);
    start.prepare(polyhedron, false);
    if !start.reach_projection(functions, &mut point)? {
        let margin = functions.monitor().options.start_margin;
        start.reach_inside(functions, &mut point, margin)?;
    }
    functions.model.check_derivatives(&point.at, base, report)?;
    if functions.rows.jacobian.is_none() {
        return Ok(());
    }

    let (findings, columns, mut random) =
        (Findings { polyhedron, base }, functions.columns(), fastrand::Rng::with_seed(0));
    let w: Vec<f64> = functions.row_units.iter().map(|_| 0.5 + random.f64()).collect();
    let lagrangian_gradient = |functions: &Functions<'_>, point: &Point| {
        let mut gradient = vec![0.0; n];
        assign(SIGMA, &point.at.g, &mut gradient);
        functions.add_rows(&point.jacobian, &w, &mut gradient);
        gradient
    };
    let (gradient, lagrangian) = (lagrangian_gradient(functions, &point), functions.lagrangian);
    let mut matrix = None;
    if let Some(given) = &lagrangian.hessian {
        functions.hessian(given, &point.at.x, SIGMA, &w, matrix.insert(Symmetric::zero_in(given.pattern.clone())))?;
    }
    let mut nearby = [Point::default(), Point::default()];
    nearby.iter_mut().for_each(|nearby| nearby.copy_from(&point));
    let (mut basis, mut column, mut of_rows) = (vec![0.0; n], vec![0.0; n], vec![0.0; w.len()]);
    for j in 0..n {
        functions.monitor().poll()?;
        let Some(offsets) = stencil(polyhedron, j, &point.at.x, CENTRAL_STEP) else { continue };
        let mut is_known = true;
        for (nearby, offset) in nearby.iter_mut().zip(offsets) {
            let (x, c) = nearby.at.x.split_at_mut(first);
            x[j] = (x[j] + offset).clamp(polyhedron.lower[j], polyhedron.upper[j]);
            is_known =
                is_known && functions.constraints(x, c)? && functions.jacobian(&nearby.at.x, &mut nearby.jacobian)?;
            if functions.model.has_gradient() {
                is_known =
                    is_known && functions.model.value(&mut nearby.at)? && functions.model.gradient(&mut nearby.at)?;
            }
            nearby.at.x[j] = point.at.x[j];
        }
        if !is_known {
            continue;
        }
        // Every row is compared, so that an entry that the pattern lacks is found too.
        of_rows.fill(0.0);
        columns.line(j).for_each(|(i, at)| of_rows[i] = point.jacobian[at as usize]);
        for (i, &given) in of_rows.iter().enumerate() {
            let (c, changes) =
                (point.at.x[first + i], [0, 1].map(|side| nearby[side].at.x[first + i] - point.at.x[first + i]));
            if given != 0.0 || changes != [0.0; 2] {
                let bend = (changes[0] / offsets[0] - changes[1] / offsets[1]).abs();
                let noise = ROUNDING * (c.abs() + functions.row_magnitude(&point, i)) / offsets[0].abs() + 1e-2 * bend;
                let comparison = Comparison { position: [i, j], given, estimated: slope(offsets, changes), noise };
                findings.record(&mut report.jacobian, comparison, polyhedron.unit(j));
            }
        }
        if !functions.model.has_gradient() || (matrix.is_none() && lagrangian.product.is_none()) {
            continue;
        }
        let [before, after] = [0, 1].map(|side| lagrangian_gradient(functions, &nearby[side]));
        let gradients = [&gradient[..], &before, &after];
        basis[j] = 1.0;
        if let Some(matrix) = &matrix {
            matrix.times(&basis, &mut column);
            findings.compare_column(&mut report.lagrangian, j, &column, offsets, gradients);
        }
        if let Some(product) = &lagrangian.product {
            let (x, v) = (&mut Vec::new(), &mut Vec::new());
            let outcome = product(
                unscaled(polyhedron, &point.at.x, x),
                true,
                SIGMA,
                &w,
                unscaled(polyhedron, &basis, v),
                &mut column,
            );
            column.iter_mut().zip(&polyhedron.units).for_each(|(entry, unit)| *entry /= unit);
            if is_defined(outcome)? && norm_inf(&column).is_finite() {
                findings.compare_column(&mut report.product, j, &column, offsets, gradients);
            }
        }
        basis[j] = 0.0;
    }
    Ok(())
}
