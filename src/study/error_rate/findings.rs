//! The table and the figure of the error rate.

use super::calibration::{Gains, Measured};
use super::{ErrorRate, Errors};
use crate::report::{Axis, Cell, Panel, Scale, Series, Style};
use crate::signal::Power;
use crate::study::{Findings, Quantity};

/// Those of the carrier with the highest bit error rate, and a second table with the rows of all.
pub(super) fn of_the_worst(each: Vec<Findings>) -> Findings {
    let rows = each.iter().flat_map(|own| own.tables[0].clone()).collect();
    let rate = |own: &Findings| own.readings[0].1.value;
    let worst = each
        .into_iter()
        .rev()
        .max_by(|a, b| rate(a).total_cmp(&rate(b)));
    let mut findings = worst.expect("each frame brings a symbol of the first carrier");
    findings.tables.push(rows);
    findings
}

impl ErrorRate {
    /// `carrier` is its number, from 1.
    pub(super) fn conclude(
        &self,
        errors: &Errors,
        measured: &Measured,
        carrier: usize,
    ) -> Findings {
        let signal = self.signal();
        let carried = self.carried();
        let powers = self.received_powers(measured);
        let ratios = powers.map(|power| Power(power / self.noise_power(powers)).decibels().0);
        let ber = errors.bits.share(errors.symbols, self.bits());
        let ser = errors.tones.share(
            errors.symbols,
            carried.iter().filter(|&&mask| mask > 0).count() as u64,
        );
        let mse = errors
            .mean_square(self.system.profile())
            .map(|sums| sums.map(|sum| sum.max(0.0) / signal.data_tones() as f64));
        let counts = [
            Cell::whole(errors.bits.count),
            Cell::whole(u128::from(errors.symbols) * u128::from(self.bits())),
        ];
        let gains = Gains::of(measured);
        let row = [
            &ratios.map(Cell::Estimate)[..],
            &ber.map(Cell::Estimate),
            &counts,
            &ser.map(Cell::Estimate),
            &[0, 1, 2].map(|end| Cell::estimate(mse.map(|mse| mse[end]))),
            &[
                Cell::whole(errors.symbols),
                Cell::Estimate((gains.amplifier * gains.method).norm()),
                Cell::whole(carrier),
            ],
        ]
        .concat();

        let by_tone =
            signal
                .data()
                .zip(&carried)
                .zip(&errors.by_tone)
                .map(|((tone, mask), &wrong)| {
                    (
                        signal.tones[tone.position].number.into(),
                        wrong as f64 / errors.symbols as f64 / f64::from(mask.count_ones()),
                    )
                });
        let plotted = |name| Quantity::new(name, Some(Scale::Logarithmic));
        Findings {
            tables: vec![vec![row]],
            panels: vec![Panel {
                x: Axis::linear("Tone"),
                y: Axis::logarithmic("Bit error rate"),
                series: vec![Series::new("", Style::Marks(0), by_tone)],
            }],
            overlay: Vec::new(),
            readings: [
                Some((plotted("bit error rate"), ber.into())),
                mse.map(|mse| (plotted("MSE of a tone"), mse.into())),
                Some((Quantity::new("tone error rate", None), ser.into())),
            ]
            .into_iter()
            .flatten()
            .collect(),
            ..Findings::default()
        }
    }
}
