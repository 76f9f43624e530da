//! Looking for a lower minimum than the nearest one.

pub mod concave_start;
mod restarts;
mod vertex_search;

pub use restarts::minimise;
pub use vertex_search::VertexSearch;
