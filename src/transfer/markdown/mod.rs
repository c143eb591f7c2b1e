//! A Markdown file or a folder of them, as Jekyll, Hugo, Zola and our own export write them.

mod body;
mod front_matter;
mod post;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde_json::Value;
use walkdir::{DirEntry, WalkDir};

use super::Source;
use super::entry::{Entry, Status};
use super::export::BLOG_FILE;
use super::input::{Input, ReadOptions, fault};
use super::json::text_of;
use super::report::Report;

/// A file of our own export holds all of a post's comments.
const MAX_FILE_MIB: usize = 1024;
const MAX_FOLDER_DEPTH: usize = 32;
/// Top-level folders of a static site that hold its templates, tools and output.
const NOT_CONTENT: &[&str] = &[
    "_includes",
    "_layouts",
    "_site",
    "archetypes",
    "layouts",
    "node_modules",
    "resources",
    "templates",
    "themes",
    "vendor",
];

pub struct Reader {
    root: PathBuf,
    /// Relative to `root`, as all paths here are.
    posts: std::vec::IntoIter<PathBuf>,
    pub images: Vec<PathBuf>,
    /// Where each image that has been brought in is served.
    pub addresses: HashMap<PathBuf, String>,
    /// What our own export says of the blog.
    pub about: Box<Value>,
    /// Folders whose index makes drafts of all that is in them, by Hugo's `cascade`.
    draft_sections: Vec<PathBuf>,
    options: ReadOptions,
}

pub fn is_markdown(path: &Path) -> bool {
    has_extension(path, &["md", "markdown", "mdown", "mkd", "mkdn", "mdx"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Opens a single file. Nothing beside it is read, not even its images.
pub fn open_file(path: &Path, options: &ReadOptions) -> anyhow::Result<Source> {
    let (root, name) =
        (path.parent().unwrap_or(Path::new("")), path.file_name().unwrap_or_default());
    let reader = Reader::of(root, vec![name.into()], Vec::new(), Vec::new(), Value::Null, options);
    Ok(Source { title: None, description: None, reader })
}

/// Follows no symbolic link, since one could lead out of the folder.
pub fn open_folder(
    root: &Path,
    options: &ReadOptions,
    report: &mut Report,
) -> anyhow::Result<Source> {
    let is_content = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_output = name == "public" && root.join("content").is_dir();
        entry.depth() == 0
            || !(name.starts_with('.')
                || name == "__MACOSX"
                || (entry.depth() == 1 && (is_output || NOT_CONTENT.contains(&&*name))))
    };
    let (mut texts, mut images, mut about, mut bytes) = (Vec::new(), Vec::new(), Value::Null, 0);
    for entry in WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_content) {
        let entry = entry.map_err(|error| anyhow::anyhow!("{error}"))?;
        ensure!(
            entry.depth() <= MAX_FOLDER_DEPTH,
            "{}: folders nest over {MAX_FOLDER_DEPTH} deep",
            entry.path().display()
        );
        let path = entry.path().strip_prefix(root)?.to_owned();
        let mut skip = |reason: &str| report.skip(reason, &path.display().to_string());
        match entry.file_type() {
            kind if kind.is_dir() || entry.depth() == 0 => continue,
            kind if !kind.is_file() => {
                skip("symbolic link or special file: it could lead outside the folder")
            }
            _ if is_markdown(&path) => texts.push(path),
            _ if has_extension(&path, &["jpg", "jpeg", "png", "webp", "gif"]) => images.push(path),
            _ if path == Path::new(BLOG_FILE) => {
                let text = Input::open(entry.path(), options, report)?
                    .into_text("this file", MAX_FILE_MIB)?;
                about = serde_json::from_str(&text)
                    .map_err(|error| fault(entry.path(), error.line() as u64, error))?;
            }
            _ => skip("neither Markdown nor a JPEG, PNG, WebP or GIF image"),
        }
        bytes += entry.metadata()?.len();
    }
    ensure!(
        !texts.is_empty() || !about.is_null(),
        "there is no Markdown file in {}",
        root.display()
    );
    options.progress.set_length(bytes);
    let mut draft_sections: Vec<PathBuf> = Vec::new();
    for index in texts.iter().filter(|path| stem(path).eq_ignore_ascii_case("_index")) {
        let text = Input::open(&root.join(index), options, report)?
            .into_text("a Markdown file", MAX_FILE_MIB)?;
        let (front, _) = front_matter::split(&text)
            .map_err(|(line, cause)| fault(&root.join(index), line, cause))?;
        if ["/cascade/draft", "/cascade/0/draft"]
            .iter()
            .any(|key| front.fields.pointer(key) == Some(&Value::Bool(true)))
        {
            draft_sections.extend(index.parent().map(Path::to_owned));
        }
    }
    let folder_name =
        root.canonicalize()?.file_name().map(|name| name.to_string_lossy().into_owned());
    let [title, description] = ["title", "description"].map(|key| about.get(key).map(text_of));
    Ok(Source {
        title: title.or(folder_name),
        description,
        reader: Reader::of(
            root,
            without_indexes(texts, report),
            images,
            draft_sections,
            about,
            options,
        ),
    })
}

/// Drops index files. An `index.md` that has a folder to itself stays: Hugo and Zola store a post
/// with its images that way.
fn without_indexes(mut texts: Vec<PathBuf>, report: &mut Report) -> Vec<PathBuf> {
    let mut texts_under: HashMap<PathBuf, usize> = HashMap::new();
    for folder in texts.iter().flat_map(|path| path.ancestors().skip(1)) {
        *texts_under.entry(folder.to_owned()).or_default() += 1;
    }
    let is_index = |path: &mut PathBuf| {
        let is_alone = path
            .parent()
            .is_some_and(|folder| folder != Path::new("") && texts_under.get(folder) == Some(&1));
        let name = stem(path).to_lowercase();
        name == "_index"
            || name.starts_with("_index.")
            || matches!(&*name, "readme" | "license")
            || (name == "index" && !is_alone)
    };
    for path in texts.extract_if(.., is_index) {
        report.skip(
            "index file, README or licence: it is about the posts, and is not one",
            &path.display().to_string(),
        );
    }
    texts
}

impl Reader {
    fn of(
        root: &Path,
        posts: Vec<PathBuf>,
        images: Vec<PathBuf>,
        draft_sections: Vec<PathBuf>,
        about: Value,
        options: &ReadOptions,
    ) -> super::Reader {
        let (root, posts, options) = (root.to_owned(), posts.into_iter(), options.clone());
        super::Reader::Markdown(Self {
            root,
            posts,
            images,
            addresses: HashMap::new(),
            about: Box::new(about),
            draft_sections,
            options,
        })
    }

    /// Reads an image, but no more of it than is needed to tell that it is too large.
    pub fn read_image(&self, path: &Path) -> anyhow::Result<Vec<u8>> {
        use std::io::Read;
        let (path, mut bytes) = (self.root.join(path), Vec::new());
        let limit = crate::domain::images::MAX_IMPORT_BYTES as u64 + 1;
        let read = std::fs::File::open(&path).and_then(|file| {
            self.options.progress.wrap_read(file).take(limit).read_to_end(&mut bytes)
        });
        read.with_context(|| format!("cannot read {}", path.display()))?;
        Ok(bytes)
    }

    pub fn next(&mut self, report: &mut Report) -> anyhow::Result<Option<Entry>> {
        let Some(path) = self.posts.next() else { return Ok(None) };
        let whole_path = self.root.join(&path);
        let text = Input::open(&whole_path, &self.options, report)?
            .into_text("a Markdown file", MAX_FILE_MIB)?;
        let mut entry = post::read(&path, &text, self.options.now, report)
            .map_err(|(line, cause)| fault(&whole_path, line, cause))?;
        let is_in_drafts =
            whole_path.canonicalize()?.iter().any(|folder| folder.eq_ignore_ascii_case("_drafts"));
        if is_in_drafts || self.draft_sections.iter().any(|section| path.starts_with(section)) {
            entry.status = Status::Draft;
        }
        entry.fields.body = body::with_images(&entry.fields.body, &path, &self.addresses);
        entry.cover = entry.cover.and_then(|cover| {
            self.addresses.get(Path::new(cover.trim_start_matches('/'))).cloned()
        });
        Ok(Some(entry))
    }
}
