//! The dictionary that networkx writes after an edge, such as `{'weight': 0.5, 'kind': 'a, b'}`.

/// The text of the value of `key`, which is empty if there is none.
pub fn attribute<'c>(cell: &'c [u8], key: &[u8]) -> &'c [u8] {
    let Some(inner) = cell.strip_prefix(b"{").and_then(|rest| rest.strip_suffix(b"}")) else {
        return cell;
    };
    let value = items(inner).find_map(|item| {
        let (&quote, rest) = item.trim_ascii().split_first()?;
        rest.strip_prefix(key)?.strip_prefix(&[quote])?.trim_ascii().strip_prefix(b":")
    });
    match value.map_or(&[][..], <[u8]>::trim_ascii) {
        b"None" => &[],
        [b'\'' | b'"', quoted @ .., _] => quoted,
        // NumPy's scalars are written as calls.
        [b'n', b'p', b'.', call @ .., b')'] => call.rsplit(|&b| b == b'(').next().unwrap_or(call),
        plain => plain,
    }
}

/// The parts between the commas that are outside quotes and brackets.
fn items(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (mut quote, mut escaped, mut depth) = (None, false, 0usize);
    text.split(move |&byte| {
        match (quote, byte) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), b'\\') => escaped = true,
            (Some(open), _) => quote = Some(open).filter(|&open| open != byte),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.saturating_sub(1),
            (None, _) => return byte == b',' && depth == 0,
        }
        false
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_counts_only_at_the_top_and_outside_quotes() {
        let cell = br#"{'a': "x\", 'p': 1", 'b': {'c': 0, 'p': 2}, 'pp': 3, 'p': np.float64(0.5)}"#;
        assert_eq!(attribute(cell, b"p"), b"0.5");
        assert_eq!(attribute(cell, b"c"), b"");
    }
}
