//! `blogmaker import`: reads a WordPress, Ghost or Markdown export into a blog.

use std::path::PathBuf;

use encoding_rs::Encoding;

use super::{progress, say};
use crate::domain::App;
use crate::transfer::import;
use crate::transfer::import::{Import, Imported};

#[derive(clap::Args)]
pub struct Args {
    /// A WordPress XML file, a Ghost JSON file, a Markdown file, or a folder of Markdown files
    path: PathBuf,
    /// The user whose blog it goes into
    #[arg(long, value_name = "NAME")]
    owner: String,
    /// The blog, which is created if it is new [default: made from the source's title]
    #[arg(long, value_name = "SLUG")]
    blog: Option<String>,
    /// The code page of files that are not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// Report what would be imported, and write nothing
    #[arg(long)]
    dry_run: bool,
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or("there is no such encoding")
}

pub async fn run(
    app: &App,
    Args { path, owner, blog, encoding, dry_run }: Args,
) -> anyhow::Result<()> {
    let import = Import { path, owner, blog, encoding, is_dry_run: dry_run };
    let bar = progress::bar(1, "Importing");
    let imported = import::run(app, import, bar.clone()).await;
    bar.finish_and_clear();
    let Imported { blog_title, blog_slug, report } = imported?;
    let opening = if dry_run { "Dry run: nothing was written. This would go" } else { "Imported" };
    say(format_args!("{opening} into “{blog_title}” ({blog_slug}):{report}"))
}
