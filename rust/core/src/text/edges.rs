//! Reads the rows of a table as edges, and stops at the first row that does not fit its layout.

use std::ops::RangeInclusive;

use super::attributes::attribute;
use super::labels::{Interner, LabelList};
use super::number::number;
use super::rows::Rows;
use crate::runtime::Job;
use crate::{Error, Result};

/// What a new label takes beside its text: a slot in a growing table, and its place in the result.
const LABEL_BYTES: usize = 80;
/// Bytes between two looks at the cancel flag and the memory allowance.
const BATCH: usize = 1 << 16;

/// What a spreadsheet shows for a formula that failed, in English and in a few other languages.
const SPREADSHEET_ERRORS: &str = "#N/A #REF! #VALUE! #DIV/0! #NAME? #NULL! #NUM! #SPILL! #CALC! \
    #ERROR! #NV #BEZUG! #WERT! #N/D #VALEUR! #NOM? #¡REF! #¡VALOR!";

/// The error says what is wrong with a row, but not where.
type Checked<T> = std::result::Result<T, String>;

/// Where a row has the heads of its edges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Heads {
    /// In one column.
    One,
    /// In every cell after the tail, as in an adjacency list.
    Cells,
    /// In lists within those cells, such as `[b, c]`.
    Lists,
}

/// Where the edges of a table are.
#[derive(Debug, Clone)]
pub struct Layout {
    /// `None` for runs of spaces and tabs.
    pub separator: Option<u8>,
    /// The edges start below this line.
    pub below: usize,
    /// How many cells a row may have.
    pub width: RangeInclusive<usize>,
    /// What else to suggest when a row has another number.
    pub advice: String,
    /// The columns of the tail and the head.
    pub ends: [usize; 2],
    /// Whether a row has one head or several.
    pub heads: Heads,
    /// The header, which comes again in files that were joined end to end.
    pub header: Option<Vec<String>>,
    /// The column of the probability or weight.
    pub value: Option<usize>,
    /// If that column holds a dictionary, the key of the value.
    pub key: Option<String>,
    /// Whether values are percentages.
    pub percent: bool,
    /// Whether other probabilities replace the values, so that only those of 0 matter.
    pub replaced: bool,
    /// A column that states direction, with its words for directed and for undirected.
    pub kind: Option<(usize, [Vec<String>; 2])>,
}

/// Edges as listed, loops and repeats included.
#[derive(Debug, Default)]
pub struct Edges {
    /// By edge: the number of its tail's label.
    pub tails: Vec<u32>,
    /// By edge: the number of its head's label.
    pub heads: Vec<u32>,
    /// Empty without a value column; NaN for an empty cell.
    pub values: Vec<f64>,
    /// The edges whose value is 0, if the values are replaced. `values` is then empty.
    pub zeros: Vec<usize>,
    /// An edge and its line, for each edge that is not on the line after the one before.
    pub jumps: Vec<[usize; 2]>,
    /// Empty without a column of kinds; 1 for directed, −1 for undirected and 0 for neither.
    pub kinds: Vec<i8>,
    /// The lines of the comments that would also do as edges, such as `#rust,#python`.
    pub doubtful: Vec<usize>,
}

struct Reader<'l> {
    layout: &'l Layout,
    interner: Interner,
    edges: Edges,
    next_line: usize,
    /// Bytes that are taken, but not yet counted against the job.
    unpaid: usize,
}

/// The edges that `layout` locates in `text`, with their labels numbered by first appearance.
///
/// An empty cell is a label like any other. What a missing end means is left to the caller.
///
/// ```
/// use liveedge_core::runtime::Job;
/// use liveedge_core::text::{Heads, LabelList, Layout, read_edges};
///
/// let layout = Layout {
///     separator: Some(b','),
///     below: 1,
///     width: 3..=3,
///     advice: String::new(),
///     ends: [0, 1],
///     heads: Heads::One,
///     header: None,
///     value: Some(2),
///     key: None,
///     percent: false,
///     replaced: false,
///     kind: None,
/// };
/// let (labels, edges) = read_edges(b"from,to,p\n7,5,0.5\n5,9,0.25\n", &layout, &Job::unlimited())?;
/// assert_eq!(labels, LabelList::Integers(vec![7, 5, 9]));
/// assert_eq!((edges.tails, edges.heads, edges.values), (vec![0, 1], vec![1, 2], vec![0.5, 0.25]));
/// # Ok::<(), liveedge_core::Error>(())
/// ```
pub fn read_edges(text: &[u8], layout: &Layout, job: &Job) -> Result<(LabelList, Edges)> {
    let mut rows = Rows::new(text, layout.separator);
    let (interner, edges) = Default::default();
    let mut reader = Reader { layout, interner, edges, next_line: 0, unpaid: 0 };
    let (mut lease, mut reported) = (job.lease(0)?, 0);
    job.begin("reading", text.len() as u64);
    while let Some(row) = rows.next()? {
        if row.start - reported >= BATCH {
            lease.grow(std::mem::take(&mut reader.unpaid))?;
            job.advance((row.start - std::mem::replace(&mut reported, row.start)) as u64)?;
            if reader.interner.len() >= u32::MAX as usize - 32 * BATCH {
                return Err(Error::too_large("a network holds under 2^32 vertices"));
            }
        }
        match row.comment {
            _ if row.line <= layout.below => {}
            Some(comment) if could_be_edge(&comment, layout)? => {
                reader.edges.doubtful.push(row.line)
            }
            Some(_) => {}
            None => reader
                .row(&rows, row.line)
                .map_err(|cause| Error::Input(format!("line {}: {cause}", row.line)))?,
        }
    }
    Ok((reader.interner.finish(), reader.edges))
}

impl Reader<'_> {
    #[inline(always)]
    fn row(&mut self, rows: &Rows<'_>, line: usize) -> Checked<()> {
        let layout = self.layout;
        check_width(rows, layout)?;
        let cell = |column: usize| rows.cells.get(column).map_or(&[][..], |cell| &cell.text);
        if let Some(header) = &layout.header
            && header.iter().enumerate().all(|(column, name)| cell(column) == name.as_bytes())
        {
            return Ok(());
        }
        let [tail, head] = layout.ends;
        let tail = self.vertex(cell(tail), rows, tail, line)?;
        if layout.heads != Heads::One {
            let splits =
                |byte: &u8| layout.heads == Heads::Lists && b",;|[]{} \t'\"".contains(byte);
            for column in head..rows.cells.len() {
                for label in cell(column).split(splits).filter(|label| !label.is_empty()) {
                    let head = self.vertex(label, rows, column, line)?;
                    self.push(tail, head, line);
                }
            }
            return Ok(());
        }
        let head = self.vertex(cell(head), rows, head, line)?;
        self.push(tail, head, line);
        if let Some(column) = layout.value {
            let key = layout.key.as_ref().map(String::as_bytes);
            let text = key.map_or(cell(column), |key| attribute(cell(column), key));
            if !layout.replaced {
                self.edges.values.push(value(text, layout.percent)?);
            } else if is_zero(text) {
                self.edges.zeros.push(self.edges.tails.len() - 1);
            }
        }
        if let Some((column, words)) = &layout.kind {
            let says = |word: &String| cell(*column).eq_ignore_ascii_case(word.as_bytes());
            let [directed, undirected] = words.each_ref().map(|words| words.iter().any(says));
            self.edges.kinds.push(i8::from(directed) - i8::from(undirected));
        }
        Ok(())
    }

    /// The vertex of `label`, which is in this column and line.
    #[inline(always)]
    fn vertex(
        &mut self,
        label: &[u8],
        rows: &Rows<'_>,
        column: usize,
        line: usize,
    ) -> Checked<u32> {
        let known = self.interner.len();
        let vertex = self.interner.vertex(label);
        if self.interner.len() > known {
            let quoted = rows.cells.get(column).is_some_and(|cell| cell.quoted);
            check_label(label, quoted, column, line)?;
            self.unpaid += LABEL_BYTES + 2 * label.len();
        }
        Ok(vertex.0)
    }

    #[inline(always)]
    fn push(&mut self, tail: u32, head: u32, line: usize) {
        if line != self.next_line {
            self.edges.jumps.push([self.edges.tails.len(), line]);
            self.unpaid += size_of::<[usize; 2]>();
        }
        self.next_line = line + 1;
        self.edges.tails.push(tail);
        self.edges.heads.push(head);
        self.unpaid += 2 * size_of::<u32>() + size_of::<f64>();
    }
}

fn could_be_edge(comment: &[u8], layout: &Layout) -> Result<bool> {
    let word = comment.get(1).is_some_and(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii());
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
         or start the line with # if it is no edge{}",
        quote(&rows.cells[0].text),
        if filled == 1 { "" } else { "s" },
        layout.advice,
    ))
}

fn check_label(text: &[u8], quoted: bool, column: usize, line: usize) -> Checked<()> {
    let Ok(label) = str::from_utf8(text) else {
        return Err(format!(
            "{} is not UTF-8; name the file's encoding, such as encoding=\"cp1252\" \
             for Western European Windows",
            quote(text)
        ));
    };
    if label.starts_with('#') && SPREADSHEET_ERRORS.split(' ').any(|error| error == label) {
        let cell = ('A'..='Z').nth(column).map(|letter| format!("in cell {letter}{line}, "));
        return Err(format!(
            "{}{label} is a spreadsheet's error, and no label; correct that cell",
            cell.unwrap_or_default()
        ));
    }
    if !quoted && label.starts_with('"') && label.matches('"').count() % 2 == 1 {
        return Err(format!("the quote of the label {} is not closed on its line", quote(text)));
    }
    if label.contains(|c: char| c.is_ascii_control() && !matches!(c, '\t' | '\n' | '\r')) {
        return Err(format!("the label {} holds a control character", quote(text)));
    }
    Ok(())
}

/// Most cells show another digit at once, which saves parsing them.
fn is_zero(cell: &[u8]) -> bool {
    !cell.iter().any(|byte| matches!(byte, b'1'..=b'9')) && number(cell, false) == Some(0.0)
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
pub(super) fn quote(cell: &[u8]) -> String {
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
            advice: String::new(),
            ends: [1, 0],
            heads: Heads::One,
            header: Some(["from", "to", "p"].map(String::from).to_vec()),
            value: Some(2),
            key: None,
            percent: false,
            replaced: false,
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
        assert_eq!(edges.doubtful, [5]);
    }

    #[test]
    fn a_bad_row_is_named_by_its_line() {
        for row in [&b"c"[..], b"c;d;1;2", b"c;#REF!", b"c;d;high", b"\xe9;d", b"\"c;d", b"c\0;d"] {
            let error = read(&[b"a;b\n", row].concat(), &Job::unlimited()).unwrap_err();
            assert!(error.to_string().starts_with("line 2: "), "{error}");
        }
    }

    #[test]
    fn every_spelling_of_zero_is_one() {
        for cell in ["0", "0.0", "0,00", "-0", "0%", "0.000000e+00"] {
            assert!(is_zero(cell.as_bytes()), "{cell}");
        }
        for cell in ["", "0.05", "10", "NA", "-"] {
            assert!(!is_zero(cell.as_bytes()), "{cell}");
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
