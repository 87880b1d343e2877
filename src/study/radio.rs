//! What a radio's standard asks of each carrier: its EVM, and its ACLR.

use crate::input::Section;
use crate::link::{AdjacentChannels, Carrier};
use crate::report::Heading::{Number, Whole};
use crate::report::{Cell, Heading};
use crate::signal::{Decibels, Kind, Power};

#[rustfmt::skip]
pub const TABLE: (&str, &[Heading]) = ("carriers.csv", &[
    Whole("carrier"), Number("offset_khz"), Number("power_db"), Number("evm_percent"), Number("aclr_db"),
    Number("second_aclr_db"),
]);

/// The figures of each carrier, where they are known.
pub struct Quality(pub Vec<CarrierQuality>);

pub struct CarrierQuality {
    pub carrier: Carrier,
    pub evm_percent: Option<f64>,
    /// One channel spacing away, and two.
    pub aclr: [Option<Decibels>; 2],
}

impl Quality {
    pub fn worst_evm_percent(&self) -> Option<f64> {
        self.0
            .iter()
            .filter_map(|own| own.evm_percent)
            .reduce(f64::max)
    }

    pub fn worst_aclr(&self) -> Option<Decibels> {
        let all = self.0.iter().flat_map(|own| own.aclr).flatten();
        all.map(|ratio| ratio.0).reduce(f64::min).map(Decibels)
    }

    pub fn rows(&self) -> Vec<Vec<Cell>> {
        let row = |(own, number): (&CarrierQuality, usize)| {
            let offset = own.carrier.rate_khz().map(|rate| rate * own.carrier.offset);
            let [first, second] = own.aclr.map(|ratio| ratio.map(|ratio| ratio.0));
            let share = Power(own.carrier.share).decibels().0;
            let numbers = [offset, Some(share), own.evm_percent, first, second].map(Cell::estimate);
            [Cell::whole(number)].into_iter().chain(numbers).collect()
        };
        self.0.iter().zip(1..).map(row).collect()
    }
}

/// The path of the signal's `key` at which its `channels` are in doubt, and why.
pub fn doubt(scenario: &Section, channels: &AdjacentChannels) -> Option<(String, &'static str)> {
    let (key, remark) = channels.doubt?;
    let is_a_carriers = scenario.has("carrier") && key != "oversampling";
    Some((
        format!("{}.{key}", if is_a_carriers { "carrier" } else { "signal" }),
        remark,
    ))
}

/// Those of a stream, with a remark where there will be no ACLR. A real signal is not expected to have one.
pub fn adjacent_channels(
    scenario: &Section,
    carriers: &[Carrier],
    spacing: Option<f64>,
) -> AdjacentChannels {
    let channels = AdjacentChannels::of(carriers, spacing);
    let signal = &carriers[0].source.signal;
    let is_expected = signal.format.kind == Kind::Complex
        || signal.units.channel_spacing_khz.is_some()
        || spacing.is_some();
    if let Some((path, remark)) = doubt(scenario, &channels).filter(|_| is_expected) {
        scenario.remark(&path, remark);
    }
    channels
}
