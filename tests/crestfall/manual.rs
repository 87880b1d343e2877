//! Every command of the manual and of `--help` runs, and every column is described.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Workspace, floats, has_tool, project};

/// Each page's name and text.
fn pages() -> Vec<(String, String)> {
    let paths = fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([project("README.md")]);
    paths
        .map(|path| {
            (
                path.file_name().unwrap().to_str().unwrap().to_owned(),
                fs::read_to_string(path).unwrap(),
            )
        })
        .collect()
}

/// With the recording that the manual speaks of.
fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write(
        "capture.cf32",
        floats((0..20_000).map(|n| (f64::from(n).powi(2) * 0.37).sin() as f32)),
    );
    workspace
}

/// Runs a line of a shell, with few symbols so that it takes no time.
fn run_line(workspace: &Workspace, line: &str) {
    let line = line
        .split(" #")
        .next()
        .unwrap()
        .replace("cargo run --release --", "crestfall --")
        .replace("crestfall -- ", "crestfall ");
    let words = shlex::split(&line).unwrap();
    let words: Vec<_> = words
        .iter()
        .map(String::as_str)
        .take_while(|&word| word != ">")
        .collect();
    match words[..] {
        ["crestfall", "--example", name] => {
            assert!(project(&format!("examples/{name}.rs")).exists())
        }
        ["cargo", "bench", "--bench", name, ..] => assert!(
            ["", ".rs"]
                .iter()
                .any(|end| project(&format!("benches/{name}{end}")).exists())
        ),
        ["cargo", "test" | "install", ..] => {}
        // These need the Python package, whose own tests and benchmark they are.
        ["pip", "install", ..] | ["pytest"] => {}
        [
            "python3",
            script @ ("examples/paper.py" | "benches/numpy_methods.py"),
        ] => {
            assert!(project(script).exists())
        }
        ["python3", script, ref rest @ ..] => {
            drop(workspace.python(&[&[project(script).to_str().unwrap()], rest].concat()))
        }
        ["crestfall", command, ref rest @ ..] => {
            let more: &[_] = match command {
                "run" => &["--set", "run.symbols=60"],
                "bench" if rest.contains(&"--backend") => &["--time-limit", "0.1s"],
                "bench" => &["--time-limit", "0.1s", "--backend", "cpu"],
                "validate" => &["--symbols", "50"],
                "tones" if rest.contains(&"--rank") => &["--symbols", "2"],
                "slurm" if !rest.contains(&"--dry-run") => &["--dry-run"],
                _ => &[],
            };
            let output = workspace
                .command(command)
                .args(rest)
                .args(more)
                .output()
                .unwrap();
            let stderr = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.success() || stderr.contains("no hardware GPU was checked"),
                "{line}\n{stderr}"
            );
        }
        _ => panic!("`{line}` is no command that this test knows"),
    }
}

#[test]
fn every_command_of_the_manual_runs() {
    let has_python = has_tool("python3", &["-c", "import pandas"]);
    for (name, text) in pages()
        .into_iter()
        .filter(|(_, text)| has_python || !text.contains("python"))
    {
        let workspace = workspace();
        for (language, code) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .map(|block| block.split_once('\n').unwrap())
        {
            match language {
                "sh" => code.lines().for_each(|line| run_line(&workspace, line)),
                // The Python package's tests run those.
                "python" if ["README.md", "python.md"].contains(&name.as_str()) => {}
                "python" => drop(workspace.python(&["-c", code])),
                "toml" => {
                    let file = code.lines().next().and_then(|line| line.strip_prefix("# "));
                    workspace.write(
                        file.unwrap_or_else(|| panic!("{name} has a scenario with no name")),
                        code,
                    );
                    crestfall::Scenario::load(workspace.path(file.unwrap()), &[]).unwrap();
                }
                // That page is a test of the library's documentation.
                "rust" => assert_eq!(name, "library.md"),
                _ => assert!(["text", "matlab"].contains(&language), "{name}: {language}"),
            }
        }
    }
}

#[test]
fn every_command_s_help_has_an_example_that_runs() {
    let workspace = workspace();
    for line in [
        "symbols adsl --count 2 --out symbols.csv",
        "run adsl-spread",
        "run adsl --shard 1/2 --out results/shard-1",
        "run adsl --shard 2/2 --out results/shard-2",
    ] {
        run_line(&workspace, &format!("crestfall {line}"));
    }
    let help = workspace.succeed("--help").stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert_eq!(commands.len(), 15);
    for command in commands {
        let help = workspace.succeed(&format!("{command} --help")).stdout;
        let examples: Vec<_> = help
            .split_once("Example")
            .unwrap()
            .1
            .split("crestfall ")
            .skip(1)
            .collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            run_line(
                &workspace,
                &format!("crestfall {}", example.replace('\n', " ")),
            );
        }
    }
}

#[test]
fn every_column_of_every_table_is_in_the_manual() {
    let workspace = workspace();
    for study in [
        "adsl",
        "clip-echo",
        "error-rate",
        "bit-rate --set reserved.count=0 --set channel.length_km=1",
        "timing --set channel.snr_db=5",
        "interference",
        "nr-trade-off",
        "clips",
        "added-power",
    ] {
        workspace.succeed(&format!("run {study} --backend cpu --set run.symbols=10"));
    }
    for command in [
        "measure capture.cf32 --amplifier clip",
        "symbols clip --count 1 --out x.npy",
        "reduce clip --input x.npy",
        "reduce peak-cancel --input capture.cf32",
        "design adsl",
        "bench --backend cpu --time-limit 0.1s",
        "validate lte-15 --symbols 1 --out results/validate",
    ] {
        workspace.succeed(command);
    }
    let manual: String = pages().into_iter().map(|(_, text)| text).collect();
    let tables = workspace
        .list("results")
        .into_iter()
        .flat_map(|folder| workspace.list(folder.to_str().unwrap()))
        .filter(|path| path.extension().is_some_and(|end| end == "csv"));
    let columns: BTreeSet<_> = tables
        .flat_map(|path| {
            csv::Reader::from_path(path)
                .unwrap()
                .headers()
                .unwrap()
                .iter()
                .map(String::from)
                .collect::<Vec<_>>()
        })
        .collect();
    assert!(columns.len() > 120);
    let is_described = |column: &str| {
        column.contains('.')
            || manual.contains(&format!(
                "`{}`",
                column
                    .trim_end_matches("_ci_low")
                    .trim_end_matches("_ci_high")
            ))
    };
    assert_eq!(
        columns
            .iter()
            .filter(|column| !is_described(column))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn every_link_of_the_manual_leads_somewhere() {
    for (name, text) in pages() {
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let path = project(if name == "README.md" { "" } else { "docs" })
                .join(if file.is_empty() { &name } else { file });
            let target = fs::read_to_string(&path)
                .unwrap_or_else(|_| panic!("{name}: {link}"))
                .to_lowercase()
                .replace(' ', "-")
                .replace(['`', '.'], "");
            assert!(
                heading.is_empty() || target.contains(&format!("#-{heading}\n")),
                "{name}: {link}"
            );
        }
    }
}
