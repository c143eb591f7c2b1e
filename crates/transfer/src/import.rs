//! Imports a source into one blog.
//!
//! The source is read twice. The first pass checks all of it and writes nothing, so a malformed file changes
//! nothing. It also learns each post's old URLs and new slug, and which images are to be fetched. The
//! second writes in short transactions.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use domain::accounts::{self, User};
use domain::blogs::{BlogSettings, NewBlog};
use domain::imports::importer::{DryRun, Importer, limits};
use domain::redirecting::{self, PortableRedirect};
use domain::{Actor, App, links};
use encoding_rs::Encoding;
use entity::ImportId;
use entity::blog::CommentPolicy;
use entity::blog_post::BodyFormat;
use indicatif::ProgressBar;
use infra::{ids, scratch};
use serde_json::Value;
use text::{self, slug};
use tokio::sync::{mpsc, watch};
use tokio::task::block_in_place;
use url::Url;

use super::files::Files;
use super::images::Library;
use super::input::ReadOptions;
use super::links::OldSite;
use super::producer::{Batch, Producer};
use super::report::Report;
use super::{Source, account, detect, fetch, unzip, urls};

pub(super) const NO_TEMPORARY_FOLDER: &str = "cannot write to the temporary folder";

pub struct Import {
    pub path: PathBuf,
    pub owner: String,
    pub blog: Option<String>,
    pub encoding: Option<&'static Encoding>,
    /// A folder of images, such as `wp-content/uploads`.
    pub media: Option<PathBuf>,
    /// The old blog's URL, overriding the one in the source.
    pub site_url: Option<Url>,
    pub fetches_images: bool,
    pub is_dry_run: bool,
    /// None if the operator runs the import, and not a user who has uploaded its file.
    pub upload: Option<ImportId>,
    /// The limit on a file that is read into memory whole.
    pub max_file_mib: usize,
}

pub struct Progress {
    pub bar: ProgressBar,
    /// How many posts are done, and how many there are once that is known.
    pub posts: watch::Sender<(usize, Option<usize>)>,
}

/// What one pass over the source does with it.
enum Pass<'a, 'b> {
    DryRun(DryRun<'a>),
    Write(&'b mut Importer<'a>),
}

/// Returns the report.
pub async fn run(app: &App, import: Import, progress: &Progress) -> anyhow::Result<String> {
    if !unzip::is_zip(&import.path) {
        return run_unpacked(app, import, progress, Report::default()).await;
    }
    let (name, mut notes) = (import.path.display().to_string(), Report::default());
    let (folder, root) = block_in_place(|| unzip::unpack(&import.path, &mut notes))?;
    let temporary = folder.path().display().to_string();
    let outcome = run_unpacked(app, Import { path: root, ..import }, progress, notes).await;
    block_in_place(|| drop(folder));
    renamed(outcome, &temporary, &name)
}

/// Replaces a temporary path in the report or the error with the name that the user knows.
pub(super) fn renamed(
    outcome: anyhow::Result<String>,
    path: &str,
    name: &str,
) -> anyhow::Result<String> {
    match outcome {
        Ok(report) => Ok(report.replace(path, name)),
        Err(error) if error.is::<domain::Error>() => Err(error),
        Err(error) => Err(anyhow!(format!("{error:#}").replace(path, name))),
    }
}

async fn run_unpacked(
    app: &App,
    import: Import,
    progress: &Progress,
    mut report: Report,
) -> anyhow::Result<String> {
    let owner = accounts::by_username(app, &Actor::OPERATOR, &import.owner).await?;
    let owner = owner.with_context(|| {
        format!("there is no user “{}”; add one with `blogmaker user create`", import.owner)
    })?;
    let mut importer = Importer::new(app, &Actor::OPERATOR)?;
    if let Some(upload) = import.upload {
        importer.for_upload(upload, owner.id)?;
    }
    let path =
        block_in_place(|| account::narrow(&import.path, import.blog.as_deref(), &mut report))?;
    let import = Import { path, ..import };
    let (files, library) = block_in_place(|| list_files(&import, &mut report))?;
    let options = ReadOptions {
        encoding: import.encoding,
        now: app.now(),
        progress: progress.bar.clone(),
        max_file_mib: import.max_file_mib,
        blog: import.blog.clone(),
    };
    let open = |options: &ReadOptions, notes: &mut Report| {
        let source = block_in_place(|| match &files {
            Some(files) => detect::open_folder(files, options, notes),
            None => detect::open_file(&import.path, options, notes),
        });
        source.map(|source| Source { site: import.site_url.clone().or(source.site), ..source })
    };

    progress.start("Checking", 1);
    let source = open(&options, &mut Report::default())?;
    let (slug, new_blog) = describe_blog(&owner, import.blog.clone(), &source)?;
    let existing = importer.find_blog(&owner, &slug).await?;
    let settings = settings_of(&source.about, &slug)?.filter(|_| existing.is_none());
    let redirects: Option<Vec<PortableRedirect>> =
        serde_json::from_value(source.about["redirects"].clone())
            .context("blog.json has a redirect that is not valid")?;
    let (blog, title, slug) = match &existing {
        Some(blog) => (blog.id, blog.title.clone(), blog.slug.clone()),
        None => (ids::new(), new_blog.title.clone(), slug),
    };
    let producer = Producer {
        path: import.path.clone(),
        blog,
        owner: owner.id,
        now: options.now,
        uploads: importer.uploads_of(blog).await?,
        library,
        site: OldSite::new(&source, &slug),
        is_first_pass: true,
        to_fetch: import.fetches_images.then(BTreeSet::new),
        fetched: HashMap::new(),
        stored: HashMap::new(),
        svgs_with_html: Vec::new(),
        logo: None,
    };
    let survey = Pass::DryRun(DryRun::new(&importer));
    let (mut producer, mut found) = read(producer, source, Report::default(), survey, None).await?;
    (producer.site.slugs, producer.is_first_pass) = (std::mem::take(&mut found.slugs), false);
    progress.posts.send_replace((0, Some(producer.site.slugs.len())));

    let downloads = block_in_place(scratch::Folder::new).context(NO_TEMPORARY_FOLDER)?;
    let wanted: Vec<String> = producer.to_fetch.iter().flatten().cloned().collect();
    if import.is_dry_run {
        report.to_fetch = import.fetches_images.then_some(wanted.len() as u64);
    } else {
        progress.start("Fetching images", wanted.len());
        producer.fetched = fetch::all(app, wanted, downloads.path(), &progress.bar).await?;
    }

    progress.start("Importing", producer.site.slugs.len());
    let source = open(&options.without_progress(), &mut report)?;
    if import.is_dry_run {
        let (_, report) =
            read(producer, source, report, Pass::DryRun(DryRun::new(&importer)), Some(progress))
                .await?;
        return Ok(format!(
            "Dry run: nothing was written. This would go into “{title}” ({slug}):{report}"
        ));
    }
    if existing.is_none() {
        let added = importer.add_blog(blog, owner.id, new_blog, app.now()).await;
        added.with_context(|| format!("cannot create the blog “{slug}”; if another import has just made it, run this one again"))?;
        importer.commit().await?;
    }
    let written = read(producer, source, report, Pass::Write(&mut importer), Some(progress)).await;
    let (producer, report) =
        written.context("the import stopped part way; run it again to add the rest")?;
    if let Some(settings) = settings {
        importer
            .configure(blog, settings, producer.logo.as_deref())
            .await
            .context("the posts were imported, but not the blog's settings")?;
    }
    if let Some(redirects) = redirects {
        let added = redirecting::import(app, blog, &redirects).await;
        added.context("the posts were imported, but not all of the blog's redirects")?;
    }
    Ok(format!("Imported into “{title}” ({slug}):{report}"))
}

impl Progress {
    pub fn new(bar: ProgressBar) -> Self {
        Self { bar, posts: watch::Sender::default() }
    }

    fn start(&self, doing: &'static str, length: usize) {
        self.bar.reset();
        self.bar.set_length(length as u64);
        self.bar.set_message(doing);
    }
}

/// Lists the source's files if it is a folder, and all local images.
fn list_files(
    import: &Import,
    report: &mut Report,
) -> anyhow::Result<(Option<Arc<Files>>, Library)> {
    let mut library = Library::default();
    let files = import.path.is_dir().then(|| Files::list(&import.path, report)).transpose()?;
    files.iter().for_each(|files| library.add(files));
    if let Some(media) = &import.media {
        ensure!(media.is_dir(), "--media needs a folder, which {} is not", media.display());
        library.add(&Files::list(media, report)?);
    }
    Ok((files.map(Arc::new), library))
}

async fn read(
    mut producer: Producer,
    source: Source,
    mut notes: Report,
    mut pass: Pass<'_, '_>,
    progress: Option<&Progress>,
) -> anyhow::Result<(Producer, Report)> {
    let (sender, mut receiver) = mpsc::channel::<Batch>(1);
    let owner = producer.owner;
    let reading = tokio::task::spawn_blocking(move || {
        producer.run(source, &mut notes, &sender).map(|()| (producer, notes))
    });
    let mut counts = Report::default();
    while let Some(batch) = receiver.recv().await {
        match (&mut pass, batch) {
            (Pass::DryRun(dry_run), Batch::Image(image)) => {
                counts.images += u64::from(dry_run.add_image(&image).await?)
            }
            (Pass::DryRun(dry_run), Batch::Posts(posts, _)) => {
                counts.count(dry_run.add_posts(posts).await?)
            }
            (Pass::Write(importer), Batch::Image(image)) => {
                counts.images += u64::from(importer.add_image(owner, *image).await?)
            }
            (Pass::Write(importer), Batch::Posts(posts, images)) => {
                let added = importer.add_posts(posts).await?;
                for earlier in
                    added.earlier.iter().filter(|earlier| !images[earlier.index].is_empty())
                {
                    let stored = &images[earlier.index];
                    let rewrite = |body: &str, format: BodyFormat| {
                        urls::replace(body, format, |old, used| {
                            stored.get(old).filter(|_| used != urls::Use::Bare).cloned()
                        })
                    };
                    counts.completed +=
                        u64::from(importer.add_missing_images(earlier, rewrite).await?);
                }
                counts.count(added);
            }
        }
        if let Some(Progress { bar, posts }) = progress {
            bar.set_position(counts.posts() as u64);
            posts.send_modify(|(done, _)| *done = counts.posts());
        }
    }
    let (producer, notes) = reading.await??;
    counts.take_notes(notes);
    Ok((producer, counts))
}

/// The blog's settings, if the source is our own export and has them.
fn settings_of(about: &Value, slug: &str) -> anyhow::Result<Option<BlogSettings>> {
    if about.get("theme").is_none() {
        return Ok(None);
    }
    let mut settings: BlogSettings = serde_json::from_value(about.clone())
        .context("blog.json has a setting that is not valid")?;
    let old = links::blog(about["slug"].as_str().unwrap_or(slug));
    for link in settings.links.iter_mut().flatten() {
        if let Some(rest) = link.url.strip_prefix(&old) {
            link.url = links::blog(slug) + rest;
        }
    }
    Ok(Some(settings))
}

/// The target blog's slug, and the blog to create if it does not exist. Without `--blog`, the slug
/// comes from the source's title, so that a repeated import finds the same blog.
fn describe_blog(
    owner: &User,
    chosen: Option<String>,
    source: &Source,
) -> anyhow::Result<(String, NewBlog)> {
    let fit =
        |text: &str, most: usize| text::clean(text).trim().chars().take(most).collect::<String>();
    let title = source
        .title
        .as_deref()
        .map(|title| fit(title, limits::BLOG_TITLE))
        .filter(|title| !title.is_empty());
    let title = title.or(chosen.clone()).unwrap_or_else(|| owner.display_name.clone());
    let slug = chosen.map_or_else(
        || slug::generate(&title, &slug::generate(&owner.username, "blog")),
        |chosen| slug::normalise(&chosen),
    );
    ensure!(!slug.is_empty(), "the slug after --blog needs a letter or a digit");

    ensure!(
        slug.chars().count() <= slug::MAX_LENGTH,
        "the slug after --blog has over {} characters",
        slug::MAX_LENGTH
    );
    let description =
        fit(source.description.as_deref().unwrap_or_default(), limits::BLOG_DESCRIPTION);
    Ok((
        slug.clone(),
        NewBlog {
            title,
            description,
            slug: Some(slug),
            comment_policy: CommentPolicy::Open,
            language: source.language.as_deref().and_then(text::language::normalise),
        },
    ))
}
