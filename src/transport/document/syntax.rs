//! Parses a query's text, and finds the line and column of each of its parts.

use apollo_compiler::ast::Document;
use apollo_compiler::diagnostic::ToCliReport;
use apollo_compiler::parser::{Parser, SourceSpan};
use apollo_compiler::validation::DiagnosticData;
use async_graphql::{Pos, ServerError};

use super::{diagnostics, over_limit, tokens};
use crate::transport::error::{Code, RequestError};

const MAX_BYTES: usize = 64 * 1024;
const MAX_BRACKETS: usize = 60;
/// The validator quotes names and values, which can be as long as the query.
const MAX_MESSAGE_CHARACTERS: usize = 400;

pub fn check_length(text: &str) -> Result<(), RequestError> {
    match text.len() {
        ..=MAX_BYTES => Ok(()),
        _ => Err(over_limit("A query's text is at most 64 KiB. Pass long values as variables.")),
    }
}

pub fn parse(text: &str, positions: &Positions) -> Result<Document, RequestError> {
    // The length of the text already limits its tokens.
    let mut parser = Parser::new().recursion_limit(MAX_BRACKETS);
    let document = parser.parse_ast(tokens::without_commas(text), "query").map_err(|failure| {
        if parser.recursion_reached() > MAX_BRACKETS {
            return over_limit(format!(
                "The query's depth is over the limit: brackets nest at most {MAX_BRACKETS} deep."
            ));
        }
        // The errors after the first are mostly its consequences.
        let first = failure
            .errors
            .iter()
            .take(1)
            .map(|found| positions.error(found.error, diagnostics::message(found.error)));
        RequestError::many(Code::ParseFailed, first.collect())
    })?;
    match tokens::first_incomplete(text) {
        None => Ok(document),
        Some((token, missing)) => Err(RequestError::at(
            Code::ParseFailed,
            positions.at_offset(token.index()),
            format!("Syntax error: expected {missing} after {:.100}.", token.data()),
        )),
    }
}

/// The parser's own lookup counts through a whole line, which may be the whole query.
pub struct Positions {
    line_starts: Vec<usize>,
    /// The offsets of the bytes that do not start a character.
    continuations: Vec<usize>,
}

impl Positions {
    pub fn of(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        };
        Self {
            line_starts: (0..text.len()).filter(ends_line).map(|at| at + 1).collect(),
            continuations: (0..text.len()).filter(|&at| !text.is_char_boundary(at)).collect(),
        }
    }

    pub fn at(&self, span: Option<SourceSpan>) -> Pos {
        self.at_offset(span.map_or(0, |span| span.offset()))
    }

    fn at_offset(&self, offset: usize) -> Pos {
        let earlier_lines = self.line_starts.partition_point(|&start| start <= offset);
        let start = earlier_lines.checked_sub(1).map_or(0, |line| self.line_starts[line]);
        let characters = |end: usize| end - self.continuations.partition_point(|&at| at < end);
        Pos { line: earlier_lines + 1, column: characters(offset) - characters(start) + 1 }
    }

    pub fn error(&self, found: &DiagnosticData, mut message: String) -> ServerError {
        message = message.chars().take(MAX_MESSAGE_CHARACTERS).collect();
        message.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        ServerError::new(message, found.location().map(|span| self.at(Some(span))))
    }
}
