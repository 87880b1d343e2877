//! Methods from outside the crate, written as closures, beside the built-in ones that they equal.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crestfall::{
    BackendChoice, Batch, BatchMethod, Column, Complex64, Draft, Error, ErrorKind, FnMethod, Merge,
    MethodError, Methods, OwnMethod, Promises, Results, Run, Scenario, Shard, Slurm, Stop,
};

use crate::support::{Workspace, signal, wait_until};

/// It is `pts` with two blocks: it turns the upper half of the data tones, and sends the lowest peak.
fn turn_half(symbols_seen: Arc<AtomicU64>) -> OwnMethod {
    let method = OwnMethod::new("turn-half", move |setup| {
        let (data, phases) = (setup.data(), setup.value("phases", 4_u32)?);
        let upper = data[data.len() / 2..].to_vec();
        let turn = move |tones: &mut [Complex64], steps: u32| {
            let turn = Complex64::cis(std::f64::consts::TAU * f64::from(steps) / f64::from(phases));
            upper.iter().for_each(|&position| tones[position] *= turn);
        };
        let (turn_back, symbols_seen) = (turn.clone(), symbols_seen.clone());
        let reduce = move |symbol: &mut Draft| {
            let mut best = (symbol.peak(), 0, symbol.tones().to_vec());
            for steps in 1..phases {
                symbol.change_tones(|tones| turn(tones, 1));
                if symbol.peak() < best.0 {
                    best = (symbol.peak(), steps, symbol.tones().to_vec());
                }
            }
            symbol.change_tones(|tones| tones.copy_from_slice(&best.2));
            symbol.side_mut()[0] = best.1;
        };
        let promises = Promises::default().never_raises().in_band().recodes();
        let method = FnMethod::new(move |batch| {
            symbols_seen.fetch_add(batch.len() as u64, Relaxed);
            batch.for_each(&reduce);
            Ok(())
        });
        let method = method.receiver(move |symbols| {
            symbols
                .iter_mut()
                .for_each(|symbol| turn_back(symbol.tones, phases - symbol.side[0]));
            Ok(())
        });
        Ok(method.promising(promises.side_information(1, f64::from(phases).log2())))
    });
    method.keys(["phases"])
}

/// `mine` does `work` to each symbol.
fn mine(
    promises: Promises,
    work: impl Fn(&mut Draft) -> Result<(), MethodError> + Clone + Send + Sync + 'static,
) -> OwnMethod {
    OwnMethod::new("mine", move |_| {
        let work = work.clone();
        let reduce = move |batch: &mut Batch| {
            (0..batch.len()).try_for_each(|place| work(&mut batch.symbol(place)))
        };
        Ok(FnMethod::new(reduce).promising(promises))
    })
}

fn scale(symbol: &mut Draft, gain: f64) -> Result<(), MethodError> {
    symbol.change_tones(|tones| tones.iter_mut().for_each(|tone| *tone *= gain));
    Ok(())
}

const FILTER: &str = "filter=[{ up = 2, b = [1, 2, 1], a = [2, -0.5] }]";

/// 28 data tones and a pilot.
fn load(method: OwnMethod, overrides: &[&str]) -> Result<Scenario, Error> {
    let text = signal("complex", 32, "-14:14", "16-qam", 2)
        + "pilots = [3]\nprefix = 4\n[run]\nsymbols = 3000";
    Scenario::from_table(
        "test",
        &text.parse().unwrap(),
        overrides,
        &Methods::default().with(method)?,
    )
}

fn on_cpu(scenario: &Scenario) -> Run<'_> {
    Run::new(scenario).backend(BackendChoice::Cpu)
}

/// `{}` in an override stands for the method's name and keys.
fn own_and_built_in(overrides: &[&str]) -> [Results; 2] {
    ["method = 'turn-half'", "method = 'pts', blocks = 2"].map(|method| {
        let overrides: Vec<_> = overrides
            .iter()
            .map(|text| text.replace("{}", &format!("{{{method}}}")))
            .collect();
        let overrides: Vec<_> = overrides.iter().map(String::as_str).collect();
        on_cpu(&load(turn_half(Arc::default()), &overrides).unwrap())
            .execute()
            .unwrap()
    })
}

#[test]
fn a_closure_has_the_curves_of_its_built_in_twin_in_a_sweep_a_chain_and_the_stream_form() {
    for overrides in [
        &["reduction={}", "sweep.reduction.phases=[2, 4]"][..],
        &["reduction=[{method = 'slm', candidates = 2}, {}, {method = 'clip', target_db = 5}]"],
        &["reduction={}", FILTER, "transmitter.form=stream"],
        &[
            "reduction={}",
            "run.sampling=importance",
            "run.par_reference=transmitted",
        ],
    ] {
        let [own, built_in] =
            own_and_built_in(overrides).map(|results| results.table("ccdf").unwrap());
        assert!(own.rows() > 400);
        assert!(own == built_in, "{overrides:?}");
    }
}

#[test]
fn its_own_receiver_gives_the_error_rate_of_its_built_in_twin() {
    for reduction in [
        "reduction={}",
        "reduction=[{method = 'slm'}, {}, {method = 'compand'}]",
    ] {
        let link = [
            "study=error-rate",
            "channel.taps=[1, 0, 0, 0, 0, 0, 0.1]",
            "sweep.channel.ebn0_db=[8, 40]",
        ];
        let [own, built_in] = own_and_built_in(&[&link[..], &[reduction]].concat())
            .map(|results| results.table("error-rate").unwrap());
        assert_eq!(own, built_in);
        let Some(Column::Number(rates)) = own.column("ber") else {
            panic!("{own:?}")
        };
        assert!(rates[0] > Some(1e-3) && rates[1] < Some(1e-4), "{rates:?}");
    }
}

#[test]
fn a_method_that_never_raises_is_spared_most_symbols_and_gets_them_in_batches() {
    let largest = Arc::new(AtomicU64::new(0));
    let seen = |promises| {
        let (count, largest) = (Arc::new(AtomicU64::new(0)), largest.clone());
        let counter = count.clone();
        let method = OwnMethod::new("mine", move |_| {
            let (counter, largest) = (counter.clone(), largest.clone());
            let method = FnMethod::new(move |batch| {
                counter.fetch_add(batch.len() as u64, Relaxed);
                largest.fetch_max(batch.len() as u64, Relaxed);
                Ok(())
            });
            Ok(Box::new(method.promising(promises)) as Box<dyn BatchMethod>)
        });
        let overrides = [
            "reduction.method=mine",
            "run={symbols = 1e5, retire_after = 20, cost_symbols = 100}",
        ];
        on_cpu(&load(method, &overrides).unwrap())
            .threads(2)
            .execute()
            .unwrap();
        count.load(Relaxed)
    };
    assert_eq!(seen(Promises::default()), 100_000);
    assert!(seen(Promises::default().never_raises()) < 2000);
    assert!((8..=4096).contains(&largest.load(Relaxed)));
}

#[derive(Debug, PartialEq)]
struct OutOfCheese(u64);

impl std::fmt::Display for OutOfCheese {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "out of cheese at {}", self.0)
    }
}

impl std::error::Error for OutOfCheese {}

#[test]
fn an_error_or_a_nan_ends_the_run_with_its_message_and_the_work_saved() {
    let studies: [&[&str]; 3] = [
        &[],
        &["study=distortion", "amplifier.level_db=6"],
        &["study=interference", "channel.taps=[1, 0.5]"],
    ];
    for (study, gives_nan) in studies
        .into_iter()
        .flat_map(|study| [(study, false), (study, true)])
    {
        let workspace = Workspace::new();
        let run = |bad_symbol: u64, out: &str| {
            let method = mine(Promises::default(), move |symbol| {
                match symbol.index() == bad_symbol {
                    false => scale(symbol, 0.9),
                    true if gives_nan => scale(symbol, f64::NAN),
                    true => Err(OutOfCheese(bad_symbol).into()),
                }
            });
            let scenario = load(method, &[study, &["reduction.method=mine"]].concat())?;
            on_cpu(&scenario).out(workspace.path(out)).execute()
        };

        let error = run(2500, "out").err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Failed);
        if gives_nan {
            assert_eq!(
                error.to_string(),
                "the method `mine` gave NaN or infinity for symbol 2500"
            );
        } else {
            assert_eq!(
                error.to_string(),
                "the method `mine` failed: out of cheese at 2500"
            );
            assert_eq!(
                error.source().unwrap().downcast_ref(),
                Some(&OutOfCheese(2500))
            );
        }
        let record = workspace.record("out");
        assert_eq!(record["stopped_by"], "method-failed");

        // The last round before symbol 2500 ends at 2378.
        let resumed = run(5000, "out").unwrap().symbols_resumed();
        assert!(
            (2378..=2500).contains(&resumed) && record["symbols_scanned"] == resumed,
            "{resumed}"
        );
        run(5000, "clean").unwrap();
        assert_eq!(workspace.tables("out"), workspace.tables("clean"));
    }
}

#[test]
fn a_receiver_that_fails_ends_the_run() {
    for (gain, message) in [(None, "failed: no lock"), (Some(f64::NAN), "gave NaN")] {
        let method = OwnMethod::new("mine", move |_| {
            Ok(FnMethod::new(|_| Ok(())).receiver(move |symbols| {
                symbols[0].tones[0] *= gain.ok_or("no lock")?;
                Ok(())
            }))
        });
        let scenario = load(method, &["reduction.method=mine", "study=error-rate"]).unwrap();
        let error = on_cpu(&scenario).execute().err().unwrap().to_string();
        assert!(
            error.starts_with(&format!("the receiver of `mine` {message}")),
            "{error}"
        );
    }
}

#[test]
fn a_slow_method_or_receiver_that_gives_up_ends_the_run_as_stopped_and_not_as_failed() {
    for study in ["study=par", "study=error-rate"] {
        let method = OwnMethod::new("mine", move |_| {
            let reduce = move |batch: &mut Batch| match study {
                "study=par" => give_up(|| batch.is_abandoned()),
                _ => Ok(()),
            };
            Ok(FnMethod::new(reduce).receiver(|symbols| give_up(|| symbols[0].is_abandoned())))
        });
        let scenario = load(method, &["reduction.method=mine", study]).unwrap();
        let run = on_cpu(&scenario).stop_on(|| Some(Stop::Interrupt));
        assert_eq!(run.execute().unwrap().stopped_by(), Stop::Interrupt);
    }

    fn give_up(is_abandoned: impl FnMut() -> bool) -> Result<(), MethodError> {
        wait_until(is_abandoned);
        Err("gave up".into())
    }
}

#[test]
fn a_method_is_told_the_seed_and_its_transforms_are_those_of_the_symbols() {
    let method = OwnMethod::new("mine", |setup| {
        assert_eq!(setup.seed(), 5_000_000_007);
        let transforms = setup.transforms();
        Ok(FnMethod::new(move |batch| {
            let (mut transforms, symbol) = (transforms.clone(), batch.symbol(0));
            let [mut made, mut copied] = [[Complex64::ZERO; 64]; 2];
            transforms.synthesise(symbol.tones(), &mut made);
            symbol.copy_samples(&mut copied);
            assert!(made == copied && symbol.samples().eq(made));

            let mut found = [Complex64::ZERO; 29];
            transforms.analyse(&made, &mut found);
            assert!((found.iter().zip(symbol.tones())).all(|(a, b)| (a - b).norm() < 1e-12));
            Err("it was called".into())
        }))
    });
    let scenario = load(method, &["reduction.method=mine", "run.seed=5000000007"]).unwrap();
    let error = on_cpu(&scenario).execute().err().unwrap();
    assert!(error.to_string().ends_with("it was called"), "{error}");
}

#[test]
fn each_broken_promise_ends_the_run_and_is_named() {
    let none = Promises::default();
    let louder = |symbol: &mut Draft| scale(symbol, 1.2);
    let spike = |symbol: &mut Draft| {
        symbol.change_samples(|samples| samples[0] *= 0.9);
        Ok(())
    };
    for (method, promise) in [
        (mine(none.never_raises(), louder), "`never_raises`"),
        (mine(none.keeps_data(), louder), "`keeps_data`"),
        (mine(none.in_band(), spike), "`in_band`"),
    ] {
        let scenario = load(method, &["reduction.method=mine"]).unwrap();
        let error = on_cpu(&scenario).execute().err().unwrap().to_string();
        assert!(error.contains(&format!("promises {promise}")), "{error}");
    }
}

#[test]
fn a_promise_that_is_broken_only_under_the_floor_is_caught_at_the_same_symbol_on_any_backend() {
    let raises_late_and_low = |symbol: &mut Draft| match symbol.index() > 20_000 {
        true if symbol.peak().0 < 6.0 => scale(symbol, 3.0),
        _ => Ok(()),
    };
    let overrides = [
        "reduction.method=mine",
        "run={symbols = 1e5, retire_after = 20, cost_symbols = 100}",
    ];
    let method = mine(Promises::default().never_raises(), raises_late_and_low);
    let scenario = load(method, &overrides).unwrap();
    let [on_cpu, on_reference] = [BackendChoice::Cpu, BackendChoice::Reference].map(|backend| {
        let run = Run::new(&scenario).backend(backend).threads(1);
        run.execute().err().unwrap().to_string()
    });
    assert!(on_cpu.contains("promises `never_raises`"), "{on_cpu}");
    assert_eq!(on_cpu, on_reference);
}

/// It scales by the number in its file, and has keys of other types that it only reads.
fn from_file(fingerprint: &str) -> Methods {
    let method = OwnMethod::new("from-file", |setup| {
        let gain: f64 = std::fs::read_to_string(setup.file("gain")?)?
            .trim()
            .parse()?;
        let _: (String, Vec<u32>) = (
            setup.value("model", "plain".into())?,
            setup.value("taps", vec![1])?,
        );
        let _: (Option<bool>, u32) = (setup.optional("is_odd")?, setup.value("count", 1)?);
        Ok(FnMethod::new(move |batch| {
            (0..batch.len()).try_for_each(|place| scale(&mut batch.symbol(place), gain))
        }))
    });
    let method = method
        .keys(["model", "taps", "is_odd", "count"])
        .file_keys(["gain"]);
    Methods::default()
        .with(method.fingerprint(fingerprint))
        .unwrap()
}

const FROM_FILE: &str = "preset = '802.11a'
run = { symbols = 300 }
[reduction]
method = 'from-file'
gain = 'gain.weights'
model = '7'
count = 1e3
";

#[test]
fn checkpoints_are_resumed_only_with_the_same_fingerprint_keys_and_contents_of_files() {
    let workspace = Workspace::new();
    let resumed = |folder: &str, gain: &str, fingerprint: &str, overrides: &[&str]| {
        workspace.write(&format!("{folder}/mine.toml"), FROM_FILE);
        workspace.write(&format!("{folder}/gain.weights"), gain);
        let path = workspace.path(folder).join("mine.toml");
        let scenario = Scenario::load_with(path, overrides, &from_file(fingerprint)).unwrap();
        on_cpu(&scenario)
            .out(workspace.path("out"))
            .execute()
            .unwrap()
            .symbols_resumed()
    };
    assert_eq!(resumed("here", "0.9", "v1", &[]), 0);
    assert_eq!(resumed("moved", "0.9", "v1", &["reduction.taps=[1]"]), 300);
    assert_eq!(resumed("here", "0.9", "v2", &[]), 0);
    assert_eq!(resumed("here", "0.8", "v1", &[]), 0);
    assert_eq!(resumed("here", "0.9", "v1", &["reduction.model='07'"]), 0);
    assert_eq!(resumed("here", "0.9", "v1", &["reduction.is_odd=true"]), 0);

    let merged = |fingerprint| {
        Merge::new([workspace.path("out")])
            .methods(&from_file(fingerprint))
            .execute()
    };
    assert!(merged("v1").is_ok() && merged("v2").is_err());
}

#[test]
fn a_bad_key_or_file_is_refused_at_its_line() {
    let workspace = Workspace::new();
    workspace.write("gain.weights", "0.9");
    workspace.write("words.weights", "loud");
    for (from, to, message) in [
        (
            "1e3",
            "-1",
            "mine.toml:7: `reduction.count` is -1, which is not what the method takes",
        ),
        ("'7'", "[7]", "mine.toml:6: `reduction.model` is a list"),
        (
            "gain.weights",
            "lost.weights",
            "mine.toml:5: `reduction.gain` names",
        ),
        (
            "gain.weights",
            "words.weights",
            "mine.toml:4: `reduction.method` names `from-file`, which cannot be set up: invalid float",
        ),
        (
            "count",
            "target_db",
            "mine.toml:7: `reduction.target_db` belongs to",
        ),
    ] {
        workspace.write("mine.toml", FROM_FILE.replace(from, to));
        let error =
            Scenario::load_with(workspace.path("mine.toml"), &[], &from_file("")).unwrap_err();
        assert!(
            error.kind() == ErrorKind::BadInput && error.to_string().contains(message),
            "{error}"
        );
    }
}

#[test]
fn a_set_of_methods_is_a_value_that_no_other_scenario_sees() {
    let idle = |name: &str| OwnMethod::new(name, |_| Ok(FnMethod::new(|_| Ok(()))));
    let methods = Methods::default().with(idle("mine")).unwrap();
    let replaced = methods.clone().with(idle("mine").keys(["beta"])).unwrap();
    let overrides = ["reduction={method = 'mine', beta = 1}"];
    assert!(Scenario::load_with("adsl", &overrides, &replaced).is_ok());
    assert!(Scenario::load_with("adsl", &overrides, &methods).is_err());
    assert!(Scenario::load("adsl", &["reduction={method = 'mine'}"]).is_err());

    for bad in [
        idle("Active_Set"),
        idle("none"),
        idle(""),
        idle("a").keys(["method"]),
        idle("a").keys(["b.c"]),
    ] {
        assert!(Methods::default().with(bad.clone()).is_err(), "{bad:?}");
    }
    let unlisted = OwnMethod::new("mine", |setup| {
        setup.value("beta", 1)?;
        Ok(FnMethod::new(|_| Ok(())))
    });
    assert!(load(unlisted, &["reduction.method=mine"]).is_err());
}

#[test]
fn a_method_on_reserved_tones_is_left_out_where_a_sweep_reserves_none() {
    let method = mine(Promises::default().keeps_data(), |_| Ok(())).on_reserved_tones();
    let scenario = load(
        method,
        &["reduction.method=mine", "sweep.reserved.count=[0, 2]"],
    )
    .unwrap();
    let costs = on_cpu(&scenario).execute().unwrap().table("costs").unwrap();
    assert_eq!(
        costs.column("reduced_share"),
        Some(&Column::Number(vec![Some(0.0), Some(1.0)]))
    );
}

#[test]
fn a_point_is_set_up_once_and_a_report_or_a_merge_reduces_no_symbol() {
    let (workspace, seen) = (Workspace::new(), Arc::new(AtomicU64::new(0)));
    let overrides = [
        "reduction.method=turn-half",
        "study=error-rate",
        "channel.ebn0_db=12",
    ];
    let scenario = load(turn_half(seen.clone()), &overrides).unwrap();
    let shards = [1, 2].map(|number| {
        let out = workspace.path(&format!("shard-{number}"));
        let results = on_cpu(&scenario)
            .shard(Shard::new(number, 2).unwrap())
            .out(&out)
            .execute();
        (out, results.unwrap())
    });
    seen.store(0, Relaxed);

    shards[0].1.table("error-rate").unwrap();
    let methods = Methods::default().with(turn_half(seen.clone())).unwrap();
    let merged = Merge::new(shards.map(|(out, _)| out))
        .methods(&methods)
        .execute()
        .unwrap();
    let table = merged.table("error-rate").unwrap();
    assert_eq!(seen.load(Relaxed), 0);
    assert_eq!(
        table,
        on_cpu(&scenario)
            .execute()
            .unwrap()
            .table("error-rate")
            .unwrap()
    );

    let set_ups = Arc::new(AtomicU64::new(0));
    let counter = set_ups.clone();
    let method = OwnMethod::new("mine", move |_| {
        counter.fetch_add(1, Relaxed);
        Ok(FnMethod::new(|_| Ok(())))
    });
    let scenario = load(method, &["reduction.method=mine", "sweep.run.seed=1:5"]).unwrap();
    on_cpu(&scenario)
        .out(workspace.path("sweep"))
        .execute()
        .unwrap();
    assert_eq!(set_ups.load(Relaxed), 5);
}

#[test]
fn the_command_line_takes_a_program_s_methods_and_job_scripts_start_that_program() {
    let workspace = Workspace::new();
    workspace.succeed("symbols 802.11a --count 2 --out x.npy");
    let [input, out] = ["x.npy", "out"].map(|name| workspace.path(name).into_os_string());
    let words = "reduce 802.11a --quiet --set reduction.method=turn-half --input".split(' ');
    let words = words.map(Into::into).chain([input, "--out".into(), out]);
    let methods = Methods::default().with(turn_half(Arc::default())).unwrap();
    assert_eq!(crestfall::cli::main(words, &methods, &[]), 0);
    assert_eq!(workspace.rows("out/par.csv").len(), 2);

    workspace.refuse("run adsl --methods mine.py", &["python -m crestfall"]);

    let scenario = Scenario::load("adsl", &[]).unwrap();
    let jobs = Slurm::new(&scenario, 2, "python", "out").program_argument("my file.py");
    for script in jobs.scripts().unwrap() {
        assert!(
            script.text.contains("exec python 'my file.py' "),
            "{}",
            script.text
        );
    }
}
