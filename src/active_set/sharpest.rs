//! The iterate with the least error, among those that f cannot tell apart. Where the gradient is mostly rounding, its
//! size varies a hundredfold from one of them to the next.

use super::current::Current;
use crate::model::Point;
use crate::problem::Polyhedron;

#[derive(Default)]
pub struct Sharpest {
    kept: Option<(Point, f64)>,
}

impl Sharpest {
    /// Considers the point before the current one, whose error was `error`. `noise` is that of f.
    pub fn offer_previous(&mut self, current: &Current, error: f64, noise: f64) {
        let (point, least) = self.kept.get_or_insert_with(|| (Point::default(), f64::INFINITY));
        if error < *least || current.trial.f < point.f - noise {
            point.copy_from(&current.trial);
            *least = error;
        }
    }

    /// Goes back to the point kept, if it is as low as the current one and has a far smaller error.
    pub fn restore(&mut self, current: &mut Current, polyhedron: &Polyhedron, noise: f64) -> bool {
        let is_better = |(point, error): &mut (Point, f64)| {
            point.has_gradient && point.f <= current.point.f + noise && *error < 0.5 * current.errors.scaled_kkt
        };
        let Some((point, _)) = self.kept.take_if(is_better) else { return false };
        current.trial = point;
        current.move_to_trial(polyhedron, None);
        true
    }
}
