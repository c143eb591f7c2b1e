//! Checks on a query's bare text. The parser recurses on lists and objects without any limit.

use super::over_limit;
use crate::transport::error::{Code, RequestError};

const MAX_BYTES: usize = 64 * 1024;
/// Within the parser's own limit on selection sets.
const MAX_BRACKETS: usize = 60;

pub fn check_length(text: &str) -> Result<(), RequestError> {
    match text.len() {
        ..=MAX_BYTES => Ok(()),
        _ => Err(over_limit("A query's text is at most 64 KiB. Pass long values as variables.")),
    }
}

pub fn check_brackets(text: &str) -> Result<(), RequestError> {
    let mut depth: usize = 0;
    let mut rest = text.as_bytes();
    loop {
        rest = match rest {
            [] => return Ok(()),
            [b'"', b'"', b'"', inside @ ..] => after_string(inside, b"\"\"\"", b"\\\"\"\"")?,
            [b'"', inside @ ..] => after_string(inside, b"\"", b"\\")?,
            [b'#', ..] => {
                &rest[rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len())..]
            }
            [b'{' | b'[' | b'(', ..] if depth == MAX_BRACKETS => {
                return Err(over_limit(format!(
                    "The query's depth is over the limit: brackets nest at most {MAX_BRACKETS} deep."
                )));
            }
            [byte, after @ ..] => {
                match byte {
                    b'{' | b'[' | b'(' => depth += 1,
                    b'}' | b']' | b')' => depth = depth.saturating_sub(1),
                    _ => {}
                }
                after
            }
        };
    }
}

/// What follows the string. The parser would read an unclosed `"""` as two strings, and so see
/// brackets where this sees text; that is why it is refused here.
fn after_string<'a>(
    mut rest: &'a [u8],
    close: &[u8],
    escape: &[u8],
) -> Result<&'a [u8], RequestError> {
    loop {
        if let Some(after) = rest.strip_prefix(close) {
            return Ok(after);
        }
        let step = if rest.starts_with(escape) { escape.len().max(2) } else { 1 };
        rest = rest.get(step..).ok_or_else(|| {
            RequestError::new(Code::ParseFailed, "Syntax error: a string is not closed.")
        })?;
    }
}
