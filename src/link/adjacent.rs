//! The channels beside a stream's carriers, and the ratio of a carrier's power to theirs (ACLR).
//!
//! Each is the carrier's own band, moved by one or two channel spacings: down from the lowest carrier, and
//! up from the highest (TS 38.104, 6.6.3). The gaps between carriers are left out.

use super::carrier::{Band, Carrier};
use super::periodogram::power_between;
use crate::signal::{Decibels, Kind, Power};

/// The bins that a periodogram should have between a band and the next, and the fewest that will do.
const BINS_BETWEEN: [f64; 2] = [32.0, 8.0];
const LARGEST_PERIODOGRAM: usize = 1 << 18;

#[derive(Clone, Debug)]
pub struct AdjacentChannels {
    /// M, the size of the periodograms.
    pub resolution: usize,
    /// Those that the samples reach.
    neighbours: Vec<Neighbour>,
    /// Why there are none, or why a nearest one is left out: a key, and what is said of it.
    pub doubt: Option<(&'static str, &'static str)>,
}

#[derive(Clone, Debug)]
struct Neighbour {
    carrier: usize,
    /// 0 for the nearest, and 1 for the next.
    rank: usize,
    /// The carrier's, and its own.
    bands: [Band; 2],
}

impl AdjacentChannels {
    /// `given_spacing` is in cycles per sample, and takes the place of the carriers' own.
    pub fn of(carriers: &[Carrier], given_spacing: Option<f64>) -> Self {
        let format = carriers[0].source.view.format;
        let none = |key, remark| Self {
            resolution: format
                .samples()
                .next_power_of_two()
                .min(LARGEST_PERIODOGRAM),
            neighbours: Vec::new(),
            doubt: Some((key, remark)),
        };
        let lowest_edge = if format.kind == Kind::Real { 0.0 } else { -0.5 };
        let (mut neighbours, mut gap) = (Vec::new(), 1.0_f64);
        for side in [-1.0, 1.0] {
            let outward = |&carrier: &usize| side * carriers[carrier].band().centre;
            let outermost = (0..carriers.len()).max_by(|a, b| outward(a).total_cmp(&outward(b)));
            let carrier = outermost.expect("a stream has a carrier");
            let (own, band) = (&carriers[carrier], carriers[carrier].band());
            let units = own
                .source
                .signal
                .units
                .channel_spacing_khz
                .zip(own.rate_khz());
            let Some(spacing) = given_spacing.or(units.map(|(khz, rate)| khz / rate)) else {
                return none("channel_spacing_khz", "is not given, so there is no ACLR");
            };
            gap = gap.min(spacing - band.width);
            for (rank, times) in [1.0, 2.0].into_iter().enumerate() {
                let moved = Band {
                    centre: band.centre + side * times * spacing,
                    ..band
                };
                let [low, high] = moved.edges();
                if lowest_edge <= low && high <= 0.5 {
                    neighbours.push(Neighbour {
                        carrier,
                        rank,
                        bands: [band, moved],
                    });
                }
            }
        }
        let [wanted, fewest] = BINS_BETWEEN;
        if gap * (LARGEST_PERIODOGRAM as f64) < fewest {
            return none(
                "channel_spacing_khz",
                "leaves no room between the channels, so there is no ACLR",
            );
        }
        let doubt = match neighbours.iter().filter(|own| own.rank == 0).count() {
            0 => {
                return none(
                    "oversampling",
                    "is too low to reach the adjacent channel, so there is no ACLR",
                );
            }
            1 if format.kind == Kind::Complex => Some((
                "oversampling",
                "is too low to reach one of the adjacent channels, so the ACLR is that of the other",
            )),
            _ => None,
        };
        Self {
            resolution: ((wanted / gap).ceil() as usize)
                .next_power_of_two()
                .min(LARGEST_PERIODOGRAM),
            neighbours,
            doubt,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.neighbours.is_empty()
    }

    /// Of a periodogram's `bins`, for each neighbour: its carrier's power, and then its own.
    pub fn powers(&self, bins: &[f64]) -> impl Iterator<Item = f64> {
        let bands = self.neighbours.iter().flat_map(|own| own.bands);
        bands.map(|band| power_between(bins, band.edges()))
    }

    /// From the sums of such [`powers`](Self::powers): the worst ratio of `carrier` one spacing away, and two.
    pub fn ratios(&self, carrier: usize, powers: &[f64]) -> [Option<Decibels>; 2] {
        [0, 1].map(|rank| {
            let pairs = self.neighbours.iter().zip(powers.as_chunks().0);
            let own = pairs.filter(|(own, [signal, _])| {
                (own.carrier, own.rank) == (carrier, rank) && *signal > 0.0
            });
            let worst = own
                .map(|(_, [signal, leaked])| signal / leaked)
                .reduce(f64::min);
            worst.map(|ratio| Power(ratio).decibels())
        })
    }
}
