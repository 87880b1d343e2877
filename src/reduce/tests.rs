//! What every method promises, on small systems of every kind.

use proptest::prelude::*;
use proptest::sample::select;

use super::{Effect, Method, Profile, Status};
use crate::halt::Halt;
use crate::signal::{
    Analyser, Complex64, Constellation, Decibels, Kind, Load, Signal, Source, Symbol, Synthesiser,
};
use crate::testing::{self, format, reduced};

/// Links of a chain are parted by `>`.
const METHODS: &[&str] = &[
    "method = 'active-set', oversampling = 1",
    "method = 'dvb-t2', target_db = 4",
    "method = 'tracked-set', tone_limit_db = 0",
    "method = 'tone-injection'",
    "method = 'tone-injection', shifts = 'double', spacing = 1.25, target_db = 4",
    "method = 'tone-injection', outward = 'outer-points'",
    "method = 'tone-injection', outward = 'even-tones', oversampling = 1",
    "method = 'tone-injection', points = 'interior', spacing = 1.1",
    "method = 'tone-injection', shifts = 'double', power_limit_db = 1",
    "method = 'tone-injection', shifts = 'kernel', kernel_tones = 2",
    "method = 'trellis-shaping', rate = '1/2'",
    "method = 'trellis-shaping', pairs = 'opposite', metric = 'dft'",
    "method = 'trellis-shaping', rate = '1/8', metric = 'dft-all'",
    "method = 'clip', target_db = 3",
    "method = 'clip-filter', target_db = 3",
    "method = 'clip-filter', target_db = 3, level = 'renewed'",
    "method = 'noise-shaping', target_db = 3, weights_db = [[0, -20], [20, 0]], out_of_band_db = -3",
    "method = 'peak-window', target_db = 3",
    "method = 'evm-optimal', evm_percent = 8",
    "method = 'scale', target_db = 4",
    "method = 'ace', target_db = 3",
    "method = 'slm'",
    "method = 'slm', target_db = 6",
    "method = 'pts', phases = 2",
    "method = 'pts', blocks = 3, phases = 5, partition = 'random', target_db = 5",
    "method = 'golay'",
    "method = 'compand'",
    "method = 'dft-spread'",
    "method = 'tone-injection', target_db = 5 > method = 'active-set', target_db = 5",
    "method = 'trellis-shaping' > method = 'slm' > method = 'scale', target_db = 3 > method = 'lp'",
    "method = 'pts' > method = 'clip-filter', target_db = 4 > method = 'clip', target_db = 4",
];

fn build(source: &Source, links: &str) -> Option<(Box<dyn Method>, Profile)> {
    let plan = testing::try_plan(source, &format!("[{{{}}}]", links.replace('>', "}, {")))?;
    Some((plan.build(source).unwrap(), plan.profile))
}

/// Sixteen data tones in a row, then a pilot or a silent tone, and three reserved tones.
fn any_source() -> impl Strategy<Value = Source> {
    let constellations = [1, 2, 2, 3, 4, 4, 5, 6]
        .map(Constellation::qam)
        .into_iter()
        .chain([Constellation::Psk8]);
    (
        select(vec![Kind::Real, Kind::Complex]),
        1..=4usize,
        select(constellations.collect::<Vec<_>>()),
        any::<u64>(),
        any::<bool>(),
    )
        .prop_map(|(kind, oversampling, constellation, seed, has_pilot)| {
            let used: Vec<_> = (1..=20).collect();
            let mut signal = Signal::uniform(
                format(kind, 48, oversampling),
                constellation,
                &used,
                &[18, 19, 20],
            );
            signal.tones[16].load = Load::Fixed(Complex64::new(0.6, -1.0) * f64::from(has_pilot));
            Source::new(signal, seed)
        })
}

fn is_near(a: &[Complex64], b: &[Complex64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).norm() < 1e-9)
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: 10_000, ..testing::seeded(3000) })]

    #[test]
    fn every_method_keeps_its_profile_and_its_receiver_gets_the_data(source in any_source(), links in select(METHODS), floor_db in 2.0..8.0) {
        let Some((method, profile)) = build(&source, links) else { return Err(TestCaseError::reject("it does not apply")) };
        let before = testing::symbol(&source, 0);
        let (after, outcome) = reduced(&*method, &before, None);

        prop_assert!(!profile.never_raises || after.samples.peak().0 <= before.samples.peak().0 * (1.0 + 1e-12));
        prop_assert!(profile.target.is_none_or(|target| before.samples.peak() > target) || outcome.status == Status::Untouched);
        prop_assert!(outcome.status != Status::Untouched || after.tones == before.tones);
        let floor = Decibels(floor_db).power();
        let with_floor = reduced(&*method, &before, Some(floor)).0;
        prop_assert_eq!(with_floor.samples.peak().max(floor), after.samples.peak().max(floor));

        prop_assert!(source.signal.pilots().all(|pilot| after.tones[pilot] == before.tones[pilot]));

        // The receiver has the samples, the side information, and a method of its own.
        let mut received = Symbol { tones: vec![Complex64::ZERO; after.tones.len()], ..after.clone() };
        Analyser::new(&source.view).analyse(&received.samples, &mut received.tones);
        prop_assert!(is_near(&received.tones, &after.tones), "the tones are not those of the samples");
        if !profile.leaves_band {
            Synthesiser::new(&source.view).update(&mut received);
            received.samples.add_scaled(-1.0, &after.samples);
            prop_assert!(received.samples.peak().0 < 1e-18);
        }
        build(&source, links).unwrap().0.reducer().undo_batch(std::slice::from_mut(&mut received), &Default::default()).unwrap();
        prop_assert!(received.side.is_empty() && after.side.iter().all(|&side| f64::from(side) < profile.side_bits.exp2()));
        if profile.effect < Effect::Distorts || (links.contains("compand") && source.signal.pilots().count() == 0) {
            for (i, tone) in source.signal.data().enumerate() {
                let carried = profile.carried.as_ref().map_or(u32::MAX, |carried| carried[i]);
                prop_assert_eq!(tone.label(&received.tones) & carried, tone.label(&before.tones) & carried, "tone {}", i);
            }
        }
    }

    #[test]
    fn tone_injection_keeps_its_power_limit(
        source in any_source(),
        shifts in select(vec!["single", "double", "kernel"]),
        limit_db in 0.0..3.0_f64,
    ) {
        let links = format!("method = 'tone-injection', iterations = 9, power_limit_db = {limit_db:?}, shifts = '{shifts}'");
        let Some((method, _)) = build(&source, &links) else { return Ok(()) };
        let before = testing::symbol(&source, 0);
        let added = reduced(&*method, &before, None).0.samples.mean_power().0 - before.samples.mean_power().0;
        prop_assert!(added <= 10f64.powf(limit_db / 10.0) - 1.0 + 1e-9, "{added}");
    }

    #[test]
    fn tone_injection_stays_above_its_bound(source in any_source(), shifts in select(vec!["single", "double", "kernel"])) {
        let links = format!("method = 'tone-injection', iterations = 1, bounds = true, shifts = '{shifts}'");
        let Some((method, _)) = build(&source, &links) else { return Ok(()) };
        let before = testing::symbol(&source, 0);
        let peak = reduced(&*method, &before, None).0.samples.peak();
        method.bounds().unwrap().of(&before.samples, &mut |bound| assert!(bound.peak().0 <= peak.0 + 1e-9));
    }
}

#[test]
fn every_method_of_the_list_applies_to_some_signal() {
    let used: Vec<_> = (1..=19).collect();
    let source = |bits| {
        Source::new(
            Signal::uniform(
                format(Kind::Real, 48, 2),
                Constellation::qam(bits),
                &used,
                &[17, 18, 19],
            ),
            1,
        )
    };
    for links in METHODS {
        assert!(
            build(&source(2), links)
                .or(build(&source(4), links))
                .is_some(),
            "{links}"
        );
    }
}

#[test]
fn golay_never_passes_twice_the_mean_power_and_has_the_rate_of_davis_and_jedwab() {
    for (tones, constellation, bits) in [
        (4, Constellation::qam(1), 3),
        (16, Constellation::qam(2), 13),
        (256, Constellation::Psk8, 41),
    ] {
        let used: Vec<_> = (-tones / 2..tones / 2).collect();
        let source = Source::new(
            Signal::uniform(format(Kind::Complex, 256, 8), constellation, &used, &[]),
            1,
        );
        let (method, profile) = build(&source, "method = 'golay'").unwrap();
        assert_eq!(
            profile
                .carried
                .unwrap()
                .iter()
                .map(|mask| mask.count_ones())
                .sum::<u32>(),
            bits
        );
        for index in 0..200 {
            assert!(
                reduced(&*method, &testing::symbol(&source, index), None)
                    .0
                    .samples
                    .peak()
                    .0
                    <= 2.0 + 1e-9
            );
        }
    }
}

#[test]
fn every_method_with_a_long_loop_leaves_it_once_halted() {
    let (source, halt) = (testing::adsl(), Halt::default());
    halt.call();
    let aimed = "active-set tracked-set dvb-t2 gradient pocs lp optimal min-clip-energy tone-injection ace slm pts \
        clip-filter noise-shaping peak-window";
    // Once halted, these report their cap. A run throws that step away.
    let uncounted = ["active-set", "tracked-set", "dvb-t2", "gradient", "pocs"];
    let is_cut_short = |lines: &str| {
        let method = testing::method(&source, lines);
        let mut batch = [testing::symbol(&source, 0)];
        let (whole, _) = reduced(&*method, &batch[0], None);
        let mut reducer = method.reducer();
        let outcomes = reducer.reduce_batch(&mut batch, None, &halt, &mut |_, _| ());
        let iterations = outcomes.unwrap()[0].iterations;
        let is_counted = !uncounted.iter().any(|name| lines.contains(name));
        assert!(iterations <= 2 || !is_counted, "{lines}");
        batch[0].tones != whole.tones
    };
    // Under too low a target, some methods gain nothing even when they are left to run.
    let is_missed = |name: &&str| {
        let at = |target_db| is_cut_short(&format!("method = '{name}'\ntarget_db = {target_db}"));
        ![3, 6, 9].into_iter().any(at)
    };
    assert_eq!(
        aimed.split(' ').filter(is_missed).collect::<Vec<_>>(),
        [""; 0]
    );
    assert!(is_cut_short("method = 'trellis-shaping'"));
    assert!(is_cut_short("method = 'evm-optimal'\nevm_percent = 8"));
}
