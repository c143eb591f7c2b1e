//! Starting and cancelling an import.

use async_graphql::{Context, ID, Object};
use domain::imports::{self, NewImport, uploads};
use entity::{BlogId, ImportId};
use futures_util::stream;
use infra::ids::PublicId;

use super::payloads::{ImportPayload, Outcome};
use crate::graphql::context::{File, caller, operation};
use crate::graphql::scalars::Upload;
use crate::graphql::types::Import;

#[derive(Default)]
pub struct ImportMutations;

#[Object]
impl ImportMutations {
    /// Imports another blog's export. For the blog's owner. Returns at once; a job does the work.
    async fn start_import(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(desc = "An export or a zip, as it was downloaded. At most 1 GiB.")] file: Upload,
        #[graphql(default, desc = "Only report what would be imported.")] dry_run: bool,
        #[graphql(default, desc = "Download the images that are not in the file.")]
        fetch_images: bool,
        #[graphql(desc = "Where the old blog was, if the file does not say.")] site_url: Option<
            String,
        >,
    ) -> Outcome<ImportPayload> {
        let (app, actor) = caller(ctx);
        let start = async {
            let upload = match operation(ctx).part(&file)? {
                File::Stored(file) => file.id,
                File::InMemory { name, bytes } => {
                    imports::authorize(app, &actor, BlogId::decode(&blog_id)).await?;
                    uploads::store(app, &actor, name, stream::iter([Ok(bytes.clone())])).await?
                }
            };
            let new = NewImport {
                blog: BlogId::decode(&blog_id),
                upload,
                is_dry_run: dry_run,
                fetches_images: fetch_images,
                site_url: site_url.as_deref(),
            };
            let started = imports::start(app, &actor, new).await;
            uploads::discard_if_unused(app, upload).await;
            started
        };
        ImportPayload::of(start.await.map(Import))
    }

    /// Imports the file of a finished dry run, without a second upload. For the blog's owner. An import that is no dry run is returned as it is.
    async fn confirm_import(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The dry run's ID.")] id: ID,
    ) -> Outcome<ImportPayload> {
        let (app, actor) = caller(ctx);
        ImportPayload::of(imports::confirm(app, &actor, ImportId::decode(&id)).await.map(Import))
    }

    /// Stops an import, which becomes FAILED, and removes its file. For the blog's owner. The posts that it has added stay. An import that is over is returned as it is.
    async fn cancel_import(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The import's ID.")] id: ID,
    ) -> Outcome<ImportPayload> {
        let (app, actor) = caller(ctx);
        ImportPayload::of(imports::cancel(app, &actor, ImportId::decode(&id)).await.map(Import))
    }
}
