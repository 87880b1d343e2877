//! Every backend against the reference.

use std::sync::Arc;

use super::cpu::{Cpu, InstructionSet};
use super::reference::ReferenceBackend;
use super::*;
use crate::signal::{Constellation, Decibels, Kind, Power, Signal, Source};
use crate::testing::{adapter, filtered, format, full_band, gpu, motley};

/// f32 has seven digits, and 1e-5 dB is two parts in a million: a hundredth of what a run allows.
const ROUNDING: Decibels = Decibels(1e-5);
/// Each driver fuses and rounds in its own way, and a real card has shown 1.4e-5 dB.
const ROUNDING_ON_A_GPU: Decibels = Decibels(1e-4);

fn assert_agrees(backend: &mut dyn Backend, source: &Source, batch: &Batch) {
    let exact = ReferenceBackend::new(Arc::new(source.clone()))
        .scan(batch)
        .unwrap();
    let found = backend.scan(batch).unwrap();
    let context = format!("{} on {:?}", backend.device(), source.view.format);
    let rounding = if backend.device().backend == "gpu" {
        ROUNDING_ON_A_GPU
    } else {
        ROUNDING
    };
    assert_eq!(found.found.len(), exact.found.len(), "{context}");
    for (found, exact) in found.peaks().zip(exact.peaks()) {
        assert_eq!(found.index, exact.index, "{context}");
        assert!(
            found.error(exact.power) < rounding,
            "{context}: {found:?} against {exact:?}"
        );
    }
}

/// Every power-of-two size of both kinds, with the oversampling factors and a filter taking turns.
fn every_size() -> impl Iterator<Item = (Source, Batch)> {
    let sizes = (3..=15).flat_map(|n| [(Kind::Real, 1 << n), (Kind::Complex, 1 << n)]);
    let factors = [1, 2, 4, 8, 16, 3, 4].into_iter().cycle();
    sizes
        .zip(factors)
        .enumerate()
        .map(|(number, ((kind, size), factor))| {
            let source = Source::new(motley(format(kind, size, factor)), 0x1234_5678_9abc_def0);
            // An odd count across the carry into the high word of the index.
            let half = (20_000 / size as u64).clamp(2, 150);
            let batch = Batch::plain((1 << 32) - half..(1 << 32) + half + 1, Power::ZERO);
            (
                if number % 3 == 0 {
                    filtered(source)
                } else {
                    source
                },
                batch,
            )
        })
}

/// So few tones that a single wrong point shows in the peak.
fn every_constellation() -> impl Iterator<Item = (Source, Batch)> {
    Constellation::all().map(|constellation| {
        let signal = Signal::uniform(format(Kind::Complex, 8, 2), constellation, &[-1, 0, 2], &[]);
        (Source::new(signal, 1), Batch::plain(0..3000, Power::ZERO))
    })
}

#[test]
fn the_cpu_agrees_with_the_reference_on_every_instruction_set() {
    for (source, batch) in every_size().chain(every_constellation()) {
        for set in InstructionSet::all() {
            assert_agrees(
                &mut Cpu::new(&Workload::plain(source.clone()), set),
                &source,
                &batch,
            );
        }
    }
}

#[test]
fn the_cpu_does_each_operation_as_f64_does() {
    for (source, batch) in every_size() {
        let plain = Workload::plain(source);
        for operation in Operation::samples(&plain.source) {
            let context = format!("{} on {:?}", operation.name(), plain.source.view.format);
            let workload = plain.with(operation);
            let exam = Exam::new(&workload, batch.indices.clone());
            for set in InstructionSet::all() {
                let error = exam
                    .worst_error(&mut Cpu::new(&workload, set))
                    .expect(&context);
                assert!(
                    error.0 < TOLERANCE.0 / 10.0,
                    "{context}, {set:?}: {error:?}"
                );
            }
        }
    }
}

#[test]
fn the_gpu_agrees_with_the_reference_at_every_size() {
    let Some(adapter) = adapter() else { return };
    for (source, batch) in every_size() {
        assert_agrees(&mut gpu(&adapter, &source), &source, &batch);
    }
}

#[test]
fn the_gpu_agrees_with_the_reference_on_every_constellation() {
    let Some(adapter) = adapter() else { return };
    for (source, batch) in every_constellation() {
        assert_agrees(&mut gpu(&adapter, &source), &source, &batch);
    }
}

#[test]
fn the_gpu_reports_what_is_wanted_as_the_floor_moves() {
    let Some(adapter) = adapter() else { return };
    let source = Source::new(full_band(Kind::Real, 64, 2), 1);
    let mut gpu = gpu(&adapter, &source);
    // After the highest floor, the copy that the host sized in advance is too short.
    for (first, floor_db) in [(0, 9.0), (5000, 30.0), (10_000, 6.0)] {
        let batch = Batch::plain(first..first + 5000, Decibels(floor_db).power());
        assert_agrees(&mut gpu, &source, &batch);
    }
}

#[test]
fn the_gpu_takes_a_batch_of_many_rows_of_workgroups() {
    let Some(adapter) = adapter() else { return };
    let source = Source::new(full_band(Kind::Real, 512, 1), 1);
    let batch = Batch::plain(0..65_537, Decibels(12.0).power());
    assert_agrees(&mut gpu(&adapter, &source), &source, &batch);
}

#[test]
fn a_scan_passes_on_every_symbol_above_a_rising_floor_once() {
    let source = Arc::new(Source::new(full_band(Kind::Complex, 16, 2), 1));
    let reference = ReferenceBackend::new(source.clone());
    let mut scan = Scan::new(
        Box::new(Cpu::new(
            &Workload::plain(source.clone()),
            InstructionSet::best(),
        )),
        100..9000,
    );

    for (indices, floor_db) in [
        (100..101, 0.0),
        (101..700, 5.0),
        (700..5000, 7.0),
        (5000..9000, 8.0),
    ] {
        let floor = Decibels(floor_db).power();
        let is_above = |&index: &u64| reference.peak(index).power > floor;
        let passed = scan.peaks(indices.end, floor).unwrap();
        let (above, others): (Vec<_>, Vec<_>) =
            passed.iter().map(|peak| peak.index).partition(is_above);

        assert_eq!(above, indices.clone().filter(is_above).collect::<Vec<_>>());
        assert!(others.len() < 60 && others.iter().all(|index| indices.contains(index)));
    }
}
