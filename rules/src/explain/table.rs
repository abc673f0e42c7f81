//! Renders checks as a plain-text table.

use unicode_width::UnicodeWidthStr;

use super::Check;
use crate::when::Verdict;

/// A longer expected text does not widen its column. The actual value goes on the line below it.
const MAX_EXPECTED_WIDTH: usize = 44;
const GAP: &str = "  ";

/// Renders checks as a table of expected and actual values, with hints below it. Every line is
/// indented by `indent` spaces and ends with a line break. With no checks the result is empty.
///
/// ```text
///          field   expected     actual
/// ok       method  "GET"        "GET"
/// differs  path    "/v1/users"  "/v1/users/"
///                                         ^
/// hint: path: only a trailing slash differs
/// ```
pub fn render_checks(checks: &[Check], indent: usize) -> String {
    if checks.is_empty() {
        return String::new();
    }
    let fields = checks.iter().map(|check| check.field.width());
    let expectations = checks.iter().map(|check| check.expected.width());
    let mut table = Table {
        text: String::new(),
        indent,
        widths: [
            "differs".len(),
            fields.fold("field".len(), usize::max),
            (expectations.filter(|width| *width <= MAX_EXPECTED_WIDTH))
                .fold("expected".len(), usize::max),
        ],
    };
    table.row(["", "field", "expected", "actual"]);
    for check in checks {
        table.check(check);
    }
    for check in checks {
        if let Some(hint) = &check.hint {
            table.line(&format!("hint: {}: {hint}", check.field));
        }
    }
    table.text
}

struct Table {
    text: String,
    indent: usize,
    /// The width of every column except the last.
    widths: [usize; 3],
}

impl Table {
    fn check(&mut self, check: &Check) {
        let mark = match check.verdict {
            Verdict::Yes => "ok",
            Verdict::No => "differs",
            Verdict::Unknown => "unknown",
        };
        let caret = caret(check);
        if check.expected.width() <= MAX_EXPECTED_WIDTH {
            self.row([mark, &check.field, &check.expected, &check.actual]);
            if let Some(caret) = caret {
                self.row(["", "", "", &caret]);
            }
            return;
        }
        self.row([
            mark,
            &check.field,
            &format!("expected {}", check.expected),
            "",
        ]);
        self.row(["", "", &format!("actual   {}", check.actual), ""]);
        if let Some(caret) = caret {
            self.row(["", "", &format!("         {caret}"), ""]);
        }
    }

    fn row(&mut self, cells: [&str; 4]) {
        let mut line = String::new();
        for (cell, width) in cells.iter().zip(self.widths) {
            line += cell;
            line += &" ".repeat(width.saturating_sub(cell.width()));
            line += GAP;
        }
        self.line(&(line + cells[3]));
    }

    fn line(&mut self, line: &str) {
        self.text += &" ".repeat(self.indent);
        self.text += line.trim_end();
        self.text.push('\n');
    }
}

/// A caret under the first difference between two texts with a long common prefix, where it is easy
/// to miss.
fn caret(check: &Check) -> Option<String> {
    let expected = check
        .expected
        .strip_prefix("prefix ")
        .unwrap_or(&check.expected);
    let ((at, _), (_, wanted)) = (check.actual.char_indices())
        .zip(expected.char_indices())
        .find(|((_, a), (_, b))| a != b)?;
    let shared = check.actual[..at].width();
    // After a `{name}` or `*`, the texts are expected to differ.
    let is_wildcard = matches!(wanted, '{' | '*');
    (check.verdict == Verdict::No && shared >= 6 && !is_wildcard).then(|| " ".repeat(shared) + "^")
}
