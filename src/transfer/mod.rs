//! Other blog engines' formats: reading them in, and writing a blog out.
//!
//! Each reader turns its format into [`entry::Entry`]s. What is the same for all of them
//! (stand-ins, limits, what may be public) is in `entry`, and the rest is
//! `domain::archive::import`.

mod addresses;
mod dates;
mod entry;
pub mod export;
mod ghost;
pub mod import;
mod input;
mod json;
mod markdown;
mod markup;
mod report;
mod wordpress;

use std::path::Path;

use anyhow::{Context, bail};

use self::entry::Entry;
use self::input::{Input, ReadOptions};
use self::report::Report;
use crate::domain::blogs::look::{self, LookChanges};

/// A source that has been recognised, and read as far as its blog's title.
struct Source {
    title: Option<String>,
    description: Option<String>,
    reader: Reader,
}

enum Reader {
    WordPress(Box<wordpress::Reader>),
    Ghost(Box<ghost::Reader>),
    Markdown(markdown::Reader),
}

impl Source {
    fn language(&self) -> Option<String> {
        let Reader::Markdown(folder) = &self.reader else { return None };
        folder.about["language"].as_str().map(str::to_owned)
    }

    /// What our own export says of the blog's look, and its logo.
    fn look(&self) -> Option<(LookChanges, Option<Vec<u8>>)> {
        let Reader::Markdown(folder) = &self.reader else { return None };
        let about = &folder.about;
        let look = LookChanges {
            theme: Some(look::THEMES.iter().find(|(name, _)| about["theme"] == *name)?.1),
            accent_color: about["accent_color"].as_str().map(str::to_owned),
            links: serde_json::from_value(about["links"].clone()).ok(),
        };
        let logo = folder.images.iter().find(|path| path.to_str() == about["logo"].as_str());
        Some((look, logo.and_then(|path| folder.read_image(path).ok())))
    }

    /// Detects the format from the content. The file's name only keeps a stray file from becoming a
    /// post.
    fn open(path: &Path, options: &ReadOptions, report: &mut Report) -> anyhow::Result<Self> {
        let about =
            std::fs::metadata(path).with_context(|| format!("cannot read {}", path.display()))?;
        if about.is_dir() {
            return markdown::open_folder(path, options, report);
        }
        options.progress.set_length(about.len());
        let mut notes = Report::default();
        let mut input = Input::open(path, options, &mut notes)?;
        let start = input.start()?;
        let is_named_markdown = markdown::is_markdown(path);
        let source = match start.trim_start() {
            start
                if start.starts_with("<?xml")
                    || (start.starts_with('<') && start.contains("<rss")) =>
            {
                wordpress::open(input)
            }
            start if start.starts_with("---") || start.starts_with("+++") => {
                markdown::open_file(path, options)
            }
            start
                if start.starts_with(['{', '['])
                    && (!is_named_markdown || start.contains("\"data\"")) =>
            {
                ghost::open(input, &options.progress)
            }
            "" => bail!("{} is empty", path.display()),
            _ if is_named_markdown
                || path
                    .extension()
                    .is_none_or(|extension| extension.eq_ignore_ascii_case("txt")) =>
            {
                markdown::open_file(path, options)
            }
            _ => bail!(
                "{} is not a WordPress export (XML), a Ghost export (JSON) or Markdown",
                path.display()
            ),
        }?;
        // The Markdown reader opens the file again, and notes the same things itself.
        if !matches!(source.reader, Reader::Markdown(_)) {
            report.take_notes(notes);
        }
        Ok(source)
    }
}

impl Reader {
    fn next(&mut self, report: &mut Report) -> anyhow::Result<Option<Entry>> {
        match self {
            Self::WordPress(reader) => reader.next(report),
            Self::Ghost(reader) => Ok(reader.next(report)),
            Self::Markdown(reader) => reader.next(report),
        }
    }
}
