//! Closed forms and bounds. Nothing here simulates.

mod gaussian;

pub use gaussian::GaussianModel;
