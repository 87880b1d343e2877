#[path = "../../../../benches/support/cone.rs"]
mod cone;

use proptest::prelude::*;

use crate::reduce::Status;
use crate::signal::{Amplitude, Complex64, Kind, Source, phasor};
use crate::testing;

fn samples_of(source: &Source, position: usize) -> Vec<Complex64> {
    let (size, lines) = (source.view.format.samples(), source.view.lines_of(position));
    let at = |n: i64| {
        lines
            .iter()
            .map(|line| line.gain * phasor(line.frequency * n, size))
            .sum()
    };
    (0..size as i64).map(at).collect()
}

proptest! {
    #![proptest_config(testing::seeded(60))]

    #[test]
    fn the_peak_is_clarabels_within_the_gap_and_the_error_keeps_its_limit(
        source in prop_oneof![testing::small_source(), testing::small_source_with_reserved_tones()],
        percent in 1.0..20.0,
    ) {
        let (signal, before) = (&source.signal, testing::symbol(&source, 0));
        let method = testing::method(&source, &format!("method = 'evm-optimal'\nevm_percent = {percent}"));
        let (after, outcome) = testing::reduced(&*method, &before, None);
        prop_assert_eq!(outcome.status, Status::Optimal);

        let radius = percent / 100.0 * signal.data().map(|tone| tone.gain.powi(2)).sum::<f64>().sqrt();
        let error = |position: usize| (after.tones[position] - before.tones[position]).norm_sqr();
        prop_assert!(signal.data().map(|tone| error(tone.position)).sum::<f64>().sqrt() <= radius * (1.0 + 1e-12));

        let x: Vec<_> = (0..source.view.format.samples()).map(|n| before.samples.at(n)).collect();
        let data: Vec<_> = signal.data().map(|tone| samples_of(&source, tone.position)).collect();
        let reserved: Vec<_> = signal.reserved.iter().map(|&position| samples_of(&source, position)).collect();
        let least = cone::least_peak(&x, [&data, &reserved], radius, signal.format.kind == Kind::Real).unwrap();
        let over_db = after.samples.peak().decibels().0 - Amplitude(least).power().decibels().0;
        prop_assert!((-1e-4..0.0101).contains(&over_db), "{over_db} dB over the optimum");
    }
}
