//! Imports a source into one blog.
//!
//! The source is read twice. The first pass checks all of it and writes nothing, so a malformed
//! file changes nothing. The second writes it in short transactions.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use encoding_rs::Encoding;
use entity::blog::CommentPolicy;
use entity::{BlogId, Timestamp, UserId};
use indicatif::ProgressBar;
use tokio::sync::mpsc;

use super::input::ReadOptions;
use super::report::Report;
use super::{Reader, Source};
use crate::domain::accounts::{self, User};
use crate::domain::archive::import::{self, DryRun, Importer, Prepared, limits};
use crate::domain::blogs::NewBlog;
use crate::domain::images::{self, ArchivedImage};
use crate::domain::{Actor, App};
use crate::infra::ids;
use crate::text::media::Uploads;
use crate::text::{self, slug};

/// How much is read and rendered ahead of the database.
const BATCH_BYTES: usize = 4 * 1024 * 1024;

pub struct Import {
    pub path: PathBuf,
    pub owner: String,
    pub blog: Option<String>,
    pub encoding: Option<&'static Encoding>,
    pub is_dry_run: bool,
}

pub struct Imported {
    pub blog_title: String,
    pub blog_slug: String,
    pub report: Report,
}

/// What the reading thread hands to the database.
enum Batch {
    Image(Box<ArchivedImage>),
    Posts(Vec<Prepared>),
}

/// What one pass over the source does with it.
enum Pass<'a, 'b> {
    Check,
    DryRun(DryRun<'a>),
    Write(&'b mut Importer<'a>),
}

pub async fn run(app: &App, import: Import, progress: ProgressBar) -> anyhow::Result<Imported> {
    let owner = accounts::by_username(app, &import.owner).await?;
    let owner = owner.with_context(|| {
        format!("there is no user “{}”; add one with `blogmaker user create`", import.owner)
    })?;
    let mut importer = Importer::new(app, &Actor::OPERATOR)?;
    let options = ReadOptions { encoding: import.encoding, now: app.now(), progress };
    let open = |doing: &'static str| {
        options.progress.reset();
        options.progress.set_message(doing);
        let mut notes = Report::default();
        tokio::task::block_in_place(|| Source::open(&import.path, &options, &mut notes))
            .map(|source| (source, notes))
    };

    let (source, notes) = open("Checking")?;
    let (slug, new_blog) = describe_blog(&owner, import.blog.clone(), &source)?;
    let existing = importer.find_blog(&owner, &slug).await?;
    let is_new = existing.is_none();
    let (blog, blog_title, blog_slug) = existing.map_or_else(
        || (ids::new(), new_blog.title.clone(), slug),
        |blog| (blog.id, blog.title, blog.slug),
    );
    let target = Target {
        path: import.path.clone(),
        blog,
        owner: owner.id,
        now: options.now,
        known_images: importer.images_of(blog).await?,
        uploads: importer.uploads_of(blog).await?,
    };
    if import.is_dry_run {
        let report = read(source, notes, target, Pass::DryRun(DryRun::new(&importer))).await?;
        return Ok(Imported { blog_title, blog_slug, report });
    }
    read(source, notes, target.clone(), Pass::Check).await?;

    let (source, notes) = open("Importing")?;
    let look = source.look().filter(|_| is_new);
    if is_new {
        let added = importer.add_blog(blog, owner.id, new_blog, app.now()).await;
        added.with_context(|| format!("cannot create the blog “{blog_slug}”; if another import has just made it, run this one again"))?;
        importer.commit().await?;
    }
    let report = read(source, notes, target, Pass::Write(&mut importer)).await;
    let report = report.context("the import stopped part way; run it again to add the rest")?;
    if let Some((look, logo)) = look {
        let logo = logo
            .and_then(|bytes| images::prepare(blog, &bytes, "").ok())
            .map(|image| image.as_upload().0);
        importer
            .set_look(blog, look, logo.as_deref())
            .await
            .context("the posts were imported, but not the blog's look")?;
    }
    Ok(Imported { blog_title, blog_slug, report })
}

async fn read(
    source: Source,
    mut notes: Report,
    target: Target,
    mut pass: Pass<'_, '_>,
) -> anyhow::Result<Report> {
    let (sender, mut receiver) = mpsc::channel::<Batch>(1);
    let owner = target.owner;
    // A damaged image is skipped, and cannot stop an import, so checking need not decode any.
    let producer = Producer { target, decodes_images: !matches!(pass, Pass::Check), sender };
    let reading = tokio::task::spawn_blocking(move || {
        producer.produce(source.reader, &mut notes).map(|()| notes)
    });
    let mut report = Report::default();
    while let Some(batch) = receiver.recv().await {
        match (&mut pass, batch) {
            (Pass::Check, _) => {}
            (Pass::DryRun(dry_run), Batch::Image(image)) => {
                report.images += u64::from(dry_run.add_image(&image).await?)
            }
            (Pass::DryRun(dry_run), Batch::Posts(posts)) => {
                report.count(dry_run.add_posts(posts).await?)
            }
            (Pass::Write(importer), Batch::Image(image)) => {
                report.images += u64::from(importer.add_image(owner, *image).await?)
            }
            (Pass::Write(importer), Batch::Posts(posts)) => {
                report.count(importer.add_posts(posts).await?)
            }
        }
    }
    report.take_notes(reading.await??);
    Ok(report)
}

/// The slug to import into, and the blog to create if nothing has it. Without `--blog`, the
/// source's title gives the slug, so that a second import finds the first.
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
            language: source.language(),
        },
    ))
}

/// Where an import goes.
#[derive(Clone)]
struct Target {
    /// The source's path, for messages.
    path: PathBuf,
    blog: BlogId,
    owner: UserId,
    now: Timestamp,
    /// The addresses of the blog's images, by the keys that our own export names their files with.
    known_images: HashMap<String, String>,
    uploads: Uploads,
}

/// Reads, checks and renders on a thread of its own, while the database takes the batch before.
struct Producer {
    target: Target,
    decodes_images: bool,
    sender: mpsc::Sender<Batch>,
}

impl Producer {
    fn produce(mut self, mut reader: Reader, notes: &mut Report) -> anyhow::Result<()> {
        if let Reader::Markdown(folder) = &mut reader {
            for path in std::mem::take(&mut folder.images) {
                let alt =
                    folder.about["alt"][&*path.to_string_lossy()].as_str().unwrap_or_default();
                let address = self.image(&path, &folder.read_image(&path)?, alt, notes)?;
                folder.addresses.extend(address.map(|address| (path, address)));
            }
        }
        // Two posts that a source does not tell apart are still two posts.
        let mut duplicates: HashMap<[u8; 16], u32> = HashMap::new();
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while let Some(mut entry) = reader.next(notes)? {
            let count = duplicates.entry(import::fingerprint(&entry.identity)).or_default();
            *count += 1;
            entry.identity += &format!(" {count}");
            let place = entry.place.clone();
            let post = import::prepare(
                self.target.blog,
                self.target.owner,
                entry.into_post(self.target.now, notes),
                &self.target.uploads,
            );
            let post =
                post.map_err(|error| anyhow!("{}, {place}: {error}", self.target.path.display()))?;
            if post.lost_markup {
                notes.change("markup past the limits on its size, so it is now plain text", &place);
            }
            if post.has_warnings() {
                notes.change(
                    "a part of the body is not shown as written, and the editor says which",
                    &place,
                );
            }
            bytes += post.bytes();
            batch.push(post);
            if bytes > BATCH_BYTES {
                self.send(Batch::Posts(std::mem::take(&mut batch)))?;
                bytes = 0;
            }
        }
        self.send(Batch::Posts(batch))
    }

    /// Imports an image, and returns its address; None if it cannot be used.
    fn image(
        &mut self,
        path: &Path,
        bytes: &[u8],
        alt: &str,
        notes: &mut Report,
    ) -> anyhow::Result<Option<String>> {
        if let Some(address) =
            path.file_stem().and_then(|stem| self.target.known_images.get(stem.to_str()?))
        {
            return Ok(Some(address.clone()));
        }
        if !self.decodes_images {
            return Ok(Some(images::longest_path()));
        }
        match images::prepare(self.target.blog, bytes, alt) {
            Ok(image) => {
                let address = image.path()?;
                self.target.uploads.extend([image.as_upload()]);
                self.send(Batch::Image(Box::new(image))).map(|()| Some(address))
            }
            Err(error) => {
                notes.skip(&format!("image: {error}"), &path.display().to_string());
                Ok(None)
            }
        }
    }

    fn send(&self, batch: Batch) -> anyhow::Result<()> {
        self.sender.blocking_send(batch).map_err(|_| anyhow!("the import was stopped"))
    }
}
