//! Text files as rows of cells and as edges.

use liveedge_core::text::{self, LabelList};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::runner::Runner;

/// About what a byte of text takes to read, in nanoseconds.
const WORK_PER_BYTE: usize = 10;

type Comments = Vec<(usize, String)>;
type Rows = Vec<(usize, Vec<String>)>;

/// The fields of `liveedge.readers.layout.Layout`.
#[derive(FromPyObject)]
struct Layout {
    separator: char,
    below: usize,
    width: (usize, usize),
    ends: [usize; 2],
    names: Option<[String; 2]>,
    value: Option<usize>,
    key: Option<String>,
    percent: bool,
    kind: Option<usize>,
}

/// A space stands for any run of spaces and tabs.
fn separator_byte(separator: char) -> Option<u8> {
    u8::try_from(separator).ok().filter(|&byte| byte != b' ')
}

#[pyfunction]
fn sample_rows(
    py: Python<'_>,
    runner: &Runner,
    text: &[u8],
    separator: char,
    count: usize,
) -> PyResult<(Comments, Rows)> {
    let top = runner.run(py, 0, |_| text::sample(text, separator_byte(separator), count))?;
    Ok((top.comments, top.rows))
}

#[pyfunction]
fn parse_number(cell: &str) -> Option<f64> {
    text::number(cell.as_bytes(), false)
}

#[pyfunction]
fn read_edges<'py>(
    py: Python<'py>,
    runner: &Runner,
    text: &[u8],
    layout: Layout,
) -> PyResult<Bound<'py, PyDict>> {
    let Layout { separator, below, width, ends, names, value, key, percent, kind } = layout;
    let (separator, width) = (separator_byte(separator), width.0..=width.1);
    let layout = text::Layout { separator, below, width, ends, names, value, key, percent, kind };
    let work = text.len().saturating_mul(WORK_PER_BYTE);
    let (labels, edges) = runner.run(py, work, |job| text::read_edges(text, &layout, job))?;
    let result = PyDict::new(py);
    match labels {
        LabelList::Integers(labels) => result.set_item("labels", labels.into_pyarray(py))?,
        LabelList::Texts(labels) => result.set_item("labels", labels)?,
    }
    result.set_item("tails", edges.tails.into_pyarray(py))?;
    result.set_item("heads", edges.heads.into_pyarray(py))?;
    result.set_item("values", edges.values.into_pyarray(py))?;
    result.set_item("jumps", edges.jumps.into_flattened().into_pyarray(py))?;
    result.set_item("kinds", edges.kinds)?;
    result.set_item("doubtful", edges.doubtful)?;
    Ok(result)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(sample_rows, module)?)?;
    module.add_function(wrap_pyfunction!(parse_number, module)?)?;
    module.add_function(wrap_pyfunction!(read_edges, module)?)
}
