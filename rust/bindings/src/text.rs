//! Text files as rows of cells and as edges.

use liveedge_core::text::{self, Frame, Heads, LabelList};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::runner::{Load, Runner, run};

/// About what a byte of text takes to read, in nanoseconds.
const WORK_PER_BYTE: usize = 10;

type Comments = Vec<(usize, String)>;
type Rows = Vec<(usize, Vec<String>)>;

/// The fields of `liveedge.readers.edgelist.Parsing`.
#[derive(FromPyObject)]
pub struct Layout {
    separator: char,
    below: usize,
    width: (usize, usize),
    advice: String,
    ends: [usize; 2],
    neighbours: bool,
    lists: bool,
    header: Option<Vec<String>>,
    value: Option<usize>,
    key: Option<String>,
    percent: bool,
    replaced: bool,
    kind: Option<(usize, [Vec<String>; 2])>,
}

impl From<Layout> for text::Layout {
    fn from(given: Layout) -> Self {
        let Layout { below, advice, ends, header, value, key, percent, replaced, kind, .. } = given;
        let (separator, width) = (separator_byte(given.separator), given.width.0..=given.width.1);
        let heads = match (given.neighbours, given.lists) {
            (false, _) => Heads::One,
            (true, false) => Heads::Cells,
            (true, true) => Heads::Lists,
        };
        Self {
            separator,
            below,
            width,
            advice,
            ends,
            heads,
            header,
            value,
            key,
            percent,
            replaced,
            kind,
        }
    }
}

fn reading(text: &[u8]) -> Load {
    Load::of(0, 0).lasting(text.len().saturating_mul(WORK_PER_BYTE))
}

/// A space stands for any run of spaces and tabs.
fn separator_byte(separator: char) -> Option<u8> {
    u8::try_from(separator).ok().filter(|&byte| byte != b' ')
}

#[pyfunction]
pub fn sample_rows(
    runner: &Bound<'_, Runner>,
    text: &[u8],
    separator: char,
    count: usize,
) -> PyResult<(Comments, Rows, usize)> {
    let top = run(runner, reading(&[]), |_| text::sample(text, separator_byte(separator), count))?;
    Ok((top.comments, top.rows, top.end))
}

#[pyfunction]
pub fn parse_number(cell: &str) -> Option<f64> {
    text::number(cell.as_bytes(), false)
}

#[pyfunction]
pub fn read_edges<'py>(
    runner: &Bound<'py, Runner>,
    text: &[u8],
    layout: Layout,
) -> PyResult<Bound<'py, PyDict>> {
    let layout = text::Layout::from(layout);
    let py = runner.py();
    let (labels, edges) = run(runner, reading(text), |job| text::read_edges(text, &layout, job))?;
    let result = PyDict::new(py);
    match labels {
        LabelList::Integers(labels) => result.set_item("labels", labels.into_pyarray(py))?,
        LabelList::Texts(labels) => result.set_item("labels", labels)?,
    }
    result.set_item("tails", edges.tails.into_pyarray(py))?;
    result.set_item("heads", edges.heads.into_pyarray(py))?;
    result.set_item("values", edges.values.into_pyarray(py))?;
    result.set_item("zeros", edges.zeros.into_pyarray(py))?;
    result.set_item("jumps", edges.jumps.into_flattened().into_pyarray(py))?;
    result.set_item("kinds", edges.kinds.into_pyarray(py))?;
    result.set_item("doubtful", edges.doubtful)?;
    Ok(result)
}

#[pyfunction]
pub fn parse_entry(cell: &str) -> Option<f64> {
    text::entry(cell.as_bytes())
}

#[pyfunction]
pub fn read_matrix<'py>(
    runner: &Bound<'py, Runner>,
    text: &[u8],
    separator: char,
    below: usize,
    named: bool,
    columns: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let frame = Frame { separator: separator_byte(separator), below, named, columns };
    let py = runner.py();
    let matrix = run(runner, reading(text), |job| text::read_matrix(text, frame, job))?;
    let result = PyDict::new(py);
    result.set_item("lines", matrix.lines)?;
    result.set_item("names", matrix.names)?;
    result.set_item("rows", matrix.rows.into_pyarray(py))?;
    result.set_item("columns", matrix.columns.into_pyarray(py))?;
    result.set_item("values", matrix.values.into_pyarray(py))?;
    Ok(result)
}
