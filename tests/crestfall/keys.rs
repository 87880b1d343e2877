//! In every study, each key changes the tables, or is refused, or gets a note.

use std::collections::BTreeSet;

use crestfall::{BackendChoice, BuiltIn, Run, Scenario};

use crate::support::{Workspace, project};

const REAL: &str =
    "signal={kind='real',fft_size=32,tones='2:13',constellation='16-qam',oversampling=2}";
const COMPLEX: &str = "signal={kind='complex',fft_size=32,tones='2:13',constellation='16-qam',oversampling=1,prefix=4}";
const UNITS: &str = "signal.tone_spacing_khz=69 signal.psd_dbm_hz=-40";

/// Each study, in a small setting where most keys can show.
const STUDIES: &[&[&str]] = &[
    &["study=par", REAL],
    &["study=distortion amplifier.level_db=3", REAL],
    &[
        "study=error-rate channel.snr_db=12 amplifier.level_db=3",
        REAL,
    ],
    &[
        "study=bit-rate channel.length_km=3 receiver.clip_probability=0.3",
        REAL,
        UNITS,
    ],
    &[
        "study=bit-rate channel.length_km=3 receiver.par_gain_db=1",
        REAL,
        UNITS,
    ],
    &[
        "study=timing channel.snr_db=-3 channel.taps=[1,0.7,0.5]",
        COMPLEX,
    ],
    &[
        "study=interference channel.taps=[1,0,0,0,0,0,0,0.5,0.3]",
        REAL,
    ],
    &[
        "study=interference channel.taps=[1,0,0,0,0,0,0,0.5,0.3] run.white_samples=true",
        REAL,
    ],
    &["study=trade-off run.judge_at.probability=0.01", REAL],
    &["study=clips", REAL],
    &[
        "study=added-power reserved.count=3 reduction={method='active-set',target_db=5}",
        REAL,
    ],
];

/// Each line of the file: a key, two values for it, and the other settings that it needs.
fn trials() -> impl Iterator<Item = (&'static str, [&'static str; 2], Vec<&'static str>)> {
    let lines = include_str!("../data/keys.txt").lines();
    lines.filter(|line| !line.starts_with('#')).map(|line| {
        let words: Vec<_> = line.split_whitespace().collect();
        (words[0], [words[1], words[2]], words[3..].to_vec())
    })
}

fn load(words: &[&str]) -> crestfall::Result<Scenario> {
    let words: Vec<_> = words
        .iter()
        .flat_map(|part| part.split_whitespace())
        .collect();
    Scenario::from_toml("keys", "run.symbols = 300", &words)
}

fn tables(scenario: &Scenario) -> String {
    let results = Run::new(scenario)
        .backend(BackendChoice::Cpu)
        .execute()
        .unwrap();
    let names = results.table_names().into_iter();
    names
        .map(|name| format!("{:?}", results.table(name).unwrap()))
        .collect()
}

#[test]
fn every_key_of_every_study_is_used_or_refused_or_remarked_on() {
    let workspace = Workspace::new();
    workspace.write(
        "loading.csv",
        "point,tone,bits,gain_db\n0,3,2,0\n0,4,4,0\n1,3,4,0\n1,4,6,-3\n",
    );
    let loading = format!("signal.loading={}", workspace.path("loading.csv").display());
    let (mut silent, mut used) = (Vec::new(), BTreeSet::new());
    for study in STUDIES {
        for (key, values, needs) in trials() {
            let needs: Vec<_> = needs
                .iter()
                .map(|&need| if need == "LOADING" { &loading } else { need })
                .collect();
            let path = key.replace("carrier.", "carrier.1.");
            let [one, other] = values.map(|value| {
                load(&[study, &needs[..], &[format!("{path}={value}").as_str()]].concat())
            });
            let (Ok(one), Ok(other)) = (one, other) else {
                continue;
            };
            // A note on a whole table, or on a loading, covers its parts.
            let wholes = [
                key.split('.').next().unwrap(),
                key.trim_end_matches("_point"),
            ];
            let names = wholes.map(|name| format!("`{name}` "));
            let mut remarks = other.remarks().into_iter();
            if remarks.any(|remark| {
                names
                    .iter()
                    .any(|name| remark.starts_with(name) && remark.contains("has no effect"))
            }) {
                continue;
            } else if tables(&one) == tables(&other) {
                silent.push(format!("{}: {key} {needs:?}", study[0]));
            } else {
                used.insert(key);
            }
        }
    }
    assert!(silent.is_empty(), "{}", silent.join("\n"));

    // A trial that every study refuses or remarks on would show nothing.
    let manual = std::fs::read_to_string(project("docs/scenarios.md")).unwrap();
    let listed = manual
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    // A filter's name is only a name, and `external` has tests of its own.
    let elsewhere = [
        "name",
        "file",
        "variable",
        "original",
        "side_bits",
        "sha256",
    ];
    let is_tried = |key: &&str| {
        key.split_once('.')
            .is_some_and(|(_, own)| !elsewhere.contains(&own))
    };
    let unused: Vec<_> = listed
        .filter(is_tried)
        .filter(|key| !used.contains(key))
        .collect();
    assert!(unused.is_empty(), "{unused:?}");
}

#[test]
fn a_preset_gets_no_note_by_itself_or_in_any_study_until_a_key_is_the_users() {
    for preset in BuiltIn::PRESETS {
        let named = format!("preset = '{}'", preset.name());
        for study in ["study=par", "study=error-rate"] {
            for text in [preset.text(), &named] {
                let scenario = Scenario::from_toml("s", text, &[study]).unwrap();
                assert_eq!(scenario.remarks(), [""; 0]);
            }
        }
    }
    let workspace = Workspace::new();
    let notes = workspace
        .succeed("run 802.11a --set signal.prefix=8 --set run.symbols=10 --quiet --out o")
        .stderr;
    for text in [notes, workspace.read("o/report.html")] {
        assert!(
            text.contains("`signal.prefix` has no effect on cyclic symbols"),
            "{text}"
        );
    }
}
