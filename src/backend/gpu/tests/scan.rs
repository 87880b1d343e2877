//! The scan, where the tests of every backend do not reach.

use std::sync::Arc;

use super::{DEFAULT_WORKGROUP_BYTES, open, shared_card};
use crate::backend::gpu::Card;
use crate::backend::reference::ReferenceBackend;
use crate::backend::{Backend, Batch};
use crate::signal::{Decibels, Kind, Power, Source};
use crate::testing::{adapter, adsl, filtered, format, full_band, motley};

/// A tenth of what a run allows, which leaves room for each driver's way of rounding.
const ROUNDING: Decibels = Decibels(1e-4);

/// Returns the worst error.
pub fn assert_agrees(gpu: &mut dyn Backend, source: &Source, batch: &Batch) -> f64 {
    let exact = ReferenceBackend::new(Arc::new(source.clone())).scan(batch);
    let (found, exact) = (gpu.scan(batch).unwrap(), exact.unwrap());
    let format = source.view.format;
    assert_eq!(found.found.len(), exact.found.len(), "{format:?}");
    let errors = found.peaks().zip(exact.peaks()).map(|(found, exact)| {
        let error = found.error(exact.power);
        let is_right = found.index == exact.index && error < ROUNDING;
        assert!(is_right, "{format:?}: {found:?} against {exact:?}");
        error.0
    });
    errors.fold(0.0, f64::max)
}

#[test]
fn the_default_limits_take_4096_points_through_device_memory() {
    let Some(adapter) = adapter() else { return };
    let modest = Card::open_with(&adapter, DEFAULT_WORKGROUP_BYTES).unwrap();
    for (size, kernels) in [(4096, 1), (8192, 3)] {
        let source = Source::new(full_band(Kind::Real, size, 2), 1);
        let mut gpu = open(&modest, &source, None);
        assert_eq!(gpu.program.scan.len(), kernels);
        assert_eq!(modest.can_probe(source.view.format), kernels == 1);
        assert_agrees(&mut gpu, &source, &Batch::plain(0..9, Power::ZERO));
    }
}

#[test]
fn a_card_that_offers_32_kib_keeps_4096_points_on_chip() {
    let Some(adapter) = adapter() else { return };
    let offered = adapter.handle.limits().max_compute_workgroup_storage_size;
    let geometry = |size| {
        shared_card()
            .unwrap()
            .geometry(format(Kind::Complex, size, 4))
    };
    assert_eq!(geometry(4096).is_on_chip, offered >= 32 << 10);
    assert!(!geometry(8192).is_on_chip);
}

#[test]
fn a_batch_of_large_symbols_may_have_several_chunks() {
    let Some(card) = shared_card() else { return };
    let source = Source::new(full_band(Kind::Complex, 8192, 15), 1);
    let symbols = card.geometry(source.view.format).chunk() + 3;
    let batch = Batch::plain(5..5 + symbols, Power::ZERO);
    assert_agrees(&mut open(&card, &source, None), &source, &batch);
}

#[test]
fn a_peak_is_reported_up_to_the_very_floor_that_it_reaches() {
    let Some(card) = shared_card() else { return };
    let mut gpu = open(&card, &adsl(), None);
    let mut scan = |floor| gpu.scan(&Batch::plain(0..100, floor)).unwrap();
    let peak = scan(Power::ZERO).found[1].peak;
    let mut is_reported = |floor| scan(floor).peaks().any(|found| found.index == peak.index);

    assert!(is_reported(peak.power));
    assert!(!is_reported(Power(peak.power.0.next_up())));
}

#[test]
#[ignore = "compiles for minutes on a software adapter"]
fn every_size_agrees_with_the_reference_both_ideal_and_filtered() {
    let Some(card) = shared_card() else { return };
    let sizes = (3..=15).flat_map(|n| [(Kind::Real, 1 << n), (Kind::Complex, 1 << n)]);
    let mut factors = (1..=16).cycle();
    for (kind, size) in sizes {
        let mut source =
            |seed| Source::new(motley(format(kind, size, factors.next().unwrap())), seed);
        let grid = Source::new(full_band(kind, size, 4), 3);
        for source in [source(1), filtered(source(2)), grid] {
            let batch = Batch::plain(0..(1 << 20) / size as u64, Power::ZERO);
            let worst = assert_agrees(&mut open(&card, &source, None), &source, &batch);
            println!("{:?}: {worst:.1e} dB", source.view.format);
        }
    }
}
