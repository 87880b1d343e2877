//! The adjacent channels, and the ratio of the band's power to theirs (ACLR).

use std::ops::Range;

use crate::error::Result;
use crate::input::Section;
use crate::link::AdjacentChannels;
use crate::signal::{Decibels, Kind, Power, Signal};
use crate::stats::FixedSum;
use crate::study::radio;
use crate::transmit::System;

pub(super) enum Leakage {
    Cyclic(Channels),
    Stream(AdjacentChannels),
}

impl Leakage {
    pub fn read(scenario: &mut Section, system: &System) -> Result<Self> {
        let signal = &system.source.signal;
        let given = read_spacing(scenario, signal)?;
        Ok(match &system.stream {
            None => Self::Cyclic(Channels::read(scenario, signal, given)?),
            Some(stream) => {
                let spacing = given.map(|tones| tones as f64 / signal.format.samples() as f64);
                Self::Stream(radio::adjacent_channels(
                    scenario,
                    &stream.carriers,
                    spacing,
                ))
            }
        })
    }

    /// The frames that a periodogram reaches back.
    pub fn history(&self, system: &System) -> u64 {
        match (self, &system.stream) {
            (Self::Stream(channels), Some(stream)) => stream.frames_for(channels.resolution),
            _ => 0,
        }
    }

    /// Those of one carrier, one spacing away and two. Cyclic symbols have only the first.
    pub fn ratios(&self, carrier: usize, spectrum: &[FixedSum]) -> [Option<Decibels>; 2] {
        match self {
            Self::Cyclic(channels) => [channels.leakage_ratio(spectrum), None],
            Self::Stream(channels) => {
                let bins: Vec<_> = spectrum.iter().map(|sum| sum.value()).collect();
                channels.ratios(carrier, &channels.powers(&bins).collect::<Vec<_>>())
            }
        }
    }
}

fn band_of(signal: &Signal) -> Range<i64> {
    let [first, last] = [0, signal.tones.len() - 1].map(|end| i64::from(signal.tones[end].number));
    first..last + 1
}

/// `amplifier.channel_spacing`, in tones.
fn read_spacing(scenario: &mut Section, signal: &Signal) -> Result<Option<i64>> {
    let width = band_of(signal).count() as u64;
    let mut section = scenario.section("amplifier")?;
    let Some(mut entry) = section.optional("channel_spacing") else {
        return Ok(None);
    };
    let spacing = entry.whole(width..=1 << 20)?;
    let reason = "beside `amplifier.channel_spacing`";
    scenario
        .section("signal")?
        .pass_over(&["channel_spacing_khz"], reason);
    Ok(Some(spacing as i64))
}

/// For cyclic symbols, and all in tones. Each adjacent channel is as wide as the band.
pub(super) struct Channels {
    band: Range<i64>,
    spacing: i64,
    /// What the samples hold.
    bins: Range<i64>,
}

impl Channels {
    /// The spacing is the `given` one, or else the signal's, or else the band's width.
    fn read(scenario: &mut Section, signal: &Signal, given: Option<i64>) -> Result<Self> {
        let band = band_of(signal);
        let width = band.end - band.start;
        let section = scenario.section("signal")?;
        let units = signal
            .units
            .channel_spacing_khz
            .zip(signal.units.tone_spacing_khz);
        let spacing = match (
            given,
            units.map(|(channel, tone)| (channel / tone).round() as i64),
        ) {
            (Some(given), _) => given,
            (None, Some(own)) if own < width => {
                let remark = "is less than the band's width, so ACLR is taken one width away";
                section.remark("channel_spacing_khz", remark);
                width
            }
            (None, own) => own.unwrap_or(width),
        };
        let format = signal.format;
        let channels = Self {
            band,
            spacing,
            bins: format.kind.bins(format.samples()),
        };
        if format.kind == Kind::Complex {
            channels.remark_on_limits(scenario);
        }
        Ok(channels)
    }

    pub fn width(&self) -> i64 {
        self.band.end - self.band.start
    }

    fn remark_on_limits(&self, scenario: &Section) {
        if self.adjacent().next().is_none() {
            let remark = "is too low to reach the adjacent channel, so there is no ACLR";
            return scenario.remark("signal.oversampling", remark);
        }
        scenario.remark(
            "distortion",
            "takes ACLR on cyclic symbols, which leaves out the prefixes and the symbols' edges. \
             Unless they are windowed or filtered, those alone hold a real stream's ACLR to about 43 dB or less. \
             `transmitter.form = \"stream\"` has them",
        );
    }

    /// The places in a spectrum of the band, when it is moved by `shift`, if the samples reach there.
    fn shifted(&self, shift: i64) -> Option<Range<usize>> {
        let [start, end] = [self.band.start, self.band.end].map(|edge| edge + shift);
        (self.bins.start <= start && end <= self.bins.end)
            .then(|| (start - self.bins.start) as usize..(end - self.bins.start) as usize)
    }

    fn adjacent(&self) -> impl Iterator<Item = Range<usize>> {
        [-self.spacing, self.spacing]
            .into_iter()
            .filter_map(|shift| self.shifted(shift))
    }

    /// The band's power over that of the stronger adjacent channel.
    fn leakage_ratio(&self, spectrum: &[FixedSum]) -> Option<Decibels> {
        let power = |bins: Range<usize>| spectrum[bins].iter().map(|sum| sum.value()).sum::<f64>();
        let stronger = self.adjacent().map(power).reduce(f64::max)?;
        Some(Power(power(self.shifted(0)?) / stronger).decibels())
    }
}
