//! The objective that a `PASAdata` describes.

use std::ptr::null_mut;

use super::code::{Code, Failure};
use super::structures::{ColumnsFn, Data, Int, MapFn, Parm, TRUE};
use crate::Problem;
use crate::ffi::drop_in::{collect, copied, fail, filled, reserve};
use crate::ffi::guard;
use crate::float_environment::Caller;

/// Up to this many variables, the Hessian of a quadratic is read off its products, one for each column. That is
/// about what one solve by conjugate gradients takes, and lets the solver factor it.
const LARGEST_EXPLICIT_HESSIAN: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Linear,
    Quadratic,
    Nonlinear,
    Diagonal,
    Projection,
}

impl Class {
    fn of<I: Int>(data: &Data<I>, parm: &Parm<I>, has_rows: bool) -> Result<Self, Failure> {
        const FLAGS: [(&str, Class); 5] = [
            ("LP", Class::Linear),
            ("QP", Class::Quadratic),
            ("NL", Class::Nonlinear),
            ("NAPSACK", Class::Diagonal),
            ("PROJ", Class::Projection),
        ];
        let mut forced =
            FLAGS.into_iter().zip(parm.forced_objective).filter(|(_, flag)| *flag == TRUE).map(|pair| pair.0);
        let has_callback = data.value.is_some() || data.grad.is_some() || data.valgrad.is_some();
        let (has_c, has_d) = (!data.c.is_null(), !data.d.is_null());
        let has_product = Product::of(data).is_some();
        let (name, class) = match (forced.next(), forced.next()) {
            (Some((one, _)), Some((other, _))) => return fail!(Code::Overspecified, "{one} and {other} are both TRUE"),
            (Some(forced), None) => forced,
            _ if !data.y.is_null() => return Ok(Self::Projection),
            _ if has_product => return Ok(Self::Quadratic),
            _ if has_d || (has_c && (has_rows || !has_callback)) => return Ok(Self::Diagonal),
            _ if has_callback => return Ok(Self::Nonlinear),
            _ => return fail!(Code::ObjectiveMissing, "no objective is given: set value and grad, hprod, c, d or y"),
        };
        let (is_given, needs) = match class {
            Self::Linear => (has_c, "c"),
            Self::Quadratic => (has_product || has_d, "hprod, cg_hprod or d"),
            Self::Nonlinear => (has_callback, "value and grad"),
            Self::Diagonal => (has_c || has_d, "c or d"),
            Self::Projection => (!data.y.is_null(), "y"),
        };
        if is_given { Ok(class) } else { fail!(Code::ObjectiveMissing, "{name} is TRUE, which needs {needs}") }
    }
}

/// The rows, columns and values of a matrix's entries.
type Triplets = (Vec<usize>, Vec<usize>, Vec<f64>);

/// A callback for products with the Hessian.
#[derive(Clone, Copy)]
enum Product<I> {
    Columns(ColumnsFn<I>),
    Whole(MapFn<I>),
}

impl<I: Int> Product<I> {
    fn of(data: &Data<I>) -> Option<Self> {
        data.hprod.map(Self::Columns).or(data.cg_hprod.map(Self::Whole))
    }

    fn apply(self, v: &[f64], product: &mut [f64]) {
        let (n, v, product) = (I::saturating(v.len() as u64), v.as_ptr().cast_mut(), product.as_mut_ptr());
        match self {
            Self::Columns(hprod) => Caller::C.call_back(|| unsafe { hprod(product, v, null_mut(), n, n) }),
            Self::Whole(cg_hprod) => Caller::C.call_back(|| unsafe { cg_hprod(product, v, n) }),
        }
    }

    fn lower_triangle(self, n: usize) -> Result<Triplets, Failure> {
        let (mut triangle, mut unit, mut column) = ((vec![], vec![], vec![]), vec![0.0; n], vec![0.0; n]);
        for j in 0..n {
            if let Self::Columns(hprod) = self {
                let [mut only, n] = [j, n].map(|index| I::saturating(index as u64));
                Caller::C.call_back(|| unsafe { hprod(column.as_mut_ptr(), &mut 1.0, &raw mut only, n, 1.into()) });
            } else {
                unit[j] = 1.0;
                self.apply(&unit, &mut column);
                unit[j] = 0.0;
            }
            reserve(&mut triangle.0, n).and(reserve(&mut triangle.1, n)).and(reserve(&mut triangle.2, n))?;
            triangle.extend((j..n).filter(|&i| column[i] != 0.0).map(|i| (i, j, column[i])));
        }
        Ok(triangle)
    }
}

/// Gives `problem` its objective, and returns the constant that the reported f has besides.
pub unsafe fn set<I: Int>(problem: &mut Problem<'_>, data: &Data<I>, parm: &Parm<I>) -> Result<f64, Failure> {
    let (n, has_rows) = (problem.n(), problem.m() > 0);
    // A copy of one of the client's vectors; NULL is zero.
    let vector = |name, entries| -> Result<Vec<f64>, Failure> {
        let Some(entries) = unsafe { guard::optional::<f64>(name, entries, n) }? else { return Ok(filled(0.0, n)?) };
        match entries.iter().position(|entry| !entry.is_finite()) {
            Some(j) => fail!(Code::NanOrInfinity, "{name}[{j}] = {} is not a finite number", entries[j]),
            None => Ok(copied(entries)?),
        }
    };
    let mut set_diagonal = |d: &[f64], c: &[f64], constant| {
        let positions = collect(0..d.len())?;
        problem
            .set_quadratic(&positions, &positions, d, Some(c), constant)
            .map_err(|error| Failure::of(error, Code::NanOrInfinity))
    };
    match (Class::of(data, parm, has_rows)?, Product::of(data)) {
        (Class::Nonlinear, _) => return set_callbacks(problem, data).map(|()| 0.0),
        (Class::Projection, _) => {
            let mut c = vector("y", data.y)?;
            c.iter_mut().for_each(|y| *y = -*y);
            return set_diagonal(&filled(1.0, n)?, &c, dot(&c, &c) / 2.0).map(|()| 0.0);
        }
        (Class::Quadratic, Some(product)) => set_by_products(problem, product, vector("c", data.c)?)?,
        (Class::Quadratic | Class::Diagonal, _) if !data.d.is_null() => {
            set_diagonal(&vector("d", data.d)?, &vector("c", data.c)?, 0.0)?;
        }
        _ => set_diagonal(&[], &vector("c", data.c)?, 0.0)?,
    }
    Ok(parm.fadjust)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn set_by_products<I: Int>(problem: &mut Problem<'_>, product: Product<I>, c: Vec<f64>) -> Result<(), Failure> {
    if c.len() <= LARGEST_EXPLICIT_HESSIAN {
        let (rows, columns, values) = product.lower_triangle(c.len())?;
        if let Some(k) = values.iter().position(|value| !value.is_finite()) {
            let (i, j, value) = (rows[k], columns[k], values[k]);
            return fail!(Code::NanOrInfinity, "the Hessian's product gives {value} at row {i}, column {j}");
        }
        return Ok(problem.set_quadratic(&rows, &columns, &values, Some(&c), 0.0)?);
    }
    problem.set_value_and_gradient(move |x, gradient| {
        product.apply(x, gradient);
        let f = dot(x, gradient) / 2.0 + dot(x, &c);
        gradient.iter_mut().zip(&c).for_each(|(gradient, c)| *gradient += c);
        Ok(f)
    });
    problem.set_hessian_product(move |_, _, v, hv| {
        product.apply(v, hv);
        Ok(())
    });
    Ok(())
}

fn set_callbacks<I: Int>(problem: &mut Problem<'_>, data: &Data<I>) -> Result<(), Failure> {
    let n = data.ncol;
    match (data.value, data.grad, data.valgrad) {
        (Some(value), Some(grad), _) => problem.set_objective(
            move |x| {
                let mut f = f64::NAN;
                Caller::C.call_back(|| unsafe { value(&raw mut f, x.as_ptr().cast_mut(), n) });
                Ok(f)
            },
            move |x, gradient| {
                Caller::C.call_back(|| unsafe { grad(gradient.as_mut_ptr(), x.as_ptr().cast_mut(), n) });
                Ok(())
            },
        ),
        (_, _, Some(valgrad)) => problem.set_value_and_gradient(move |x, gradient| {
            let mut f = f64::NAN;
            Caller::C.call_back(|| unsafe { valgrad(&raw mut f, gradient.as_mut_ptr(), x.as_ptr().cast_mut(), n) });
            Ok(f)
        }),
        (None, ..) => return fail!(Code::ValueOrGradientMissing, "grad is given, but value is NULL"),
        (_, None, _) => return fail!(Code::ValueOrGradientMissing, "value is given, but grad is NULL"),
    }
    Ok(())
}
