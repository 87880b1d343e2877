//! The tables and the figure of the distortion.

use super::Distortion;
use super::spectra::Spectra;
use super::sums::Sums;
use crate::link::{Carrier, without_common_gain};
use crate::report::{Cell, Scale};
use crate::signal::{Complex64, Kind, Power, decibels};
use crate::study::radio::{CarrierQuality, Quality};
use crate::study::{Findings, Quantity};

impl Distortion {
    pub(super) fn conclude(&self, all: &Sums) -> Findings {
        let carriers = self.system.carriers();
        let quality = self.quality(all);
        let (spectra, leakage) = (
            Spectra::new(self, all),
            quality.worst_aclr().map(|ratio| ratio.0),
        );
        let error_of = |number: &usize| all.of_carrier(*number).equalised.plain().0;
        let worst = (0..carriers.len())
            .rev()
            .max_by(|a, b| error_of(a).total_cmp(&error_of(b)))
            .unwrap_or(0);
        let sums = all.of_carrier(worst);

        let meant = sums.meant.value() / sums.symbols as f64;
        let evm = sums.error.in_decibels(sums.symbols, meant.recip());
        let [sdr, sdr_high, sdr_low] = sums
            .own_error
            .in_decibels(sums.symbols, meant.recip())
            .map(|level| -level);
        let common = Complex64::new(sums.correlation[0].value(), sums.correlation[1].value())
            / sums.meant.value();
        let error = Power(sums.error.over(sums.symbols)[0] / meant);
        let corrected = without_common_gain(error, common).decibels().0;
        let back_offs = [1.0, all.output.value() / all.symbols as f64]
            .map(|power| Some(decibels(self.amplifier.as_ref()?.level.0 / power)));
        let [clear_above, all_clear_above] = spectra.echoes_clear_above_khz();
        let distorted = sums.distorted.share(sums.symbols, 1);
        let poor = sums.poor[2].share(sums.symbols, 1);
        let numbers = [
            &back_offs[..],
            &evm.map(Some),
            &[Some(corrected), leakage],
            &[sdr, sdr_low, sdr_high].map(Some),
            &distorted.map(Some),
            &poor.map(Some),
            &[clear_above],
        ];
        let mut row: Vec<_> = numbers.concat().into_iter().map(Cell::estimate).collect();
        row.extend([
            Cell::whole(all.symbols),
            Cell::estimate(quality.worst_evm_percent()),
            Cell::estimate(all_clear_above),
        ]);

        let (plotted, listed) = (
            |name| Quantity::new(name, Some(Scale::Linear)),
            |name| Quantity::new(name, None),
        );
        let readings = [
            (plotted("EVM (dB)"), Some(evm.into())),
            // Beside a real baseband signal lie its own images, and no other channel.
            (
                plotted("ACLR (dB)"),
                leakage
                    .filter(|_| self.signal().format.kind == Kind::Complex)
                    .map(Into::into),
            ),
            (
                listed("equalised EVM (%)"),
                quality.worst_evm_percent().map(Into::into),
            ),
            (listed("output back-off (dB)"), back_offs[1].map(Into::into)),
            (
                listed("share distorted"),
                self.amplifier.as_ref().map(|_| distorted.into()),
            ),
            (
                listed("echo clear above (kHz)"),
                clear_above.map(Into::into),
            ),
        ];
        let panel = spectra.panel();
        let mut overlay = panel.clone();
        overlay.series.truncate(1);
        Findings {
            tables: vec![
                vec![row],
                spectra.table(),
                by_tone(&carriers[worst], &carriers[0], sums, &spectra),
                quality.rows(),
            ],
            overlay: vec![overlay],
            panels: vec![panel],
            readings: readings
                .into_iter()
                .filter_map(|(quantity, reading)| Some((quantity, reading?)))
                .collect(),
            ..Findings::default()
        }
    }

    fn quality(&self, sums: &Sums) -> Quality {
        let of_carrier = |(number, carrier): (usize, Carrier)| CarrierQuality {
            evm_percent: sums
                .of_carrier(number)
                .equalised
                .percent(&carrier.source.signal, 0),
            aclr: self.leakage.ratios(number, &sums.spectrum),
            carrier,
        };
        Quality(
            self.system
                .carriers()
                .into_iter()
                .enumerate()
                .map(of_carrier)
                .collect(),
        )
    }
}

/// The rows of `sdr.csv`. The `spectra` are in tones of the `first` carrier.
fn by_tone(carrier: &Carrier, first: &Carrier, sums: &Sums, spectra: &Spectra) -> Vec<Vec<Cell>> {
    let [period, first_period] =
        [carrier, first].map(|own| own.source.view.format.samples() as f64);
    let density =
        carrier.share * period / (first.share * first_period * first.source.view.scale.powi(2));
    let lines: Vec<_> = carrier.source.view.main_lines().collect();
    let tones = carrier.source.signal.data().zip(&sums.poor_by_tone);
    let rows = tones.map(|(tone, poor)| {
        let line = lines[tone.position];
        let frequency = (carrier.offset + line.frequency as f64 / period) * first_period;
        let power = density * (tone.gain * line.gain.norm()).powi(2);
        let ratio = decibels(power / spectra.error_at(frequency.round() as i64));
        let shares = poor
            .iter()
            .map(|&count| Cell::Estimate(count as f64 / sums.symbols as f64));
        [Cell::whole(line.frequency), Cell::Estimate(ratio)]
            .into_iter()
            .chain(shares)
            .collect()
    });
    rows.collect()
}
