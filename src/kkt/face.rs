//! A face of the polyhedron: the side at which each constraint is held.

use crate::linalg::vector::vectorized;
use crate::problem::Polyhedron;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Free,
    Lower,
    Upper,
    /// An equality, or a fixed variable.
    Fixed,
}

impl State {
    /// The first of these that holds. It has no branch, so that a loop over it vectorizes.
    #[inline(always)]
    pub fn of(is_fixed: bool, at_lower: bool, at_upper: bool) -> Self {
        match (3 * u8::from(is_fixed)) | u8::from(at_lower) | (2 * u8::from(at_upper & !at_lower)) {
            0 => Self::Free,
            1 => Self::Lower,
            2 => Self::Upper,
            _ => Self::Fixed,
        }
    }

    /// The value at which constraint `k` is held. It must not be free.
    #[inline]
    pub fn side(self, polyhedron: &Polyhedron, k: usize) -> f64 {
        if self == Self::Upper { polyhedron.upper[k] } else { polyhedron.lower[k] }
    }

    /// Whether a slope `g` pulls a variable off this bound by more than `threshold`.
    #[inline(always)]
    pub fn is_pulled_off(self, g: f64, threshold: f64) -> bool {
        ((self == Self::Lower) & (-g > threshold)) | ((self == Self::Upper) & (g > threshold))
    }

    /// The sign that the multiplier must have, which is also the outward direction; 0 if any will do.
    #[inline]
    pub fn sign(self) -> f64 {
        f64::from(i8::from(self == Self::Upper) - i8::from(self == Self::Lower))
    }
}

/// Sets `face` to the constraints that are active at `x`.
pub fn find_face(polyhedron: &Polyhedron, x: &[f64], face: &mut [State]) {
    if polyhedron.is_unconstrained {
        return face.fill(State::Free);
    }
    let Polyhedron { n, lower, upper, .. } = polyhedron;
    polyhedron.threads.over(
        &mut face[..*n],
        #[inline(always)]
        move |block, face| {
            let bounds =
                face.iter_mut().zip(x[block.clone()].iter().zip(lower[block.clone()].iter().zip(&upper[block])));
            vectorized(
                bounds.len(),
                #[inline(always)]
                || {
                    bounds.for_each(|(face, (x, (lower, upper)))| {
                        *face = State::of(lower == upper, x <= lower, x >= upper)
                    })
                },
            );
        },
    );
    if polyhedron.m == 0 {
        return;
    }
    // Equations are settled in a pass of their own, which vectorizes.
    let rows = face[*n..].iter_mut().zip(lower[*n..].iter().zip(&upper[*n..]));
    let has_inequalities = vectorized(
        rows.len(),
        #[inline(always)]
        || {
            rows.fold(false, |any, (state, (lower, upper))| {
                *state = State::of(lower == upper, false, false);
                any | (lower != upper)
            })
        },
    );
    if !has_inequalities {
        return;
    }
    let rounding_reach = 1e-10 * polyhedron.size(x);
    for (k, state) in face.iter_mut().enumerate().skip(*n).filter(|(_, state)| **state == State::Free) {
        let is_near = |slack: f64| {
            let base = polyhedron.base_tolerance(k, x[k]);
            slack <= base || (slack <= base + rounding_reach && slack <= polyhedron.tolerance(k, x[k], x))
        };
        let (below, above) = (x[k] - lower[k], upper[k] - x[k]);
        *state = State::of(false, below <= above && is_near(below), is_near(above));
    }
}
