//! Running the program in a scratch folder, and reading what it wrote.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crestfall::{BackendChoice, Metric, Results, Run, Scenario};

pub struct Workspace {
    folder: tempfile::TempDir,
    environment: Vec<(&'static str, &'static str)>,
}

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Workspace {
    pub fn new() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            environment: Vec::new(),
        }
    }

    /// A machine on which wgpu finds nothing, since the only interface allowed is not compiled in.
    pub fn without_adapters() -> Self {
        Self {
            environment: vec![("WGPU_BACKEND", "gl")],
            ..Self::new()
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        rows(&self.path(name))
    }

    /// The program with the words of `command`, ready to start.
    pub fn command(&self, command: &str) -> Command {
        let mut program = Command::new(env!("CARGO_BIN_EXE_crestfall"));
        program
            .current_dir(&self.folder)
            .envs(self.environment.clone())
            .args(command.split_whitespace());
        program
    }

    pub fn spawn(&self, command: &str) -> Child {
        self.command(command)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    }

    pub fn record(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("{folder}/run.json"))).unwrap()
    }

    /// The files in `folder`, in order.
    pub fn list(&self, folder: &str) -> Vec<PathBuf> {
        let mut files: Vec<_> = self
            .path(folder)
            .read_dir()
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path())
            .collect();
        files.sort();
        files
    }

    /// The text of all CSV files in `folder`.
    pub fn tables(&self, folder: &str) -> String {
        let files = self
            .list(folder)
            .into_iter()
            .filter(|path| path.extension().is_some_and(|end| end == "csv"));
        let text: String = files
            .map(|path| std::fs::read_to_string(path).unwrap())
            .collect();
        assert!(!text.is_empty(), "{folder} has no tables");
        text
    }

    /// Runs Python here, and gives what it prints.
    #[track_caller]
    pub fn python(&self, arguments: &[&str]) -> String {
        let output = Command::new("python3")
            .current_dir(&self.folder)
            .args(arguments)
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs the program with the words of `command`.
    pub fn run(&self, command: &str) -> Output {
        let output = self.command(command).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn succeed(&self, command: &str) -> Output {
        let output = self.run(command);
        assert_eq!(
            output.status, 0,
            "{command}\n{}{}",
            output.stdout, output.stderr
        );
        output
    }

    /// The command must end as bad input, with a fix, and with each of `parts` in its message.
    #[track_caller]
    pub fn refuse(&self, command: &str, parts: &[&str]) {
        let Output {
            status,
            stdout,
            stderr,
        } = self.run(command);
        assert_eq!((status, stdout.as_str()), (2, ""), "{command}\n{stderr}");
        for part in [&["error: ", "help: "], parts].concat() {
            assert!(
                stderr.contains(part),
                "{command}\nlacks `{part}` in\n{stderr}"
            );
        }
    }
}

#[derive(Debug)]
pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }
}

pub fn rows(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(|row| Row(row.unwrap()))
        .collect()
}

pub fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

/// A `[signal]` table.
pub fn signal(
    kind: &str,
    size: usize,
    tones: &str,
    constellation: &str,
    oversampling: usize,
) -> String {
    format!(
        "[signal]\nkind = '{kind}'\nfft_size = {size}\ntones = '{tones}'\n\
         constellation = '{constellation}'\noversampling = {oversampling}\n"
    )
}

/// Runs a built-in scenario, or the text of one.
pub fn simulate(scenario: &str, overrides: &[&str]) -> Results {
    let scenario = match scenario.contains('\n') {
        true => Scenario::from_toml("test", scenario, overrides),
        false => Scenario::load(scenario, overrides),
    };
    Run::new(&scenario.unwrap())
        .backend(BackendChoice::Cpu)
        .execute()
        .unwrap()
}

/// The read-out must be within the `known` figure's own `tolerance`, or four standard deviations of this run.
/// Neither its error nor its 95% interval may pass the `ceiling`, so a run that is too short to tell fails.
#[track_caller]
pub fn assert_level(
    results: &Results,
    stage: &str,
    metric: Metric,
    probability: f64,
    known: f64,
    [tolerance, ceiling]: [f64; 2],
) {
    let read = results
        .curve(stage, metric)
        .unwrap()
        .read_out(probability)
        .unwrap();
    let margin = (read.par.0 - read.ci_low.0).max(read.ci_high.0 - read.par.0);
    assert!(
        margin <= ceiling && (read.par.0 - known).abs() <= tolerance.max(2.0 * margin).min(ceiling),
        "{stage}, {probability:e} per {metric}: {read:?} against {known}"
    );
}

/// Whether the shaders can run. If not, says so, or fails where `CRESTFALL_REQUIRE_ADAPTER` is set.
pub fn has_adapter() -> bool {
    let found = crestfall::devices()
        .iter()
        .any(|device| device.backend == "gpu");
    if !found {
        assert!(
            std::env::var_os("CRESTFALL_REQUIRE_ADAPTER").is_none(),
            "no graphics adapter"
        );
        skip("no graphics adapter for the shaders' part");
    }
    found
}

#[track_caller]
pub fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Says that this test was skipped, past the harness, which hides what a passing test prints.
pub fn skip(reason: &str) {
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    writeln!(std::io::stderr().lock(), "skipped, {reason}: {test}").unwrap();
}

/// Four points of a small system, each of which takes some tenths of a second.
pub const SWEEP: &str = "
[signal]
kind = 'real'
fft_size = 64
tones = '1:31'
constellation = '16-qam'
[reserved]
count = 3
placement = 'random'
[reduction]
method = 'active-set'
[run]
symbols = 2e5
[sweep]
'reduction.tone_limit_db' = [0, inf]
'reduction.iterations' = [1, 2]
";

/// A workspace with [`SWEEP`] as `sweep.toml`.
pub fn with_sweep() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("sweep.toml", SWEEP);
    workspace
}

/// A public recording, if the folder of them lies beside the project.
pub fn capture(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/captures")
        .join(name);
    if !path.exists() {
        skip("no recordings");
    }
    path.exists().then_some(path)
}

/// Whether `program` runs with these `arguments`. If not, says so, or fails where `CRESTFALL_REQUIRE_TOOLS` is set.
pub fn has_tool(program: &str, arguments: &[&str]) -> bool {
    let found = Command::new(program)
        .args(arguments)
        .output()
        .is_ok_and(|output| output.status.success());
    if !found {
        assert!(
            std::env::var_os("CRESTFALL_REQUIRE_TOOLS").is_none(),
            "no {program} {arguments:?}"
        );
        skip(&format!("no `{program} {}`", arguments.join(" ")));
    }
    found
}

pub fn project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub fn floats(values: impl IntoIterator<Item = f32>) -> Vec<u8> {
    values.into_iter().flat_map(f32::to_le_bytes).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} against {expected}"
    );
}
