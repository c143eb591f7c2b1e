//! Reads CSV as services write it and as spreadsheets save it again, and writes it for spreadsheets.

use std::io::Cursor;

use csv::{Reader, ReaderBuilder, StringRecord};

/// A spreadsheet may have a title and some empty rows above the names of the columns.
const MAX_ROWS_ABOVE: usize = 10;

pub struct Table {
    reader: Reader<Cursor<String>>,
    /// In lower case, with `_` for a space.
    columns: Vec<String>,
}

pub struct Row<'a> {
    columns: &'a [String],
    cells: StringRecord,
    pub line: u64,
}

/// The text of a file in UTF-8, in UTF-16 with a byte order mark, or else in Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    if is_malformed { encoding_rs::WINDOWS_1252.decode(bytes).0 } else { text }.into_owned()
}

fn looks_like_formula(cell: &str) -> bool {
    cell.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// One line. A cell that a spreadsheet would run as a formula gets an apostrophe before it.
pub fn line(cells: &[&str]) -> String {
    let cell = |cell: &&str| {
        let cell = if looks_like_formula(cell) { format!("'{cell}") } else { (*cell).to_owned() };
        if cell.contains([',', ';', '"', '\n', '\r', '\t']) {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell
        }
    };
    Vec::from_iter(cells.iter().map(cell)).join(",") + "\r\n"
}

/// Takes off the apostrophe that [`line`] adds.
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

impl Table {
    /// Finds the separator and the header, which is the first row to name one of the `known` columns.
    pub fn new(text: String, known: &[&str]) -> Option<Self> {
        let names = |row: StringRecord| {
            Vec::from_iter(
                row.iter().map(|name| name.trim().to_lowercase().replace([' ', '-'], "_")),
            )
        };
        let options = |separator: u8| {
            let mut options = ReaderBuilder::new();
            options.delimiter(separator).has_headers(false).flexible(true);
            options
        };
        let (separator, above, columns) = b",;\t|".iter().find_map(|&separator| {
            let rows = options(separator)
                .from_reader(text.as_bytes())
                .into_records()
                .take(MAX_ROWS_ABOVE)
                .map_while(Result::ok);
            let (above, columns) = rows
                .map(names)
                .enumerate()
                .find(|(_, names)| names.iter().any(|name| known.contains(&&**name)))?;
            Some((separator, above, columns))
        })?;
        let mut reader = options(separator).from_reader(Cursor::new(text));
        reader.records().take(above + 1).for_each(drop);
        Some(Self { reader, columns })
    }

    /// The next row that is not empty.
    pub fn next_row(&mut self) -> csv::Result<Option<Row<'_>>> {
        let mut cells = StringRecord::new();
        while self.reader.read_record(&mut cells)? {
            if cells.iter().any(|cell| !cell.trim().is_empty()) {
                return Ok(Some(Row {
                    columns: &self.columns,
                    line: cells.position().map_or(0, csv::Position::line),
                    cells,
                }));
            }
        }
        Ok(None)
    }
}

impl Row<'_> {
    /// Empty if there is no such column.
    pub fn get(&self, column: &str) -> &str {
        self.columns
            .iter()
            .position(|name| name == column)
            .and_then(|at| self.cells.get(at))
            .unwrap_or_default()
            .trim()
    }
}
