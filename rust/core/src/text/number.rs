//! Numbers as people write them: with a decimal point or comma, and perhaps as a percentage.

/// The value of `cell`. With `percent` it is a percentage even without the sign.
pub fn number(cell: &[u8], percent: bool) -> Option<f64> {
    let text = str::from_utf8(cell).ok()?;
    let (text, percent) = text.strip_suffix('%').map_or((text, percent), |t| (t.trim_end(), true));
    if !percent && let Ok(value) = text.parse() {
        return Some(value);
    }
    let text = text.replacen(',', ".", 1);
    if !percent {
        return text.parse().ok();
    }
    // Moving the point rounds once, so that 0.7% is the same double as 0.007.
    let moved = format!("{text}e-2").parse().ok();
    moved.or_else(|| text.parse().ok().map(|value: f64| value / 100.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_double() {
        for text in ["0.007", ".007", "0,007", "7E-3", "0.7%", "0,7\u{a0}%"] {
            assert_eq!(number(text.as_bytes(), false), Some(0.007), "{text}");
        }
        assert_eq!(number(b"5e1", true), Some(0.5));
    }

    #[test]
    fn other_text_is_no_number() {
        for text in ["", "%", "1,234.5", "0,1,2", "high", "0.5 0.6"] {
            assert_eq!(number(text.as_bytes(), false), None, "{text}");
        }
    }
}
