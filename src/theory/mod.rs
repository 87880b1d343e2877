//! Closed forms and bounds. Nothing here simulates.

mod design;
mod gaussian;
pub mod shaping;

pub use design::{PsdBounds, boundary};
pub use gaussian::GaussianModel;
