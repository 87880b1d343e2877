//! The tables and the figure of the added power.

use super::tally::{Class, Example, KINDS, Tally};
use crate::report::{Axis, Cell, Panel, Scale, Series, Style};
use crate::stats::{Events, Mean, Merge};
use crate::study::{Findings, Quantity};

pub fn of(tally: &Tally, slope: f64) -> Findings {
    let (mut reached, mut ratio) = (0, Mean::default());
    for (_, class) in tally.filled() {
        reached += class.symbols;
        ratio.merge(&class.ratio);
    }
    let symbols = reached + tally.missed;
    let row = |(clips, class): ([usize; 2], &Class)| {
        let estimates = [
            Events::single(class.symbols).share(symbols, 1),
            mean(class.ratio, class.symbols),
            Events::single(class.between_lines).share(class.symbols, 1),
        ];
        let known = |&value: &f64| Cell::estimate(Some(value).filter(|value| value.is_finite()));
        let counts = clips
            .map(Cell::whole)
            .into_iter()
            .chain([Cell::whole(class.symbols)]);
        counts
            .chain(estimates.iter().flatten().map(known))
            .collect()
    };
    let example = |own: &Example| {
        vec![
            Cell::whole(own.symbol),
            Cell::whole(own.clips_before),
            Cell::whole(own.clips_after),
            Cell::Estimate(own.excess),
            Cell::Estimate(own.added_rms),
        ]
    };
    let reading = |name, value: [f64; 3]| (Quantity::new(name, Some(Scale::Linear)), value.into());
    let share = |count| Events::single(count).share(symbols, 1);
    let readings = [
        (reached > 0).then(|| reading("added RMS over one clip's", mean(ratio, reached))),
        (reached > 0).then(|| reading("share with a new peak", share(tally.regrown))),
        (tally.missed > 0).then(|| reading("share that misses the target", share(tally.missed))),
    ];
    Findings {
        tables: vec![
            tally.filled().map(row).collect(),
            tally.all_examples().map(example).collect(),
        ],
        panels: vec![panel(tally, slope)],
        readings: readings.into_iter().flatten().collect(),
        ..Findings::default()
    }
}

/// One symbol gives no interval.
fn mean(sum: Mean, symbols: u64) -> [f64; 3] {
    match sum.over(symbols) {
        [mean, ..] if symbols < 2 => [mean, f64::NAN, f64::NAN],
        known => known,
    }
}

/// Paper I's figures 9 and 10.
fn panel(tally: &Tally, slope: f64) -> Panel {
    let most = tally
        .all_examples()
        .map(|own| own.excess)
        .fold(0.0, f64::max);
    let lines = [1.0_f64, 2.0, 3.0].map(|clips| {
        let ends = [0.0, 1.1 * most].map(|excess| (excess, slope * excess / clips.sqrt()));
        Series::new("1, 2 and 3 equal clips far apart", Style::Theory, ends)
    });
    let marks = (0..)
        .zip(KINDS)
        .zip(&tally.examples)
        .map(|((number, label), kind)| {
            Series::new(
                label,
                Style::Marks(number),
                kind.0.iter().map(|own| (own.excess, own.added_rms)),
            )
        });
    Panel {
        x: Axis::linear("Sum of the clips' excess, over the unreduced RMS"),
        y: Axis::linear("RMS of the added signal, over the unreduced RMS"),
        series: lines.into_iter().chain(marks).collect(),
    }
}
