//! Sharing a card, and its faults.

use std::sync::Arc;

use super::operations::{clip_filter, patterns};
use super::scan::assert_agrees;
use super::{open, own_card, shared_card};
use crate::ErrorKind;
use crate::backend::{Backend, Batch};
use crate::signal::{Constellation, Decibels, Kind, Power, Signal, Source};
use crate::testing::{adsl, full_band};

fn small() -> Source {
    Source::new(full_band(Kind::Real, 64, 2), 1)
}

#[test]
fn a_second_point_of_a_format_compiles_nothing() {
    let Some(card) = own_card() else { return };
    let first = small();
    let others = Signal::uniform(first.view.format, Constellation::qam(6), &[3, 4, 20], &[4]);
    let second = Source::new(others, 2);
    drop(open(&card, &first, Some(patterns(&first, 3))));
    drop(open(&card, &first, Some(clip_filter(&first, 1))));
    let compiled = card.compiled();

    drop(open(&card, &second, Some(patterns(&second, 8))));
    let mut gpu = open(&card.clone(), &second, Some(clip_filter(&second, 4)));

    assert_eq!(card.compiled().len(), compiled.len());
    let scan = &gpu.program.scan[0].0;
    assert!(compiled.iter().any(|earlier| Arc::ptr_eq(earlier, scan)));
    assert_agrees(&mut gpu, &second, &Batch::plain(0..50, Power::ZERO));
}

#[test]
fn several_threads_scan_on_one_card_at_once() {
    let Some(card) = shared_card() else { return };
    std::thread::scope(|scope| {
        for seed in 0..6 {
            let source = Source::new(adsl().signal, seed);
            let mut gpu = open(&card, &source, None);
            scope.spawn(move || {
                for first in (0..40).map(|batch| batch * 20) {
                    let batch = Batch::plain(first..first + 20, Decibels(11.0).power());
                    assert_agrees(&mut gpu, &source, &batch);
                }
            });
        }
    });
}

#[test]
fn a_lost_device_is_an_error_for_all_its_backends_and_no_panic() {
    let Some(card) = own_card() else { return };
    let (mut gpu, mut other) = (open(&card, &small(), None), open(&card, &small(), None));
    let batch = Batch::plain(0..100, Power::ZERO);
    assert_eq!(gpu.scan(&batch).unwrap().found.len(), 100);
    assert!(!card.is_lost());

    gpu.lose_device();

    assert_eq!(gpu.scan(&batch).unwrap_err().kind(), ErrorKind::Failed);
    assert!(card.is_lost());
    assert_eq!(other.scan(&batch).unwrap_err().kind(), ErrorKind::Failed);
}

#[test]
fn a_batch_that_was_cut_short_is_noticed() {
    let Some(card) = own_card() else { return };
    let mut gpu = open(&card, &small(), None);
    gpu.start(&Batch::plain(0..60, Power::ZERO)).unwrap();

    let error = gpu.finish(&Batch::plain(0..100, Power::ZERO)).unwrap_err();

    assert!(
        error.to_string().contains("finished 60 of the 100 symbols"),
        "{error}"
    );
    assert!(card.is_lost());
}
