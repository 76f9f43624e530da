//! The iterate with the least error, among those that f cannot tell apart. Where the gradient is mostly rounding, its
//! size varies a hundredfold from one of them to the next.

use super::current::Current;
use crate::model::Point;
use crate::problem::Polyhedron;
use crate::recycle::recycles;

#[derive(Default)]
pub struct Sharpest {
    point: Point,
    /// That of the point, if one is kept.
    error: Option<f64>,
}

recycles!(Sharpest, keeping[point], resetting[error]);

impl Sharpest {
    /// Forgets the point, and sets memory aside for the next.
    pub fn reset(&mut self, polyhedron: &Polyhedron) {
        self.point.reserve(polyhedron);
        self.error = None;
    }

    /// Considers the point before the current one, whose error was `error`. `noise` is that of f.
    pub fn offer_previous(&mut self, current: &Current, error: f64, noise: f64) {
        if self.error.is_none_or(|least| error < least || current.trial.f < self.point.f - noise) {
            self.point.copy_from(&current.trial);
            self.error = Some(error);
        }
    }

    /// Goes back to the point kept, if it is as low as the current one and has a far smaller error.
    pub fn restore(&mut self, current: &mut Current, polyhedron: &Polyhedron, noise: f64) -> bool {
        let is_as_low = self.point.has_gradient && self.point.f <= current.point.f + noise;
        let is_better = self.error.take_if(|error| is_as_low && *error < 0.5 * current.errors.scaled_kkt).is_some();
        if is_better {
            std::mem::swap(&mut current.trial, &mut self.point);
            current.move_to_trial(polyhedron, None);
        }
        is_better
    }
}
