//! Reads a file in any common encoding, and gives clean UTF-8 with LF line ends.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use entity::Timestamp;
use indicatif::{ProgressBar, ProgressBarIter};
use text::slug;

use super::report::Report;

const CHUNK_BYTES: usize = 64 * 1024;

/// How the files of one import are read.
#[derive(Clone)]
pub struct ReadOptions {
    /// The encoding of files that are not Unicode.
    pub encoding: Option<&'static Encoding>,
    /// Decides what is scheduled and what has expired.
    pub now: Timestamp,
    /// Counts the bytes read.
    pub progress: ProgressBar,
    /// The limit on a file that is read into memory whole.
    pub max_file_mib: usize,
    /// The slug of the target blog. It selects a blog if the export has several.
    pub blog: Option<String>,
}

impl ReadOptions {
    /// For a read that should not move the progress bar.
    pub fn without_progress(&self) -> Self {
        Self { progress: ProgressBar::hidden(), ..self.clone() }
    }

    pub fn is_wanted_blog(&self, name: &str) -> bool {
        self.blog.as_deref().map(slug::normalise) == Some(slug::normalise(name))
    }

    pub fn read(&self, path: &Path, report: &mut Report) -> anyhow::Result<String> {
        Input::open(path, self, report)?.into_text("this file", self.max_file_mib)
    }
}

pub struct Input {
    pub path: PathBuf,
    /// The line that reading has reached.
    pub line: u64,
    source: DecodeReaderBytes<ProgressBarIter<File>, Vec<u8>>,
    buffer: Vec<u8>,
    consumed: usize,
    after_cr: bool,
    /// How many more bytes may be read, and the error message for exceeding that.
    allowance: (usize, String),
}

impl Input {
    pub fn open(path: &Path, options: &ReadOptions, report: &mut Report) -> anyhow::Result<Self> {
        let cannot_read = || format!("cannot read {}", path.display());
        ensure!(path.is_file(), "{} is not a regular file", path.display());
        let mut file = File::open(path).with_context(cannot_read)?;
        let encoding = choose_encoding(&mut file, path, options.encoding, report)?;
        file.rewind().with_context(cannot_read)?;
        let mut decoding = DecodeReaderBytesBuilder::new();
        let source = decoding
            .encoding(Some(encoding))
            .bom_override(true)
            .strip_bom(true)
            .build(options.progress.wrap_read(file));
        let allowance = (usize::MAX, String::new());
        Ok(Self {
            path: path.to_owned(),
            line: 1,
            source,
            buffer: Vec::new(),
            consumed: 0,
            after_cr: false,
            allowance,
        })
    }

    /// Peeks at the first few thousand characters, without consuming them.
    pub fn start(&mut self) -> anyhow::Result<String> {
        let start = self
            .fill_buf()
            .map(|bytes| String::from_utf8_lossy(&bytes[..bytes.len().min(16 << 10)]).into_owned());
        start.map_err(|error| self.error_at(error))
    }

    /// Limits further reading to `mebibytes`. The error calls the oversized part `what`.
    pub fn allow(&mut self, what: &str, mebibytes: usize) {
        self.allowance =
            (mebibytes << 20, format!("{what} is larger than the limit of {mebibytes} MiB"));
    }

    pub fn into_text(mut self, what: &str, mebibytes: usize) -> anyhow::Result<String> {
        self.allow(what, mebibytes);
        let mut text = String::new();
        self.read_to_string(&mut text).map_err(|error| self.error_at(error))?;
        Ok(text)
    }

    pub fn error_at(&self, cause: impl std::fmt::Display) -> anyhow::Error {
        error_at(&self.path, self.line, cause)
    }
}

pub fn error_at(path: &Path, line: u64, cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("{}, line {line}: {cause}", path.display())
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.allowance.0 == 0 {
            return Err(io::Error::other(self.allowance.1.clone()));
        }
        while self.consumed == self.buffer.len() {
            self.buffer.clear();
            self.consumed = 0;
            if self.source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.buffer)? == 0 {
                break;
            }
            self.buffer.retain_mut(|byte| {
                let after_cr = std::mem::replace(&mut self.after_cr, *byte == b'\r');
                match *byte {
                    b'\r' => *byte = b'\n',
                    b'\n' => return !after_cr,
                    other => return other >= b' ' || other == b'\t',
                }
                true
            });
        }
        Ok(&self.buffer[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.line += lines(&self.buffer[self.consumed..][..amount]);
        self.consumed += amount;
        self.allowance.0 = self.allowance.0.saturating_sub(amount);
    }
}

impl Read for Input {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(into)?;
        self.consume(amount);
        Ok(amount)
    }
}

fn lines(bytes: &[u8]) -> u64 {
    bytes.iter().map(|&byte| u64::from(byte == b'\n')).sum()
}

/// The file's encoding. Fails if the file is not valid text in it, so that nothing is lost unseen.
fn choose_encoding(
    file: &mut File,
    path: &Path,
    requested: Option<&'static Encoding>,
    report: &mut Report,
) -> anyhow::Result<&'static Encoding> {
    let detected = text::encoding::detect(&mut *file)?;
    let is_unicode = [UTF_8, UTF_16LE, UTF_16BE].contains(&detected);
    let encoding = match requested {
        // A folder may mix Unicode files with ones in the requested code page. UTF-16 without a
        // byte order mark can pass for UTF-8, though, so a request for it always counts.
        Some(requested) if !is_unicode => requested,
        Some(requested) if detected == UTF_8 && !requested.is_ascii_compatible() => requested,
        _ => detected,
    };
    let name = encoding.name();
    ensure_text(file, path, encoding)?;
    if let Some(line) = first_invalid_line(file, encoding)? {
        let cause = format!("this is not valid {name}; the file is damaged, or mixes encodings");
        return Err(error_at(path, line, cause));
    }
    if requested.is_none() && !is_unicode {
        let reason = format!("not UTF-8, so read as {name}; if letters look wrong, use --encoding");
        report.change(&reason, &path.display().to_string());
    }
    Ok(encoding)
}

/// Refuses binary data, which would otherwise be imported as nonsense without its control characters.
fn ensure_text(file: &mut File, path: &Path, encoding: &'static Encoding) -> anyhow::Result<()> {
    let (path, mut start) = (path.display(), Vec::new());
    file.rewind()?;
    file.take(1024).read_to_end(&mut start)?;
    ensure!(
        !start.starts_with(b"\x1f\x8b"),
        "{path} is compressed with gzip; unpack it, or make a zip of it"
    );
    let text = encoding.decode(&start).0;
    let controls = text.chars().filter(|c| c.is_ascii_control() && !c.is_whitespace());
    // Text in UTF-16 has a zero in every other byte, and those are its only control characters.
    let is_binary = controls.clone().count() > 8 + text.len() / 25
        && controls.filter(|&c| c != '\0').count() > 2;
    ensure!(
        !is_binary && !start.starts_with(b"%PDF-"),
        "{path} is not text. An import takes a blog's export as XML, JSON or a zip, or Markdown files; pictures come in a zip, with the posts that show them"
    );
    ensure!(
        !text.chars().take(2).any(|c| c == '\0'),
        "{path} is not text, or is in UTF-32 or in UTF-16 without a byte order mark; save it as UTF-8, or use --encoding utf-16le"
    );
    Ok(())
}

/// The line of the first bytes that are not valid in `encoding`.
fn first_invalid_line(file: &mut File, encoding: &'static Encoding) -> io::Result<Option<u64>> {
    file.rewind()?;
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut bytes, mut text) = (vec![0; CHUNK_BYTES], vec![0; 4 * CHUNK_BYTES]);
    let mut line = 1;
    loop {
        let length = file.read(&mut bytes)?;
        let (outcome, _, written) =
            decoder.decode_to_utf8_without_replacement(&bytes[..length], &mut text, length == 0);
        line += lines(&text[..written]);
        match outcome {
            DecoderResult::Malformed(..) => return Ok(Some(line)),
            _ if length == 0 => return Ok(None),
            _ => {}
        }
    }
}
