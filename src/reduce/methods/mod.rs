//! The built-in methods, one file or folder each.

mod ace;
mod active_set;
mod clipping;
mod compand;
mod dft_spread;
mod dvb_t2;
mod evm_optimal;
mod exact;
mod external;
mod golay;
mod gradient;
mod injection;
mod peak_cancel;
mod peak_window;
mod pts;
mod scale;
mod slm;
mod tracked;
mod trellis;

use super::Listing;

/// Made anew for each scenario, so a listing may remember what that scenario has read.
pub fn listings() -> Vec<Listing> {
    vec![
        active_set::listing(),
        exact::lp(),
        exact::optimal(),
        exact::min_clip_energy(),
        gradient::gradient(),
        gradient::pocs(),
        tracked::listing(),
        dvb_t2::listing(),
        injection::listing(),
        trellis::listing(),
        clipping::clip(),
        clipping::clip_filter(),
        clipping::noise_shaping(),
        peak_window::listing(),
        peak_cancel::listing(),
        evm_optimal::listing(),
        scale::listing(),
        ace::listing(),
        slm::listing(),
        pts::listing(),
        golay::listing(),
        compand::listing(),
        dft_spread::listing(),
        external::listing(),
    ]
}
