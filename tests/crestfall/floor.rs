//! The rising floor against `--exhaustive`.

use crestfall::{BackendChoice, Metric, Run, Scenario};

#[test]
fn every_live_level_has_the_hits_of_an_exhaustive_run() {
    const SYMBOLS: u128 = 6000;
    for (name, change) in [
        ("adsl", "run.seed=2"),
        ("adsl-spread", "reduction.target_db=10"),
        ("ofdm", "reduction.polygon=4"),
        ("lp", "reduction.bounds=true"),
        ("optimal", "reserved.count=4"),
        ("optimal", "reduction.target_db=11"),
        ("gradient", "run.seed=2"),
        ("min-clip-energy", "run.seed=2"),
    ] {
        let overrides = [
            &format!("run.symbols={SYMBOLS}"),
            "run.retire_after=30",
            "run.cost_symbols=200",
            change,
        ];
        let scenario = Scenario::load(name, &overrides).unwrap();
        let [quick, exhaustive] = [false, true].map(|is_exhaustive| {
            Run::new(&scenario)
                .backend(BackendChoice::Cpu)
                .exhaustive(is_exhaustive)
                .execute()
                .unwrap()
        });
        assert_eq!(u128::from(exhaustive.symbols_refined()), SYMBOLS);
        assert!(
            u128::from(quick.symbols_refined()) < SYMBOLS * 3 / 4,
            "{name}: little was skipped"
        );

        let result = quick.curve("reduced", Metric::Symbol).unwrap().points();
        let floor = result
            .iter()
            .position(|point| point.trials == SYMBOLS)
            .unwrap();
        assert!(result[floor].hits > 0, "{name}: nothing is live");
        for stage in quick.first().stages() {
            let per_symbol = quick.curve(stage, Metric::Symbol).unwrap().points();

            assert!(
                stage.ends_with("bound")
                    || per_symbol.iter().take(floor).all(|point| point.hits >= 30)
            );
            for metric in [Metric::Symbol, Metric::Sample] {
                let [quick, exhaustive] = [&quick, &exhaustive].map(|run| {
                    let points = run
                        .curve(stage, metric)
                        .unwrap()
                        .points()
                        .iter()
                        .skip(floor);
                    points.filter(|point| point.hits > 0).collect::<Vec<_>>()
                });
                assert_eq!(quick, exhaustive, "{name}, {stage}, per {metric}");
            }
        }
    }
}

#[test]
fn symbols_under_the_target_are_skipped_without_changing_the_means() {
    let scenario = Scenario::load(
        "adsl",
        &[
            "run.symbols=4000",
            "run.retire_after=30",
            "reduction.target_db=11",
        ],
    )
    .unwrap();
    let [quick, exhaustive] = [false, true].map(|is_exhaustive| {
        Run::new(&scenario)
            .backend(BackendChoice::Cpu)
            .exhaustive(is_exhaustive)
            .execute()
            .unwrap()
    });
    assert_eq!(quick.first().costs(), exhaustive.first().costs());

    // The method touches the symbols above its target, and no sample is left just over it.
    let above = |stage| exhaustive.curve(stage, Metric::Symbol).unwrap().points();
    assert!(
        (quick.first().costs().unwrap().reduced_share - above("unreduced")[1100].probability).abs()
            < 1e-3
    );
    assert!(above("reduced")[1099].hits > 10 * above("reduced")[1100].hits);
}
