//! The CPU time, memory and file descriptors of a process and its descendants, read from `/proc`.

use std::collections::HashMap;
use std::fs;
use std::time::Duration;

use crate::Result;
use crate::error::HarnessError;
use crate::process::Process;

/// A reading of the CPU time used so far.
#[derive(Default)]
pub(crate) struct CpuTime {
    nanoseconds_by_thread: HashMap<u32, u64>,
    ticks: u64,
}

impl CpuTime {
    pub(crate) fn of(process: &Process) -> Result<Self> {
        let mut reading = Self::default();
        for id in process_tree(process)? {
            let stat = stat(id).ok_or(HarnessError::ProcessEnded)?;
            reading.ticks += stat[OWN_AND_REAPED_TICKS].iter().sum::<u64>();
            for thread in numbers_in(&format!("/proc/{id}/task"))? {
                let text = fs::read_to_string(format!("/proc/{id}/task/{thread}/schedstat"));
                if let Some(time) = first_number(&text.unwrap_or_default()) {
                    reading.nanoseconds_by_thread.insert(thread, time);
                }
            }
        }
        Ok(reading)
    }

    pub(crate) fn since(&self, earlier: &Self) -> Duration {
        let sum = |reading: &Self| reading.nanoseconds_by_thread.values().sum::<u64>();
        let exact = Duration::from_nanos(sum(self).saturating_sub(sum(earlier)));
        let coarse = TICK * self.ticks.saturating_sub(earlier.ticks) as u32;
        // The exact counters lose a thread that has exited, whereas the tick count still includes
        // it.
        if coarse > exact + 2 * TICK {
            coarse
        } else {
            exact
        }
    }
}

pub(crate) fn resident_megabytes(process: &Process) -> Result<f64> {
    megabytes(process, "VmRSS:")
}

pub(crate) fn peak_megabytes(process: &Process) -> Result<f64> {
    megabytes(process, "VmHWM:")
}

pub(crate) fn descriptors(process: &Process) -> Result<usize> {
    Ok(numbers_in(&format!("/proc/{}/fd", process.id()))?.len())
}

fn megabytes(process: &Process, field: &str) -> Result<f64> {
    let mut kibibytes = 0;
    for id in process_tree(process)? {
        let status = fs::read_to_string(format!("/proc/{id}/status"))?;
        let value = status
            .split_once(field)
            .and_then(|(_, rest)| first_number(rest));
        kibibytes += value.ok_or(HarnessError::ProcessEnded)?;
    }
    Ok(kibibytes as f64 * 1024.0 / 1e6)
}

fn process_tree(process: &Process) -> Result<Vec<u32>> {
    let with_parent = |id| Some((id, stat(id)?[PARENT]));
    let all: Vec<_> = numbers_in("/proc")?
        .into_iter()
        .filter_map(with_parent)
        .collect();
    let (mut process_tree, mut unvisited) = (Vec::new(), vec![process.id()]);
    while let Some(id) = unvisited.pop() {
        process_tree.push(id);
        let children = all.iter().filter(|(_, parent)| *parent == u64::from(id));
        unvisited.extend(children.map(|(child, _)| *child));
    }
    Ok(process_tree)
}

/// The first fields of `stat` after the command's name.
fn stat(id: u32) -> Option<[u64; 15]> {
    let text = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    let mut fields = text.rsplit_once(')')?.1.split_whitespace();
    Some(std::array::from_fn(|_| {
        fields.next().and_then(first_number).unwrap_or(0)
    }))
}

fn numbers_in(folder: &str) -> Result<Vec<u32>> {
    let names = fs::read_dir(folder)?
        .flatten()
        .map(|entry| entry.file_name());
    Ok(names
        .filter_map(|name| name.to_str()?.parse().ok())
        .collect())
}

fn first_number(text: &str) -> Option<u64> {
    text.split_whitespace().next()?.parse().ok()
}

const PARENT: usize = 1;
const OWN_AND_REAPED_TICKS: std::ops::Range<usize> = 11..15;
const TICK: Duration = Duration::from_millis(10);
