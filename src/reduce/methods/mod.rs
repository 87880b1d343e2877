//! The built-in methods, one file or folder each.

pub mod ace;
pub mod active_set;
pub mod clipping;
pub mod compand;
pub mod dft_spread;
pub mod dvb_t2;
pub mod exact;
pub mod external;
pub mod golay;
pub mod gradient;
pub mod injection;
pub mod peak_window;
pub mod pts;
pub mod scale;
pub mod slm;
pub mod tracked;
pub mod trellis;
