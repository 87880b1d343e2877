//! Closed forms and bounds. Nothing here simulates.

mod design;
mod gaussian;

pub use design::PsdBounds;
pub use gaussian::GaussianModel;
