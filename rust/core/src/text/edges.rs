//! Reads the rows of a table as edges, and stops at the first row that does not fit its layout.

use std::ops::RangeInclusive;

use super::attributes::attribute;
use super::labels::{Interner, LabelList};
use super::number::number;
use super::rows::{Cell, Rows};
use crate::runtime::Job;
use crate::{Error, Result};

/// What a new label takes beside its text: a slot in a growing table, and its place in the result.
const LABEL_BYTES: usize = 80;
/// Rows between two looks at the cancel flag and the memory allowance.
const BATCH: usize = 1 << 14;

/// The error says what is wrong with a row, but not where.
type Checked<T> = std::result::Result<T, String>;

/// Where the edges of a table are.
#[derive(Debug, Clone)]
pub struct Layout {
    /// `None` for runs of spaces and tabs.
    pub separator: Option<u8>,
    /// The edges start below this line.
    pub below: usize,
    /// How many cells a row may have.
    pub width: RangeInclusive<usize>,
    /// The columns of the tail and the head.
    pub ends: [usize; 2],
    /// Their names, which come again in files that were joined end to end.
    pub names: Option<[String; 2]>,
    pub value: Option<usize>,
    /// If that column holds a dictionary, the key of the value.
    pub key: Option<String>,
    pub percent: bool,
    /// A column that may say "directed" or "undirected".
    pub kind: Option<usize>,
}

/// Edges as listed, loops and repeats included.
#[derive(Debug, Default)]
pub struct Edges {
    pub tails: Vec<u32>,
    pub heads: Vec<u32>,
    /// Empty without a value column; NaN for an empty cell.
    pub values: Vec<f64>,
    /// An edge and its line, for each edge that is not on the line after the one before.
    pub jumps: Vec<[usize; 2]>,
    /// The first lines whose kind is directed and undirected.
    pub kinds: [Option<usize>; 2],
    /// The first comment that would also do as an edge, such as `#rust,#python`.
    pub doubtful: Option<usize>,
}

pub fn read_edges(text: &[u8], layout: &Layout, job: &Job) -> Result<(LabelList, Edges)> {
    let mut rows = Rows::new(text, layout.separator);
    let (mut interner, mut edges) = (Interner::default(), Edges::default());
    let (mut lease, mut unpaid) = (job.lease(0)?, 0);
    let (mut next_line, mut reported) = (0, 0);
    job.begin("reading", text.len() as u64);
    for count in 1.. {
        let Some(row) = rows.next()? else { break };
        if count % BATCH == 0 {
            lease.grow(std::mem::take(&mut unpaid))?;
            job.advance((row.start - std::mem::replace(&mut reported, row.start)) as u64)?;
            if interner.len() >= u32::MAX as usize - 2 * BATCH {
                return Err(Error::TooLarge("a network holds under 2^32 vertices".into()));
            }
        }
        if row.line <= layout.below {
            continue;
        }
        if let Some(comment) = row.comment {
            if edges.doubtful.is_none() && could_be_edge(&comment, layout)? {
                edges.doubtful = Some(row.line);
            }
            continue;
        }
        let fail = |cause: String| Error::Input(format!("line {}: {cause}", row.line));
        check_width(&rows, layout).map_err(fail)?;
        let cell = |column: usize| rows.cells.get(column).map_or(&[][..], |cell| &cell.text);
        if let Some(names) = &layout.names
            && (0..2).all(|end| cell(layout.ends[end]) == names[end].as_bytes())
        {
            continue;
        }
        if row.line != next_line {
            edges.jumps.push([edges.tails.len(), row.line]);
        }
        next_line = row.line + 1;
        for (column, list) in layout.ends.into_iter().zip([&mut edges.tails, &mut edges.heads]) {
            let known = interner.len();
            list.push(interner.vertex(cell(column)).0);
            if interner.len() > known {
                check_label(rows.cells.get(column), column).map_err(fail)?;
                unpaid += LABEL_BYTES + 2 * cell(column).len();
            }
        }
        if let Some(column) = layout.value {
            let key = layout.key.as_ref().map(String::as_bytes);
            let text = key.map_or(cell(column), |key| attribute(cell(column), key));
            edges.values.push(value(text, layout.percent).map_err(fail)?);
        }
        if let Some(kind) = layout.kind.map(cell) {
            let words = ["directed", "undirected"];
            if let Some(at) = words.iter().position(|w| kind.eq_ignore_ascii_case(w.as_bytes())) {
                edges.kinds[at].get_or_insert(row.line);
            }
        }
        unpaid += 2 * size_of::<u32>() + size_of::<f64>();
    }
    Ok((interner.finish(), edges))
}

fn could_be_edge(comment: &[u8], layout: &Layout) -> Result<bool> {
    let word = comment.get(1).is_some_and(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii());
    let mut rows = Rows::new(&comment[1..], layout.separator);
    Ok(word && rows.next()?.is_some() && check_width(&rows, layout).is_ok())
}

fn check_width(rows: &Rows<'_>, layout: &Layout) -> Checked<()> {
    let (filled, most) = (rows.filled(), *layout.width.end());
    if rows.cells.len() >= *layout.width.start() && filled <= most {
        return Ok(());
    }
    let advice = if filled > most {
        "put quotes around a label or number that holds a separator"
    } else {
        "complete the row"
    };
    Err(format!(
        "the row that starts with {} has {filled} column{}, not {most}; {advice}, \
         or start the line with # if it is no edge",
        quote(&rows.cells[0].text),
        if filled == 1 { "" } else { "s" },
    ))
}

fn check_label(cell: Option<&Cell<'_>>, column: usize) -> Checked<()> {
    let Some(Cell { text, quoted }) = cell.filter(|cell| !cell.text.is_empty()) else {
        return Err(format!("column {} is empty, but an edge needs two labels", column + 1));
    };
    let Ok(label) = str::from_utf8(text) else {
        return Err(format!(
            "{} is not UTF-8; name the file's encoding, such as encoding=\"cp1252\" \
             for Western European Windows",
            quote(text)
        ));
    };
    let unclosed = !quoted && label.starts_with('"') && label.matches('"').count() % 2 == 1;
    if unclosed || label.contains(['\n', '\r']) {
        return Err(format!("the quote of the label {} is not closed on its line", quote(text)));
    }
    if label.contains(|c: char| c.is_ascii_control() && c != '\t') {
        return Err(format!("the label {} holds a control character", quote(text)));
    }
    Ok(())
}

fn value(cell: &[u8], percent: bool) -> Checked<f64> {
    if cell.is_empty() {
        return Ok(f64::NAN);
    }
    number(cell, percent).ok_or_else(|| {
        format!(
            "{} is not a number; correct it, or give the probabilities with p, such as p=0.1",
            quote(cell)
        )
    })
}

/// The start of a cell, safe to print.
fn quote(cell: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(cell).chars().take(60).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &[u8], job: &Job) -> Result<(LabelList, Edges)> {
        let layout = Layout {
            separator: Some(b';'),
            below: 0,
            width: 2..=3,
            ends: [1, 0],
            names: Some(["to".into(), "from".into()]),
            value: Some(2),
            key: None,
            percent: false,
            kind: None,
        };
        read_edges(text, &layout, job)
    }

    #[test]
    fn edges_follow_their_columns_and_remember_their_lines() {
        let text = b"5;6;0,5\n6;7;25%\n\nfrom;to;p\n#x;9\n7;5;1";
        let (labels, edges) = read(text, &Job::unlimited()).unwrap();
        assert_eq!(labels, LabelList::Integers(vec![6, 5, 7]));
        assert_eq!((edges.tails, edges.heads), (vec![0, 2, 1], vec![1, 0, 2]));
        assert_eq!(edges.values, [0.5, 0.25, 1.0]);
        assert_eq!(edges.jumps, [[0, 1], [2, 6]]);
        assert_eq!(edges.doubtful, Some(5));
    }

    #[test]
    fn a_bad_row_is_named_by_its_line() {
        for row in [&b"c"[..], b"c;d;1;2", b";d", b"c;d;high", b"\xe9;d", b"\"c;d", b"c\0;d"] {
            let error = read(&[b"a;b\n", row].concat(), &Job::unlimited()).unwrap_err();
            assert!(error.to_string().starts_with("line 2: "), "{error}");
        }
    }

    #[test]
    fn a_long_read_heeds_the_allowance_and_the_cancel_flag() {
        let text = b"a;b\n".repeat(2 * BATCH);
        assert!(matches!(read(&text, &Job::new(1000)), Err(Error::TooLarge(_))));
        let job = Job::unlimited();
        job.cancel();
        assert!(matches!(read(&text, &job), Err(Error::Interrupted)));
    }
}
