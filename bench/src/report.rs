//! The results of a run, from which the table, the chart and the JSON are written.

mod chart;
mod table;

use std::fs;
use std::path::Path;

use serde::Serialize;

use crate::Result;
use crate::contender::Contender;
use crate::load::Sample;
use crate::options::Options;
use crate::work::Work;

#[derive(Serialize)]
pub(crate) struct Report {
    conditions: String,
    pub(crate) cells: Vec<Cell>,
    figures: Vec<Figure>,
    /// The errors of the run. A peer that fails at a work is not one.
    pub(crate) failures: Vec<String>,
}

/// One contender's result on one work.
#[derive(Serialize)]
pub(crate) struct Cell {
    work: Work,
    contender: Contender,
    median: Option<Sample>,
    why_not: Option<String>,
    rounds: Vec<Sample>,
}

#[derive(Serialize)]
struct Figure {
    name: String,
    value: f64,
    unit: &'static str,
    target: Option<Target>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Target {
    AtMost(f64),
    Under(f64),
}

impl Report {
    pub(crate) fn new(options: &Options) -> Result<Self> {
        let cpus = fs::read_to_string("/proc/cpuinfo")?;
        let model = cpus
            .lines()
            .find_map(|line| line.strip_prefix("model name\t: "));
        let cores = cpus
            .lines()
            .filter(|line| line.starts_with("processor"))
            .count();
        let load = fs::read_to_string("/proc/loadavg")?;
        let mut conditions = format!(
            "{}, {cores} cores, load average {} at the start. Rounds: {} of {:?}.",
            model.unwrap_or("Unknown processor"),
            load.split(' ').next().unwrap_or_default(),
            options.rounds,
            options.seconds,
        );
        if options.shrink > 1 {
            conditions += &format!(" A trial: sizes are divided by {}.", options.shrink);
        }
        Ok(Self {
            conditions,
            cells: Vec::new(),
            figures: Vec::new(),
            failures: Vec::new(),
        })
    }

    pub(crate) fn figure(
        &mut self,
        name: impl Into<String>,
        value: f64,
        unit: &'static str,
        target: Option<Target>,
    ) {
        self.figures.push(Figure {
            name: name.into(),
            value,
            unit,
            target,
        });
    }

    pub(crate) fn publish(&self, folder: &Path) -> Result<()> {
        let table = table::Table(self).to_string();
        println!("\n{table}");
        fs::create_dir_all(folder)?;
        fs::write(folder.join("table.md"), table)?;
        fs::write(folder.join("chart.svg"), chart::Chart(self).to_string())?;
        fs::write(
            folder.join("results.json"),
            serde_json::to_vec_pretty(self)?,
        )?;
        eprintln!(
            "results.json, table.md and chart.svg are in {}",
            folder.display()
        );
        Ok(())
    }
}

impl Cell {
    pub(crate) fn new(
        work: Work,
        contender: Contender,
        rounds: Vec<Sample>,
        why_not: Option<String>,
    ) -> Self {
        let of = |field: fn(&Sample) -> f64| median(rounds.iter().map(field));
        let median = why_not.is_none().then(|| Sample {
            requests_per_second: of(|round| round.requests_per_second),
            p99_us: of(|round| round.p99_us),
            cpu_us_per_request: of(|round| round.cpu_us_per_request),
            cores_busy: of(|round| round.cores_busy),
        });
        Self {
            work,
            contender,
            median,
            why_not,
            rounds,
        }
    }
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        count => f64::midpoint(values[(count - 1) / 2], values[count / 2]),
    }
}

/// With commas between the thousands.
pub(crate) fn with_thousands_separators(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!(
            "{},{:03}",
            with_thousands_separators(number / 1000),
            number % 1000
        ),
    }
}

/// To three significant digits, or to a whole number if that has more.
fn rounded(value: f64) -> String {
    match value {
        _ if value >= 100.0 || value.fract() == 0.0 => {
            with_thousands_separators(value.round() as usize)
        }
        10.0.. => format!("{value:.1}"),
        _ => format!("{value:.2}"),
    }
}
