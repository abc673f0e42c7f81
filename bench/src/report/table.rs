//! The results as Markdown.

use std::fmt::{Display, Formatter, Result};

use super::{Cell, Report, Target, median, rounded};
use crate::contender::Contender;

pub(super) struct Table<'a>(pub(super) &'a Report);

impl Display for Table<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        writeln!(out, "{}", self.0.conditions)?;
        if !self.0.cells.is_empty() {
            self.works(out)?;
            self.ratios(out)?;
        }
        if !self.0.figures.is_empty() {
            self.figures(out)?;
        }
        let mut failures = self.0.failures.iter();
        failures.try_for_each(|failure| writeln!(out, "\n**Failed:** {}", escape_markdown(failure)))
    }
}

impl Table<'_> {
    fn works(&self, out: &mut Formatter<'_>) -> Result {
        writeln!(
            out,
            "\n| Work | Proxy | CPU µs per request | Requests a second | p99 ms | Busy |"
        )?;
        writeln!(out, "|---|---|--:|--:|--:|--:|")?;
        for cells in self.0.cells.chunk_by(|one, other| one.work == other.work) {
            for (index, cell) in cells.iter().enumerate() {
                let work = if index == 0 { cell.work.title() } else { "" };
                write!(out, "| {work} | {} | ", cell.contender.title())?;
                let Some(sample) = &cell.median else {
                    writeln!(
                        out,
                        "{} | | | |",
                        escape_markdown(cell.why_not.as_deref().unwrap_or_default())
                    )?;
                    continue;
                };
                let figures = [
                    sample.cpu_us_per_request,
                    sample.requests_per_second,
                    sample.p99_us / 1e3,
                ];
                let figures = figures.map(rounded).join(" | ");
                writeln!(out, "{figures} | {:.0}% |", sample.cores_busy * 100.0)?;
            }
        }
        Ok(())
    }

    fn ratios(&self, out: &mut Formatter<'_>) -> Result {
        let ratios: Vec<_> = self
            .0
            .cells
            .iter()
            .filter_map(|cell| Some((cell.work, self.ratios_of(cell)?)))
            .collect();
        if !ratios.is_empty() {
            writeln!(
                out,
                "\n| mock-asap's CPU time | Over | Ratio | Range of rounds | Target |"
            )?;
            writeln!(out, "|---|---|--:|--:|---|")?;
        }
        for (work, ratios) in ratios {
            let baseline = work.baseline();
            let over = match baseline.contender {
                Contender::Floor => "the floor's".to_owned(),
                _ => format!("its {}", baseline.work.title()),
            };
            let min = ratios.iter().copied().fold(f64::INFINITY, f64::min);
            let max = ratios.iter().copied().fold(0.0, f64::max);
            let ratio = median(ratios);
            let verdict = verdict(ratio, baseline.limit.map(Target::AtMost));
            writeln!(
                out,
                "| {} | {over} | {ratio:.2} | {min:.2} to {max:.2} | {verdict} |",
                work.title()
            )?;
        }
        Ok(())
    }

    /// Compares round by round, so that each ratio is of two samples taken close together in time.
    fn ratios_of(&self, cell: &Cell) -> Option<Vec<f64>> {
        let baseline = cell.work.baseline();
        let mut cells = self.0.cells.iter();
        let base = cells
            .find(|base| (base.contender, base.work) == (baseline.contender, baseline.work))?;
        if cell.contender != Contender::MockAsap || cell.median.is_none() || base.median.is_none() {
            return None;
        }
        let pairs = cell.rounds.iter().zip(&base.rounds);
        Some(
            pairs
                .map(|(ours, base)| ours.cpu_us_per_request / base.cpu_us_per_request)
                .collect(),
        )
    }

    fn figures(&self, out: &mut Formatter<'_>) -> Result {
        writeln!(out, "\n| Measure | Result | Target |\n|---|--:|---|")?;
        for figure in &self.0.figures {
            let result = format!("{} {}", rounded(figure.value), figure.unit);
            let verdict = verdict(figure.value, figure.target);
            writeln!(
                out,
                "| {} | {} | {verdict} |",
                figure.name,
                result.trim_end()
            )?;
        }
        Ok(())
    }
}

fn verdict(value: f64, target: Option<Target>) -> String {
    let (words, limit, is_met) = match target {
        None => return String::new(),
        Some(Target::AtMost(limit)) => ("at most", limit, value <= limit),
        Some(Target::Under(limit)) => ("under", limit, value < limit),
    };
    format!(
        "{words} {}: {}",
        rounded(limit),
        if is_met { "met" } else { "**not met**" }
    )
}

/// Escapes Markdown, since a reason may quote a proxy's own output.
fn escape_markdown(reason: &str) -> String {
    let escape = |character| match character {
        '\r' | '\n' => " ".to_owned(),
        '|' | '<' | '[' | '*' | '_' | '`' | '\\' => format!("\\{character}"),
        _ => character.to_string(),
    };
    reason.chars().map(escape).collect()
}
