//! CPU time per request as bars, a panel for each work that has a target.

use std::fmt::{Display, Formatter, Result};

use super::{Cell, Report, rounded};
use crate::contender::Contender;

pub(super) struct Chart<'a>(pub(super) &'a Report);

impl Display for Chart<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let works = self.0.cells.chunk_by(|one, other| one.work == other.work);
        let panels: Vec<_> = works
            .filter(|cells| cells[0].work.baseline().limit.is_some())
            .collect();
        let panel_height = ROW * (2 + panels.iter().map(|cells| cells.len()).max().unwrap_or(0));
        let (width, height) = (
            2 * PANEL_WIDTH + 16,
            TOP + panel_height * panels.len().div_ceil(2),
        );
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img">"#
        )?;
        writeln!(out, "<title>{TITLE}</title>\n<style>{STYLE}</style>")?;
        writeln!(
            out,
            r#"<rect class="ground" width="100%" height="100%" rx="6"/>"#
        )?;
        writeln!(out, r#"<text class="title" x="16" y="26">{TITLE}</text>"#)?;
        writeln!(
            out,
            r#"<text x="16" y="45">Shorter is better. Each panel has its own linear scale.</text>"#
        )?;
        for (index, cells) in panels.into_iter().enumerate() {
            let (x, y) = (16 + index % 2 * PANEL_WIDTH, TOP + index / 2 * panel_height);
            writeln!(out, r#"<g transform="translate({x} {y})">"#)?;
            panel(out, cells)?;
            writeln!(out, "</g>")?;
        }
        writeln!(out, "</svg>")
    }
}

fn panel(out: &mut Formatter<'_>, cells: &[Cell]) -> Result {
    let time = |cell: &Cell| Some(cell.median.as_ref()?.cpu_us_per_request);
    let longest = cells
        .iter()
        .filter_map(time)
        .fold(f64::MIN_POSITIVE, f64::max);
    writeln!(
        out,
        r#"<text class="work" y="12">{}</text>"#,
        cells[0].work.title()
    )?;
    for (index, cell) in cells.iter().enumerate() {
        let (top, line) = (ROW * (index + 1), ROW * (index + 1) + 11);
        let class = if cell.contender == Contender::MockAsap {
            "ours"
        } else {
            "other"
        };
        writeln!(
            out,
            r#"<text class="{class}" y="{line}">{}</text>"#,
            cell.contender.title()
        )?;
        let Some(time) = time(cell) else {
            writeln!(out, r#"<text x="{BARS_START}" y="{line}">no result</text>"#)?;
            continue;
        };
        let length = (time / longest * MAX_BAR_WIDTH).max(1.0);
        writeln!(
            out,
            r#"<rect class="{class}" x="{BARS_START}" y="{top}" width="{length:.1}" height="13"/>"#
        )?;
        let x = BARS_START + length + 6.0;
        writeln!(
            out,
            r#"<text class="{class}" x="{x:.1}" y="{line}">{}</text>"#,
            rounded(time)
        )?;
    }
    Ok(())
}

const TITLE: &str = "CPU microseconds per request";
const TOP: usize = 66;
const ROW: usize = 19;
const PANEL_WIDTH: usize = 390;
const BARS_START: f64 = 84.0;
const MAX_BAR_WIDTH: f64 = 230.0;

/// The chart paints its own background, since a page's theme may differ from the system's.
const STYLE: &str = "
svg { --ground: #fff; --ink: #1f2328; --ours: #0b62d6; --other: #9aa4af; font: 12px system-ui, sans-serif }
@media (prefers-color-scheme: dark) {
  svg { --ground: #0d1117; --ink: #e6edf3; --ours: #62adff; --other: #66707b }
}
text { fill: var(--ink) }
.ground { fill: var(--ground) }
.title { font-size: 16px }
.title, .work, .ours { font-weight: 600 }
.ours { fill: var(--ours) }
rect.other { fill: var(--other) }
";
