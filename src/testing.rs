//! Signals and settings that the unit tests share.

use std::io::Write;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;

use crate::backend::cpu::{Cpu, InstructionSet};
use crate::backend::gpu::{Adapter, Card, Gpu};
use crate::backend::{Answer, Backend, Batch, Detail, Device, Peak, Workload};
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::{Method, Methods, Outcome, Plan, Registry, Reservation, Scene};
use crate::signal::{
    Amplitude, Complex64, Constellation, Decibels, Format, Kind, Line, Load, Power, Signal, Source,
    Symbol, Synthesiser,
};

/// Property tests that try the same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn format(kind: Kind, fft_size: usize, oversampling: usize) -> Format {
    Format {
        kind,
        fft_size,
        oversampling,
    }
}

fn all_tones(format: Format) -> Vec<i32> {
    let half = format.fft_size as i32 / 2;
    (-half..half)
        .filter(|&tone| format.tone(tone.into()).is_some())
        .collect()
}

/// 16-QAM on every tone.
pub fn full_band(kind: Kind, fft_size: usize, oversampling: usize) -> Signal {
    let format = format(kind, fft_size, oversampling);
    Signal::uniform(format, Constellation::qam(4), &all_tones(format), &[])
}

pub fn adsl() -> Source {
    let (used, reserved): (Vec<_>, Vec<_>) = ((33..=255).collect(), (244..=255).collect());
    let signal = Signal::uniform(
        format(Kind::Real, 512, 4),
        Constellation::qam(10),
        &used,
        &reserved,
    );
    Source::new(signal, 1)
}

/// A signal with all that a tone table can hold: every constellation, gains, pilots and gaps.
pub fn motley(format: Format) -> Signal {
    let mut signal = full_band(format.kind, format.fft_size, format.oversampling);
    signal.tones.retain(|tone| tone.number % 11 != 5);
    let loads = Constellation::all()
        .chain([Constellation::HalfPiBpsk { is_turned: true }])
        .enumerate()
        .map(|(i, constellation)| Load::Data {
            constellation,
            gain: Amplitude(0.5 + 0.1 * i as f64),
        });
    let loads: Vec<_> = loads
        .chain([Load::Fixed(Complex64::new(1.2, -0.5)), Load::SILENT])
        .collect();
    for (tone, load) in signal.tones.iter_mut().zip(loads.iter().cycle()) {
        tone.load = *load;
    }
    signal
}

/// Puts a made-up filter behind the signal: a gain that varies, and an image of each tone.
pub fn filtered(mut source: Source) -> Source {
    let Format {
        fft_size,
        oversampling,
        ..
    } = source.view.format;
    let with_image = |&line: &Line| {
        let gain = line.gain * Complex64::from_polar(0.9, 0.37 * line.frequency as f64);
        let image = Line {
            frequency: line.frequency + fft_size as i64,
            gain: gain * 0.3,
            ..line
        };
        [Line { gain, ..line }, image]
            .into_iter()
            .take(oversampling)
    };
    source.view.lines = source.view.lines.iter().flat_map(with_image).collect();
    source
}

pub fn symbol(source: &Source, index: u64) -> Symbol {
    let mut symbol = Symbol::silent(&source.signal);
    source.fill(index, &mut symbol.tones);
    Synthesiser::new(&source.view).synthesise(&symbol.tones, &mut symbol.samples);
    symbol
}

pub fn reservation(source: &Source, limit_db: f64, target_db: Option<f64>) -> Reservation {
    let limits = vec![Decibels(limit_db).amplitude(); source.signal.reserved.len()];
    Reservation::new(
        source,
        &limits,
        target_db.map(|level| Decibels(level).power()),
    )
}

/// The method that the lines of a `[reduction]` table name.
pub fn plan(source: &Source, settings: &str) -> Plan {
    try_plan(
        source,
        &toml::Value::Table(settings.parse().unwrap()).to_string(),
    )
    .unwrap()
}

pub fn method(source: &Source, settings: &str) -> Box<dyn Method> {
    plan(source, settings).build(source).unwrap()
}

/// The method or chain that is the value of `reduction`, if it applies to `source`.
pub fn try_plan(source: &Source, reduction: &str) -> Option<Plan> {
    let mut table = format!("reduction = {reduction}").parse().unwrap();
    let scene = Scene {
        source,
        chain: &Default::default(),
        node: 0,
        oversampling: source.view.format.oversampling,
    };
    let read =
        Registry::new(&Methods::default()).read(&mut Section::new("", &mut table), scene, false);
    Some(read.ok()??.plan)
}

pub fn reduced(method: &dyn Method, symbol: &Symbol, floor: Option<Power>) -> (Symbol, Outcome) {
    let mut batch = [symbol.clone()];
    let outcomes =
        method
            .reducer()
            .reduce_batch(&mut batch, floor, &Halt::default(), &mut |_, _| ());
    let [symbol] = batch;
    (symbol, outcomes.unwrap()[0])
}

fn small_format() -> impl Strategy<Value = Format> {
    (
        select(vec![Kind::Real, Kind::Complex]),
        4..=24usize,
        1..=5usize,
    )
        .prop_map(|(kind, half, oversampling)| format(kind, 2 * half, oversampling))
}

fn source_of(signal: impl Strategy<Value = Signal>) -> impl Strategy<Value = Source> {
    (signal, any::<u64>(), any::<bool>()).prop_map(|(signal, seed, is_filtered)| {
        let source = Source::new(signal, seed);
        if is_filtered {
            filtered(source)
        } else {
            source
        }
    })
}

pub fn small_source() -> impl Strategy<Value = Source> {
    source_of(small_format().prop_map(motley))
}

/// The reserved tones are a random set, a block or a comb; the last two make singular systems.
pub fn small_source_with_reserved_tones() -> impl Strategy<Value = Source> {
    source_of(small_format().prop_flat_map(|format| {
        let used = all_tones(format);
        let most = (used.len() / 2).min(8);
        let from_top = used.iter().rev().copied().collect::<Vec<_>>();
        let reserved = prop_oneof![
            subsequence(used.clone(), 1..=most),
            (1..=most, 1..=4usize).prop_map(move |(count, spacing)| {
                from_top
                    .iter()
                    .copied()
                    .step_by(spacing)
                    .take(count)
                    .collect()
            }),
        ];
        let constellation = select(Constellation::all().collect::<Vec<_>>());
        (constellation, reserved).prop_map(move |(constellation, reserved)| {
            Signal::uniform(format, constellation, &used, &reserved)
        })
    }))
}

/// The adapter for a test of the shaders. Without one the test is skipped, and says so, unless
/// `CRESTFALL_REQUIRE_ADAPTER` is set.
pub fn adapter() -> Option<Adapter> {
    let adapter = Adapter::all().into_iter().next();
    if adapter.is_none() {
        assert!(
            std::env::var_os("CRESTFALL_REQUIRE_ADAPTER").is_none(),
            "no graphics adapter"
        );
        // Written past the test harness, which hides what a passing test prints.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        let mut stderr = std::io::stderr().lock();
        writeln!(stderr, "skipped, no graphics adapter: {test}").unwrap();
    }
    adapter
}

pub fn gpu(adapter: &Adapter, source: &Source) -> Gpu {
    Gpu::new(
        &Card::open(adapter).unwrap(),
        &Workload::plain(source.clone()),
    )
    .unwrap()
}

pub type OpenFaulty = dyn Fn(&Workload) -> Box<dyn Backend> + Send + Sync;

/// A way for a backend to be wrong.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// Every peak is 0.002 dB high.
    Biased,
    /// From symbol 10,000 on, it sees so little that every symbol is under the floor.
    GoesBlind,
    /// One symbol in a thousand gets NaN.
    NotANumber,
    /// From symbol 10,000 on, it reports nothing.
    GoesQuiet,
}

impl Fault {
    pub const ALL: [Self; 4] = [
        Self::Biased,
        Self::GoesBlind,
        Self::NotANumber,
        Self::GoesQuiet,
    ];
}

/// The CPU backend with a fault.
pub struct Faulty(Cpu, Fault);

impl Faulty {
    pub fn new(workload: &Workload, fault: Fault) -> Self {
        Self(Cpu::new(workload, InstructionSet::best()), fault)
    }
}

impl Backend for Faulty {
    fn device(&self) -> Device {
        self.0.device()
    }

    fn batch_size(&self) -> u64 {
        self.0.batch_size()
    }

    fn finish(&mut self, batch: &Batch) -> crate::Result<Answer> {
        let all = self.0.finish(&Batch {
            floor: Power::ZERO,
            ..batch.clone()
        })?;
        let spoilt = all.peaks().filter_map(|Peak { index, power }| {
            let power = match self.1 {
                Fault::Biased => power.raised_by(Decibels(0.002)),
                Fault::GoesBlind if index >= 10_000 => Power(0.5),
                Fault::NotANumber if index % 1000 == 999 => Power(f64::NAN),
                Fault::GoesQuiet if index >= 10_000 => return None,
                _ => power,
            };
            Some(Peak { index, power })
        });
        Ok(spoilt.filter(|&peak| batch.wants(&peak.into())).collect())
    }
}

/// The CPU backend with a screen that clears too much: its shortlists lack all but their highest
/// entry, and its other operations end 0.5 dB low.
pub struct ScreenFault(Cpu);

impl ScreenFault {
    pub fn new(workload: &Workload) -> Self {
        Self(Cpu::new(workload, InstructionSet::best()))
    }
}

impl Backend for ScreenFault {
    fn device(&self) -> Device {
        self.0.device()
    }

    fn batch_size(&self) -> u64 {
        self.0.batch_size()
    }

    fn finish(&mut self, batch: &Batch) -> crate::Result<Answer> {
        let mut answer = self.0.finish(batch)?;
        for found in &mut answer.found {
            match &mut found.detail {
                Detail::List(places) => {
                    let power = |place: &u32| {
                        let entry = answer.entries[*place as usize];
                        entry.re.hypot(entry.im).to_bits()
                    };
                    *places = places
                        .clone()
                        .max_by_key(power)
                        .map_or(0..0, |highest| highest..highest + 1);
                }
                Detail::After(peak) => *peak = peak.raised_by(Decibels(-0.5)),
                Detail::None => {}
            }
        }
        answer.found.retain(|found| batch.wants(found));
        Ok(answer)
    }
}

/// The CPU backend with true values, which withholds every symbol that is high only after its operation.
pub struct Withholding(pub Box<dyn Backend>);

impl Backend for Withholding {
    fn device(&self) -> Device {
        self.0.device()
    }

    fn batch_size(&self) -> u64 {
        self.0.batch_size()
    }

    fn finish(&mut self, batch: &Batch) -> crate::Result<Answer> {
        let mut answer = self.0.finish(batch)?;
        answer.found.retain(|found| batch.wants(&found.peak.into()));
        Ok(answer)
    }
}
