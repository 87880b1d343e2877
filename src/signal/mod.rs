//! Multicarrier signals: their tones, their random data and their samples.

mod analysis;
mod budget;
mod clips;
mod constellation;
mod dvb_t2;
pub mod kernel_search;
mod loading;
mod placement;
pub mod random;
pub mod reserved;
mod responses;
mod samples;
pub mod settings;
mod source;
mod spectrum;
pub mod symbol_file;
mod synthesis;
mod tilt;
pub mod tone_set;
mod transforms;
mod units;
mod view;

pub use budget::Budget;
pub use rustfft::num_complex::Complex64;

pub use analysis::Analyser;
pub use constellation::Constellation;
pub use responses::Responses;
pub use samples::{BLOCK, Samples, any_above, each_above, energy, larger, vectorised};
pub use source::{Draw, Source};
pub use spectrum::{Dft, bin};
pub use synthesis::Synthesiser;
pub use tilt::Tilts;
pub use transforms::Transforms;
pub use units::{Amplitude, Decibels, Power, decibels};
pub use view::{Line, View, phasor, roots_of_unity};

const LARGEST_FFT: u64 = 32768;
/// TOML has no larger integer.
pub const LARGEST_SEED: u64 = i64::MAX as u64;

/// Whether the samples are real (DMT) or complex (OFDM).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Real,
    Complex,
}

impl Kind {
    /// The real numbers in a sample.
    pub fn parts(self) -> usize {
        match self {
            Self::Real => 1,
            Self::Complex => 2,
        }
    }

    /// The share of a line's amplitude that its own bin holds; a real signal mirrors the rest.
    pub fn bin_share(self) -> f64 {
        match self {
            Self::Real => 0.5,
            Self::Complex => 1.0,
        }
    }

    /// The distinct bins of a transform of `size`: a real signal's up to half the rate, and all of a complex one's.
    pub fn bins(self, size: usize) -> std::ops::Range<i64> {
        let half = size as i64 / 2;
        match self {
            Self::Real => 0..half + 1,
            Self::Complex => -half..size as i64 - half,
        }
    }
}

/// The transform that tones and samples live on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub kind: Kind,
    /// N.
    pub fft_size: usize,
    /// L.
    pub oversampling: usize,
}

impl Format {
    /// NL, the samples of one symbol.
    pub fn samples(self) -> usize {
        self.fft_size * self.oversampling
    }

    /// The bins of the FFT; of a real signal's, those up to half the rate.
    pub fn frame_width(self) -> usize {
        self.kind.bins(self.fft_size).count()
    }

    /// The signed number of the tone that a user calls `given`, if there is such a tone.
    pub fn tone(self, given: i64) -> Option<i32> {
        let size = self.fft_size as i64;
        let number = match self.kind {
            Kind::Real if (1..size / 2).contains(&given) => given,
            Kind::Complex if (-size / 2..size / 2).contains(&given) => given,
            Kind::Complex if (size / 2..size).contains(&given) => given - size,
            _ => return None,
        };
        Some(number as i32)
    }
}

/// What a tone carries before any reduction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    /// Random data with an RMS amplitude of `gain`.
    Data {
        constellation: Constellation,
        gain: Amplitude,
    },
    /// The same value in every symbol: a pilot, or zero on a reserved tone.
    Fixed(Complex64),
}

impl Load {
    pub const SILENT: Self = Self::Fixed(Complex64::ZERO);

    pub fn mean_power(self) -> Power {
        match self {
            Self::Data { gain, .. } => gain.power(),
            Self::Fixed(value) => Power(value.norm_sqr()),
        }
    }

    /// A pilot's value, or else zero.
    pub fn fixed(self) -> Complex64 {
        match self {
            Self::Fixed(value) => value,
            Self::Data { .. } => Complex64::ZERO,
        }
    }

    /// A Gaussian value counts as one.
    pub fn bits(self) -> u32 {
        match self {
            Self::Data { constellation, .. } => constellation.bits().unwrap_or(1),
            Self::Fixed(_) => 0,
        }
    }

    /// `None` for Gaussian data, which has no largest value.
    pub fn peak_power(self) -> Option<Power> {
        match self {
            Self::Data {
                constellation,
                gain,
            } => Some(Power(constellation.peak_power()?.0 * gain.power().0)),
            Self::Fixed(_) => Some(self.mean_power()),
        }
    }
}

/// One used tone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tone {
    /// k, signed.
    pub number: i32,
    pub load: Load,
}

impl Tone {
    pub fn carries_data(&self) -> bool {
        matches!(self.load, Load::Data { .. })
    }

    pub fn is_pilot(&self) -> bool {
        !self.carries_data() && self.load != Load::SILENT
    }
}

/// The table of used tones. A symbol holds one value for each, at the same *position*.
#[derive(Clone, Debug)]
pub struct Signal {
    pub format: Format,
    /// In rising order.
    pub tones: Vec<Tone>,
    /// The positions of the reserved tones, in the order in which the user listed them.
    pub reserved: Vec<usize>,
    /// The bits that the reserved tones would have carried.
    pub bits_forgone: u32,
    /// The cyclic prefix, in samples at the FFT's own rate.
    pub prefix: usize,
    /// The raised-cosine edge of a symbol in a stream, likewise. It lies within the prefix.
    pub window: usize,
    pub units: Units,
}

/// What ties tones and powers to kHz and dBm/Hz, as far as it is given.
#[derive(Clone, Debug, Default)]
pub struct Units {
    pub tone_spacing_khz: Option<f64>,
    /// From the middle of the band to that of the adjacent channel.
    pub channel_spacing_khz: Option<f64>,
    /// The density of a tone with unit power.
    pub psd_dbm_hz: Option<f64>,
    pub mask: Option<crate::input::Breakpoints>,
}

impl Units {
    pub fn frequency_khz(&self, tone: i32) -> Option<f64> {
        Some(self.tone_spacing_khz? * f64::from(tone))
    }

    /// The mean power that the mask allows on a tone. A mask with no negative frequency is mirrored.
    pub fn limit(&self, tone: i32) -> Option<Decibels> {
        let (mask, khz) = (self.mask.as_ref()?, self.frequency_khz(tone)?);
        Some(Decibels(
            mask.at(if mask.is_one_sided() { khz.abs() } else { khz }) - self.psd_dbm_hz?,
        ))
    }
}

/// A tone that carries data.
#[derive(Clone, Copy, Debug)]
pub struct DataTone {
    pub position: usize,
    pub constellation: Constellation,
    pub gain: f64,
}

impl DataTone {
    /// A Gaussian value counts as one.
    pub fn bits(self) -> u32 {
        self.constellation.bits().unwrap_or(1)
    }

    /// The bits of the point nearest to its value among a symbol's `tones`.
    pub fn label(self, tones: &[Complex64]) -> u32 {
        self.constellation.label(tones[self.position] / self.gain)
    }

    pub fn labelled(self, label: u32) -> Complex64 {
        self.constellation.labelled(label) * self.gain
    }
}

impl Signal {
    /// One constellation on all the `used` tones but the `reserved` ones, which are among them.
    pub fn uniform(
        format: Format,
        constellation: Constellation,
        used: &[i32],
        reserved: &[i32],
    ) -> Self {
        let load = Load::Data {
            constellation,
            gain: Amplitude(1.0),
        };
        let mut tones: Vec<_> = used.iter().map(|&number| Tone { number, load }).collect();
        tones.sort_by_key(|tone| tone.number);
        let mut signal = Self {
            format,
            tones,
            reserved: Vec::new(),
            bits_forgone: 0,
            prefix: 0,
            window: 0,
            units: Units::default(),
        };
        signal.reserve(reserved);
        signal
    }

    /// Takes the data off these tones, which must be among the used ones.
    pub fn reserve(&mut self, numbers: &[i32]) {
        for &number in numbers {
            let position = self
                .position(number)
                .expect("reserved tones are used tones");
            self.bits_forgone +=
                std::mem::replace(&mut self.tones[position].load, Load::SILENT).bits();
            self.reserved.push(position);
        }
        self.alternate();
    }

    /// Turns the π/2-BPSK of every other data tone. It is due whenever a tone gains or loses its data.
    fn alternate(&mut self) {
        let data = self.tones.iter_mut().filter(|tone| tone.carries_data());
        for (place, tone) in data.enumerate() {
            if let Load::Data {
                constellation: Constellation::HalfPiBpsk { is_turned },
                ..
            } = &mut tone.load
            {
                *is_turned = place % 2 == 1;
            }
        }
    }

    pub fn data(&self) -> impl Iterator<Item = DataTone> {
        self.tones
            .iter()
            .enumerate()
            .filter_map(|(position, tone)| match tone.load {
                Load::Data {
                    constellation,
                    gain,
                } => Some(DataTone {
                    position,
                    constellation,
                    gain: gain.0,
                }),
                Load::Fixed(_) => None,
            })
    }

    /// The positions of the pilots.
    pub fn pilots(&self) -> impl Iterator<Item = usize> {
        (0..self.tones.len()).filter(|&position| self.tones[position].is_pilot())
    }

    pub fn is_pilot(&self, number: i32) -> bool {
        self.position(number)
            .is_some_and(|position| self.tones[position].is_pilot())
    }

    pub fn position(&self, number: i32) -> Option<usize> {
        self.tones
            .binary_search_by_key(&number, |tone| tone.number)
            .ok()
    }

    pub fn reserved_numbers(&self) -> Vec<i32> {
        self.reserved
            .iter()
            .map(|&position| self.tones[position].number)
            .collect()
    }

    /// Those of one symbol.
    pub fn bits(&self) -> u32 {
        self.data().map(|tone| tone.bits()).sum()
    }

    /// Those of the tone `number`, which need not be a used one.
    pub fn bits_on(&self, number: i32) -> u32 {
        self.position(number)
            .map_or(0, |position| self.tones[position].load.bits())
    }

    pub fn data_tones(&self) -> usize {
        self.tones.iter().filter(|tone| tone.carries_data()).count()
    }

    /// D, the total mean power of data and pilots.
    pub fn total_power(&self) -> Power {
        Power(self.tones.iter().map(|tone| tone.load.mean_power().0).sum())
    }
}

/// One symbol, as tones and as samples. Whoever changes one brings the other up to date; what the
/// samples hold beyond the tones is out-of-band power.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub tones: Vec<Complex64>,
    pub samples: Samples,
    /// What the receiver must be told: a number for each method that needs one, in their order.
    pub side: Vec<u32>,
    /// Its place among the symbols of its seed, or among the user's.
    pub index: u64,
}

impl Symbol {
    pub fn silent(signal: &Signal) -> Self {
        Self {
            tones: vec![Complex64::ZERO; signal.tones.len()],
            samples: Samples::zeros(signal.format),
            side: Vec::new(),
            index: 0,
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.tones.copy_from_slice(&other.tones);
        self.samples.copy_from(&other.samples);
        self.side.clone_from(&other.side);
        self.index = other.index;
    }
}
