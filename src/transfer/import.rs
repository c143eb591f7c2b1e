//! Imports a source into one blog, in one transaction.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use encoding_rs::Encoding;
use entity::blog::CommentPolicy;
use entity::{BlogId, Timestamp, UserId};
use indicatif::ProgressBar;
use tokio::sync::mpsc;

use super::input::ReadOptions;
use super::report::Report;
use super::{Reader, Source};
use crate::domain::accounts::User;
use crate::domain::archive::import;
use crate::domain::archive::import::{Importer, Prepared, limits};
use crate::domain::blogs::{Blog, NewBlog};
use crate::domain::images::ArchivedImage;
use crate::domain::{Actor, App, accounts, images};
use crate::text;
use crate::text::slug;

const BATCH_POSTS: usize = 200;
const BATCH_BYTES: usize = 2 * 1024 * 1024;
/// PostgreSQL ends a transaction that stays silent for much longer.
const KEEP_ALIVE: Duration = Duration::from_secs(5);

pub struct Import {
    pub path: PathBuf,
    pub owner: String,
    pub blog: Option<String>,
    pub encoding: Option<&'static Encoding>,
    pub is_dry_run: bool,
}

/// What the reading thread hands to the database.
enum Batch {
    Image(Box<ArchivedImage>),
    Posts(Vec<Prepared>),
}

pub async fn run(
    app: &App,
    import: Import,
    progress: ProgressBar,
) -> anyhow::Result<(Blog, Report)> {
    let owner = accounts::by_username(app, &import.owner).await?;
    let owner = owner.with_context(|| {
        format!("there is no user “{}”; add one with `blogmaker user create`", import.owner)
    })?;
    let mut notes = Report::default();
    let source = tokio::task::block_in_place(|| {
        Source::open(&import.path, &ReadOptions { encoding: import.encoding, progress }, &mut notes)
    })?;

    let mut importer = Importer::begin(app, &Actor::OPERATOR).await?;
    let blog = find_or_add_blog(&mut importer, &owner, import.blog, &source).await?;
    let (sender, mut receiver) = mpsc::channel::<Batch>(1);
    let producer = Producer {
        path: import.path,
        blog: blog.id,
        owner: owner.id,
        known_images: importer.images_of(blog.id).await?,
        sender,
    };
    let reading = tokio::task::spawn_blocking(move || {
        producer.produce(source.reader, &mut notes).map(|()| notes)
    });

    let mut report = Report::default();
    loop {
        match tokio::time::timeout(KEEP_ALIVE, receiver.recv()).await {
            Ok(Some(Batch::Image(image))) => {
                report.images += u64::from(importer.add_image(owner.id, *image).await?)
            }
            Ok(Some(Batch::Posts(posts))) => report.count(importer.add_posts(posts).await?),
            Ok(None) => break,
            Err(_) => importer.keep_alive().await?,
        }
    }
    report.take_notes(reading.await??);
    if !import.is_dry_run {
        importer.commit().await?;
    }
    Ok((blog, report))
}

/// Without `--blog`, the source's title gives the slug, so that a second import finds the first.
async fn find_or_add_blog(
    importer: &mut Importer<'_>,
    owner: &User,
    chosen: Option<String>,
    source: &Source,
) -> anyhow::Result<Blog> {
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
    if let Some(blog) = importer.find_blog(&slug).await? {
        ensure!(
            blog.owner_id == owner.id,
            "the blog “{slug}” does not belong to {}; name another with --blog",
            owner.username
        );
        return Ok(blog);
    }
    let description =
        fit(source.description.as_deref().unwrap_or_default(), limits::BLOG_DESCRIPTION);
    let blog =
        NewBlog { title, description, slug: Some(slug), comment_policy: CommentPolicy::Open };
    Ok(importer.add_blog(owner.id, blog, Timestamp::now()).await?)
}

/// Reads, checks and renders on a thread of its own, while the database takes the batch before.
struct Producer {
    path: PathBuf,
    blog: BlogId,
    owner: UserId,
    /// The addresses of the blog's images, by the keys that our own export names their files with.
    known_images: HashMap<String, String>,
    sender: mpsc::Sender<Batch>,
}

impl Producer {
    fn produce(self, mut reader: Reader, notes: &mut Report) -> anyhow::Result<()> {
        if let Reader::Markdown(folder) = &mut reader {
            for path in std::mem::take(&mut folder.images) {
                let address = self.image(&path, &folder.read_image(&path)?, notes)?;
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
            bytes += entry.fields.body.len()
                + entry.comments.iter().map(|comment| comment.body.len()).sum::<usize>();
            let place = entry.place.clone();
            let post = import::prepare(self.blog, self.owner, entry.into_post(notes));
            batch.push(post.map_err(|error| anyhow!("{}, {place}: {error}", self.path.display()))?);
            if batch.len() == BATCH_POSTS || bytes > BATCH_BYTES {
                self.send(Batch::Posts(std::mem::take(&mut batch)))?;
                bytes = 0;
            }
        }
        self.send(Batch::Posts(batch))
    }

    /// Its address; none if it cannot be used.
    fn image(
        &self,
        path: &Path,
        bytes: &[u8],
        notes: &mut Report,
    ) -> anyhow::Result<Option<String>> {
        if let Some(address) =
            path.file_stem().and_then(|stem| self.known_images.get(stem.to_str()?))
        {
            return Ok(Some(address.clone()));
        }
        match images::prepare(self.blog, bytes) {
            Ok(image) => {
                let address = image.path()?;
                self.send(Batch::Image(Box::new(image))).map(|()| Some(address))
            }
            Err(error) => {
                notes.pass_over(&format!("image: {error}"), &path.display().to_string());
                Ok(None)
            }
        }
    }

    fn send(&self, batch: Batch) -> anyhow::Result<()> {
        self.sender.blocking_send(batch).map_err(|_| anyhow!("the import was stopped"))
    }
}
