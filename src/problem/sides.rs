//! The lower or the upper sides of a polyhedron. Clones share their memory until one of them is written to.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::recycle::Recycle;

#[derive(Debug, Clone, Default)]
pub struct SharedSides(Arc<[f64]>);

impl SharedSides {
    /// Becomes `first` and then the `rest`, in memory of its own. It keeps what it has if that fits.
    #[inline]
    pub fn set(&mut self, first: &[f64], rest: impl ExactSizeIterator<Item = f64>) {
        match Arc::get_mut(&mut self.0).filter(|own| own.len() == first.len() + rest.len()) {
            Some(own) => {
                own[..first.len()].copy_from_slice(first);
                own[first.len()..].iter_mut().zip(rest).for_each(|(own, side)| *own = side);
            }
            None if rest.len() == 0 => self.0 = first.into(),
            None => *self = first.iter().copied().chain(rest).collect(),
        }
    }
}

impl Deref for SharedSides {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for SharedSides {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        Arc::make_mut(&mut self.0)
    }
}

impl FromIterator<f64> for SharedSides {
    fn from_iter<I: IntoIterator<Item = f64>>(sides: I) -> Self {
        Self(sides.into_iter().collect())
    }
}

impl Recycle for SharedSides {
    /// Presolve sets the sides before anything reads them.
    fn recycle(&mut self) {}
}
