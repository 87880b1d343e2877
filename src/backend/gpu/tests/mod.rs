//! The GPU backend against plain f64, and its shaders as naga reads them.

mod card;
mod operations;
mod scan;
mod shaders;

use std::sync::LazyLock;

use super::{Adapter, Card, Gpu};
use crate::backend::{Operation, Workload};
use crate::signal::Source;
use crate::testing::adapter;

const DEFAULT_WORKGROUP_BYTES: u32 = 16 << 10;

/// One card for all the tests that do it no harm, so that they share its pipelines.
fn shared_card() -> Option<Card> {
    static CARD: LazyLock<Card> = LazyLock::new(|| Card::open(&Adapter::all()[0]).unwrap());
    adapter().map(|_| CARD.clone())
}

fn own_card() -> Option<Card> {
    adapter().map(|adapter| Card::open(&adapter).unwrap())
}

fn open(card: &Card, source: &Source, operation: Option<Operation>) -> Gpu {
    let workload = Workload {
        operation: operation.map(Into::into),
        ..Workload::plain(source.clone())
    };
    Gpu::new(card, &workload).unwrap()
}
