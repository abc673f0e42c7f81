//! The names of one host's rule files. They sort by rank, so the file with the highest rank loads
//! last and its stubs win.

const MAX_RANK: i32 = 999;

/// `+999` and down come before the plain name, and `~001` and up after it. A stem never contains
/// `+` or `~`.
pub(super) fn name(stem: &str, rank: i32) -> Option<String> {
    match rank {
        _ if rank.abs() > MAX_RANK => None,
        0 => Some(format!("{stem}.yaml")),
        1.. => Some(format!("{stem}~{rank:03}.yaml")),
        _ => Some(format!("{stem}+{:03}.yaml", MAX_RANK + 1 + rank)),
    }
}

pub(super) fn rank(stem: &str, file: &str) -> Option<i32> {
    let mark = file.strip_prefix(stem)?.strip_suffix(".yaml")?;
    let rank = match mark.split_at_checked(1) {
        Some(("~", digits)) => i32::from(digits.parse::<u16>().ok()?),
        Some(("+", digits)) => i32::from(digits.parse::<u16>().ok()?) - (MAX_RANK + 1),
        _ => 0,
    };
    (name(stem, rank)? == file).then_some(rank)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_sort_by_rank_and_give_it_back() {
        let names: Vec<_> = (-999..=999).map(|at| name("a.test", at).unwrap()).collect();
        assert!(names.is_sorted());
        let ranks = names.iter().map(|file| rank("a.test", file).unwrap());
        assert!(ranks.eq(-999..=999));
        assert_eq!(rank("a", "a.test.yaml"), None);
        assert_eq!(name("a", 1000), None);
    }
}
