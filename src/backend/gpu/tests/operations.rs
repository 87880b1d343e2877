//! The operations against the same in f64.

use std::ops::Range;
use std::sync::Arc;

use super::{open, own_card, shared_card};
use crate::backend::gpu::kernel::Kernel;
use crate::backend::gpu::{Card, Gpu};
use crate::backend::{Answer, Backend, Batch, ClipFilter, Detail, Found, Operation, Peak, Probe};
use crate::signal::random::Purpose;
use crate::signal::{Analyser, Decibels, Kind, Power, Source, Symbol, Synthesiser, phasor};
use crate::testing::{filtered, format, full_band, motley, symbol};

/// A tenth of what a run allows.
const PEAK_ROUNDING: Decibels = Decibels(1e-4);
/// In RMS units.
const SAMPLE_ROUNDING: f64 = 2e-5;
const UNREACHED: Power = Power(1e9);

fn grid(kind: Kind, size: usize, oversampling: usize) -> Source {
    Source::new(full_band(kind, size, oversampling), 7)
}

fn small() -> Source {
    grid(Kind::Real, 64, 2)
}

/// Every radix of the last pass in two passes and in three, and transforms that are repeated.
fn sources() -> [Source; 7] {
    let with_gaps = |kind, size, factor| Source::new(motley(format(kind, size, factor)), 7);
    [
        grid(Kind::Real, 8, 3),
        filtered(with_gaps(Kind::Complex, 8, 2)),
        small(),
        filtered(grid(Kind::Real, 256, 3)),
        grid(Kind::Complex, 256, 1),
        with_gaps(Kind::Real, 2048, 2),
        grid(Kind::Complex, 2048, 3),
    ]
}

/// Of a different angle and size on each tone.
pub fn patterns(source: &Source, count: u32) -> Operation {
    let factor = |pattern: u32, position: usize| {
        let [angle, size, ..] =
            source
                .generator
                .words(pattern.into(), position as u32, Purpose::Phases);
        phasor(angle.into(), 360) * (0.9 + 0.1 * f64::from(size % 3))
    };
    let positions = 0..source.signal.tones.len();
    let pattern = |pattern| {
        positions
            .clone()
            .map(|position| factor(pattern, position))
            .collect()
    };
    Operation::Patterns((0..count).map(pattern).collect())
}

pub fn clip_filter(source: &Source, iterations: u32) -> Operation {
    let positions = 0..source.signal.tones.len();
    Operation::ClipFilter(ClipFilter {
        level: Decibels(2.0).power(),
        iterations,
        shares: positions
            .map(|position| [1.0, 0.5, 1.0, 0.0][position % 4])
            .collect(),
    })
}

fn every_operation(source: &Source) -> [Operation; 3] {
    [
        Operation::Shortlist,
        patterns(source, 5),
        clip_filter(source, 3),
    ]
}

/// A workload on the device, and its twin in f64.
struct Twins {
    gpu: Gpu,
    source: Source,
    operation: Arc<Operation>,
    /// In dB for peaks afterwards, and in RMS units for listed samples.
    worst_error: f64,
}

impl Twins {
    fn new(card: &Card, source: &Source, operation: Operation) -> Self {
        let gpu = open(card, source, Some(operation));
        Self {
            operation: gpu.operation.clone().unwrap(),
            gpu,
            source: source.clone(),
            worst_error: 0.0,
        }
    }

    /// The peak afterwards; `None` for a shortlist.
    fn after(&self, mut symbol: Symbol, level: Power) -> Option<Power> {
        let mut synthesiser = Synthesiser::new(&self.source.view);
        match &*self.operation {
            Operation::Shortlist => None,
            Operation::Patterns(patterns) => {
                let mut lowest = UNREACHED;
                for pattern in patterns {
                    let tones: Vec<_> = symbol
                        .tones
                        .iter()
                        .zip(pattern)
                        .map(|(a, b)| a * b)
                        .collect();
                    synthesiser.synthesise(&tones, &mut symbol.samples);
                    lowest = lowest.min(symbol.samples.peak());
                    if lowest < level {
                        break;
                    }
                }
                Some(lowest)
            }
            Operation::ClipFilter(rule) => {
                let mut analyser = Analyser::new(&self.source.view);
                let mut changes = symbol.tones.clone();
                for _ in 0..rule.iterations {
                    let mut error = symbol.samples.clone();
                    error.clip(rule.level);
                    error.add_scaled(-1.0, &symbol.samples);
                    analyser.analyse(&error, &mut changes);
                    for ((tone, change), share) in
                        symbol.tones.iter_mut().zip(&changes).zip(&rule.shares)
                    {
                        *tone += change * share;
                    }
                    synthesiser.update(&mut symbol);
                }
                Some(symbol.samples.peak())
            }
        }
    }

    fn peak(&self, index: u64) -> Peak {
        let power = symbol(&self.source, index).samples.peak();
        Peak { index, power }
    }

    /// A batch that probes about two thirds of its symbols, and clears some of those but not all.
    fn batch(&self, indices: Range<u64>) -> Batch {
        let peaks = || indices.clone().map(|index| self.peak(index).power);
        let over = dividing(peaks(), 0.3);
        let after = |index| self.after(symbol(&self.source, index), Power::ZERO);
        let afters: Option<Vec<_>> = indices.clone().map(after).collect();
        let (floor, level) = match afters {
            Some(afters) => (dividing(peaks(), 0.8), dividing(afters.into_iter(), 0.7)),
            None => (dividing(peaks(), 0.2), Power(0.7 * over.0)),
        };
        Batch {
            probe: Some(Probe {
                over,
                level,
                room: 1024,
            }),
            ..Batch::plain(indices, floor)
        }
    }

    fn assert_agree(&mut self, batch: &Batch) -> Answer {
        let answer = self.gpu.scan(batch).unwrap();
        self.assert_is_right(batch, &answer);
        answer
    }

    fn assert_is_right(&mut self, batch: &Batch, answer: &Answer) {
        let (probe, format) = (batch.probe.unwrap(), self.source.view.format);
        let (mut reported, mut probed) = (answer.found.iter(), 0);
        for index in batch.indices.clone() {
            let (symbol, peak) = (symbol(&self.source, index), self.peak(index));
            let is_probed = peak.reaches(probe.over);
            probed += u64::from(is_probed);
            let after = is_probed
                .then(|| self.after(symbol.clone(), probe.level))
                .flatten();
            let detail = after.map_or(Detail::None, Detail::After);
            if !batch.wants(&Found { peak, detail }) {
                continue;
            }
            let found = reported.next().expect("a symbol is missing");
            let context = format!("{format:?}: {found:?} against {peak:?} and {after:?}");
            assert_eq!(found.peak.index, index, "{context}");
            assert!(found.peak.error(peak.power) < PEAK_ROUNDING, "{context}");
            match (&found.detail, after) {
                (&Detail::After(power), Some(exact)) => {
                    let error = Peak { index, power }.error(exact);
                    assert!(error < PEAK_ROUNDING, "{context}");
                    self.worst_error = self.worst_error.max(error.0);
                }
                (Detail::List(places), None) if is_probed => {
                    assert!(places.len() <= probe.room, "{context}");
                    self.assert_lists(&symbol, probe.level, answer, places);
                }
                (Detail::None, None) => {
                    let listed = samples_above(&symbol, probe.level, SAMPLE_ROUNDING).len();
                    assert!(!is_probed || listed > probe.room, "{context}");
                }
                _ => panic!("{context}"),
            }
        }
        assert!(reported.next().is_none(), "{format:?}");
        assert_eq!(answer.probed, probed, "{format:?}");
    }

    fn assert_lists(
        &mut self,
        symbol: &Symbol,
        level: Power,
        answer: &Answer,
        places: &Range<u32>,
    ) {
        let context = format!("{:?}", self.source.view.format);
        let mut listed = Vec::new();
        for entry in answer.list(places) {
            let exact = symbol.samples.at(entry.sample as usize);
            let error = (f64::from(entry.re) - exact.re).hypot(f64::from(entry.im) - exact.im);
            assert!(
                error < SAMPLE_ROUNDING,
                "{context}: {entry:?} against {exact}"
            );
            self.worst_error = self.worst_error.max(error);
            listed.push(entry.sample as usize);
        }
        listed.sort_unstable();
        let is_within =
            |some: &[usize], all: &[usize]| some.iter().all(|n| all.binary_search(n).is_ok());
        assert!(listed.is_sorted_by(|a, b| a < b), "{context}");
        assert!(
            is_within(&listed, &samples_above(symbol, level, SAMPLE_ROUNDING)),
            "{context}"
        );
        assert!(
            is_within(&samples_above(symbol, level, -SAMPLE_ROUNDING), &listed),
            "{context}"
        );
    }
}

fn samples_above(symbol: &Symbol, level: Power, slack: f64) -> Vec<usize> {
    let mut above = Vec::new();
    let level = Power((level.amplitude().0 - slack).powi(2));
    symbol.samples.for_each_above(level, |n, _| above.push(n));
    above
}

/// A level with about that `share` of the powers under it, and too far from all for rounding to matter.
fn dividing(powers: impl Iterator<Item = Power>, share: f64) -> Power {
    let mut powers: Vec<_> = powers.map(|power| power.0).collect();
    powers.sort_by(f64::total_cmp);
    let upper = &powers[(share * powers.len() as f64) as usize..];
    let gap = upper
        .windows(2)
        .find(|pair| pair[1] > 1.0001 * pair[0])
        .unwrap();
    Power((gap[0] + gap[1]) / 2.0)
}

/// Across the carry into the high word of the index.
fn some_indices() -> Range<u64> {
    (1 << 32) - 30..(1 << 32) + 41
}

fn assert_agrees_on(card: &Card, source: &Source, operation: Operation) -> f64 {
    let mut twins = Twins::new(card, source, operation);
    let batch = twins.batch(some_indices());
    let answer = twins.assert_agree(&batch);
    assert!(
        answer
            .found
            .iter()
            .any(|found| found.detail != Detail::None)
    );
    twins.worst_error
}

#[test]
fn shortlists_agree_with_f64() {
    let Some(card) = shared_card() else { return };
    for source in sources() {
        assert_agrees_on(&card, &source, Operation::Shortlist);
    }
}

#[test]
fn patterns_agree_with_f64() {
    let Some(card) = shared_card() else { return };
    for source in sources() {
        assert_agrees_on(&card, &source, patterns(&source, 5));
    }
}

#[test]
fn clipping_and_filtering_agrees_with_f64() {
    let Some(card) = shared_card() else { return };
    for source in sources() {
        assert_agrees_on(&card, &source, clip_filter(&source, 3));
    }
}

#[test]
#[ignore = "compiles for minutes on a software adapter"]
fn every_operation_agrees_with_f64_at_every_size_on_chip() {
    let Some(card) = shared_card() else { return };
    let sizes = (3..=13).flat_map(|n| [(Kind::Real, 1 << n), (Kind::Complex, 1 << n)]);
    let mut factors = (1..=16).cycle();
    for (kind, size) in sizes.filter(|&(kind, size)| card.can_probe(format(kind, size, 1))) {
        let mixed = Source::new(motley(format(kind, size, factors.next().unwrap())), 1);
        for source in [grid(kind, size, 4), filtered(mixed)] {
            let [list, patterns, clip] = every_operation(&source)
                .map(|operation| assert_agrees_on(&card, &source, operation));
            println!(
                "{:?}: {list:.1e}, {patterns:.1e} dB, {clip:.1e} dB",
                source.view.format
            );
        }
    }
}

#[test]
fn the_most_patterns_and_iterations_run_in_full() {
    let Some(card) = shared_card() else { return };
    for operation in [patterns(&small(), 256), clip_filter(&small(), 64)] {
        assert_agrees_on(&card, &small(), operation);
    }
}

#[test]
fn known_peaks_take_the_place_of_the_scan() {
    let Some(card) = shared_card() else { return };
    for operation in every_operation(&small()) {
        let mut twins = Twins::new(&card, &small(), operation);
        let mut batch = twins.batch(some_indices());
        let peaks = batch.indices.clone().map(|index| twins.peak(index));
        let is_kept = |peak: &Peak| batch.needs(peak);
        batch.known = Some(peaks.filter(is_kept).collect());
        twins.assert_agree(&batch);

        let made_up = Peak {
            index: batch.indices.start + 1,
            power: Power(64.0),
        };
        for known in [&[made_up][..], &[]] {
            batch.known = Some(known.into());
            let answer = twins.gpu.scan(&batch).unwrap();
            let powers: Vec<_> = answer.peaks().map(|peak| peak.power).collect();
            assert_eq!(powers, vec![made_up.power; known.len()]);
            assert_eq!(answer.probed, known.len() as u64);
        }
    }
}

#[test]
fn batches_of_every_sort_may_be_in_flight_together() {
    let Some(card) = shared_card() else { return };
    for operation in every_operation(&small()) {
        let mut twins = Twins::new(&card, &small(), operation);
        // The large one has several rows of workgroups, and after the idle one its first copy is short.
        let (mut large, short) = (twins.batch(0..4000), twins.batch(4000..4100));
        large.probe.as_mut().unwrap().room = 32;
        let idle = Batch {
            floor: UNREACHED,
            probe: large.probe.map(|probe| Probe {
                over: UNREACHED,
                ..probe
            }),
            ..large.clone()
        };
        let plain = Batch::plain(0..50, Power::ZERO);
        twins.assert_agree(&idle);

        for batch in [&large, &plain, &short] {
            twins.gpu.start(batch).unwrap();
        }
        let answers = [&large, &plain, &short].map(|batch| twins.gpu.finish(batch).unwrap());

        twins.assert_is_right(&large, &answers[0]);
        twins.assert_is_right(&short, &answers[2]);
        assert_eq!((answers[1].found.len(), answers[1].probed), (50, 0));
        assert!(
            answers[1]
                .found
                .iter()
                .all(|found| found.detail == Detail::None)
        );
    }
}

#[test]
fn the_levels_may_rise_from_batch_to_batch() {
    let Some(card) = shared_card() else { return };
    for operation in every_operation(&small()) {
        let mut twins = Twins::new(&card, &small(), operation);
        let first = twins.batch(0..100);
        for step in 0..20 {
            let raised = |level: Power| level.raised_by(Decibels(0.1 * step as f64));
            let probe = first.probe.map(|probe| Probe {
                over: raised(probe.over),
                level: raised(probe.level),
                room: 64 - step as usize,
            });
            twins.assert_agree(&Batch {
                probe,
                ..Batch::plain(100 * step..100 * step + 100, raised(first.floor))
            });
        }
    }
}

#[test]
fn a_floor_under_the_probe_reports_symbols_with_no_detail() {
    let Some(card) = shared_card() else { return };
    let mut twins = Twins::new(&card, &small(), patterns(&small(), 3));
    let batch = Batch {
        floor: Power::ZERO,
        ..twins.batch(0..100)
    };
    assert_eq!(twins.assert_agree(&batch).found.len(), 100);
}

#[test]
fn a_list_that_is_longer_than_the_room_is_left_out() {
    let Some(card) = shared_card() else { return };
    let mut twins = Twins::new(&card, &small(), Operation::Shortlist);
    let mut batch = twins.batch(0..300);
    for room in [3, 0, 5] {
        batch.probe.as_mut().unwrap().room = room;
        let answer = twins.assert_agree(&batch);
        assert!(lists(&answer) < answer.probed && (lists(&answer) > 0) == (room > 0));
    }
}

fn lists(answer: &Answer) -> u64 {
    let details = answer.found.iter().map(|found| &found.detail);
    details
        .filter(|detail| matches!(detail, Detail::List(_)))
        .count() as u64
}

#[test]
fn lists_are_left_out_only_of_a_batch_that_is_larger_than_the_device_asks() {
    let Some(card) = shared_card() else { return };
    // Each list has nearly all 128 samples. The first room runs out of rows, and the second of entries.
    for room in [1024, 128] {
        let mut twins = Twins::new(&card, &small(), Operation::Shortlist);
        let probe = Probe {
            over: Power::ZERO,
            level: Power(1e-4),
            room,
        };
        let batch = |symbols| Batch {
            probe: Some(probe),
            ..Batch::plain(0..symbols, Power::ZERO)
        };

        let answer = twins.gpu.scan(&batch(10_000)).unwrap();
        assert!((2000..10_000).contains(&lists(&answer)));
        for found in &answer.found {
            if let Detail::List(places) = &found.detail {
                twins.assert_lists(
                    &symbol(&small(), found.peak.index),
                    probe.level,
                    &answer,
                    places,
                );
            }
        }

        twins.gpu.pace.scans = 1e9;
        let size = twins.gpu.batch_size();
        assert!(size > 1000);
        assert_eq!(lists(&twins.gpu.scan(&batch(size)).unwrap()), size);
    }
}

#[test]
fn batches_allow_for_every_pattern_until_they_have_seen_how_few_are_tried() {
    let Some(card) = shared_card() else { return };
    let mut gpu = open(&card, &small(), Some(patterns(&small(), 99)));
    let mut size_after = |probe| {
        gpu.scan(&Batch {
            probe,
            ..Batch::plain(0..3000, UNREACHED)
        })
        .unwrap();
        gpu.pace.scans = 1e6;
        gpu.batch_size()
    };
    assert_eq!(size_after(None), 10_000);

    // The first pattern clears each symbol, which makes two scans.
    let probe = Probe {
        over: Power::ZERO,
        level: UNREACHED,
        room: 0,
    };
    assert!((450_000..500_000).contains(&size_after(Some(probe))));
}

#[test]
fn an_operation_that_did_not_run_is_noticed() {
    for operation in every_operation(&small()) {
        let Some(card) = own_card() else { return };
        let mut gpu = open(&card, &small(), Some(operation));
        // A kernel that does nothing here, since no peaks are known.
        let idle = card.pipeline(&Kernel::recall());
        gpu.program.prober.as_mut().unwrap().operate = idle;
        let probe = Probe {
            over: Power::ZERO,
            level: Power(5.0),
            room: 64,
        };

        let error = gpu.scan(&Batch {
            probe: Some(probe),
            ..Batch::plain(0..100, Power::ZERO)
        });

        let error = error.unwrap_err().to_string();
        assert!(error.contains("finished 0 of the 100 symbols"), "{error}");
    }
}
