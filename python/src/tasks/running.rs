//! `run`, `estimate`, `merge`, `slurm` and `plot`.

use std::path::PathBuf;
use std::time::Instant;

use crestfall::{BackendChoice, Merge, Plot, Run, Scenario, Slurm};
use pyo3::prelude::*;

use crate::attend::Link;
use crate::failure::Result;
use crate::outcomes::Results;
use crate::request::{Options, Request};
use crate::with::With;

fn task<'a>(scenario: &'a Scenario, options: &Options, link: &'a Link) -> Result<Run<'a>> {
    Ok(Run::new(scenario)
        .with(Run::backend, options.parsed("backend")?)
        .with(Run::device, options.all::<String>("device")?)
        .with(Run::threads, options.get("threads")?)
        .with(Run::shard, options.parsed("shard")?)
        .with(Run::exhaustive, options.get("exhaustive")?)
        .on_event(|event| link.tell(event)))
}

#[pyfunction]
pub fn run(request: Request) -> PyResult<Results> {
    request.attend(|options, link| {
        let (start, limit) = (Instant::now(), options.duration("time_limit")?);
        let (scenario, out) = (options.scenario(link)?, options.get::<PathBuf>("out")?);
        let run = task(&scenario, options, link)?
            .with(Run::restart, options.get("restart")?)
            .with(
                Run::time_limit,
                limit.map(|limit| limit.saturating_sub(start.elapsed())),
            )
            .with(Run::checkpoint_every, options.duration("checkpoint_every")?)
            .stop_on(link.stop_signal(out.is_some()))
            .with(Run::out, out);
        Ok(Results(run.execute()?.into()))
    })
}

#[derive(IntoPyObject)]
pub struct Estimate {
    point: usize,
    label: String,
    symbols: u64,
    refined_share: f64,
    seconds: f64,
    is_lower_bound: bool,
    path: Option<String>,
}

#[pyfunction]
pub fn estimate(request: Request) -> PyResult<Vec<Estimate>> {
    request.attend(|options, link| {
        let estimates = task(&options.scenario(link)?, options, link)?.estimate()?;
        let row = |(point, own): (usize, crestfall::Estimate)| Estimate {
            point,
            label: own.label,
            symbols: own.symbols,
            refined_share: own.refined_share,
            seconds: own.time.as_secs_f64(),
            is_lower_bound: own.is_lower_bound,
            path: own.path,
        };
        Ok(estimates.into_iter().enumerate().map(row).collect())
    })
}

#[pyfunction]
pub fn merge(request: Request) -> PyResult<Results> {
    request.attend(|options, link| {
        let merge = Merge::new(options.all::<PathBuf>("folders")?)
            .methods(&options.methods()?)
            .with(Merge::out, options.get::<PathBuf>("out")?)
            .on_event(|event| link.tell(event));
        Ok(Results(merge.execute()?.into()))
    })
}

#[pyfunction]
pub fn plot(request: Request) -> PyResult<usize> {
    request.attend(|options, link| {
        let plot = Plot::new(options.all::<PathBuf>("folders")?)
            .with(Plot::figure, options.parsed("figure")?)
            .metrics(
                options
                    .all::<String>("metric")?
                    .iter()
                    .map(|name| name.parse())
                    .collect::<crestfall::Result<Vec<_>>>()?,
            )
            .with(Plot::stage, options.all::<String>("stage")?)
            .with(Plot::point, options.all("point")?)
            .with(Plot::label, options.all::<String>("label")?)
            .with(Plot::title, options.get::<String>("title")?)
            .with(Plot::frequency_unit, options.parsed("frequency_unit")?)
            .with(Plot::x_range, options.get("x_range")?)
            .with(Plot::y_range, options.get("y_range")?)
            .with(Plot::x_label, options.get::<String>("x_label")?)
            .with(Plot::y_label, options.get::<String>("y_label")?)
            .with(Plot::bands, options.get("bands")?)
            .with(Plot::width_mm, options.get("width_mm")?)
            .on_event(|event| link.tell(event));
        Ok(plot.write(options.required::<PathBuf>("out")?)?)
    })
}

/// The two jobs' numbers, or their scripts.
#[pyfunction]
pub fn slurm(request: Request) -> PyResult<[String; 2]> {
    request.attend(|options, link| {
        // The jobs would find a wrong name only when they start.
        options.parsed::<BackendChoice>("backend")?;
        let (scenario, shards) = (options.scenario(link)?, options.required("shards")?);
        let (program, out): (PathBuf, PathBuf) =
            (options.required("program")?, options.required("out")?);
        let jobs = Slurm::new(&scenario, shards, program, out)
            .with(
                Slurm::program_argument,
                options.all::<PathBuf>("program_arguments")?,
            )
            .with(Slurm::option, options.all::<String>("sbatch")?)
            .with(
                Slurm::merge_partition,
                options.get::<String>("merge_partition")?,
            )
            .with(Slurm::merge_option, options.all::<String>("merge_sbatch")?)
            .with(Slurm::run_flag, options.all::<String>("run_flags")?)
            .on_event(|event| link.tell(event));
        Ok(match options.is_set("dry_run")? {
            true => jobs.scripts()?.map(|script| script.text),
            false => jobs.submit()?,
        })
    })
}
