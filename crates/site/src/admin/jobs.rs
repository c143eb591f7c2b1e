//! The admin site's list of background jobs.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::FieldErrorCode;
use domain::jobs::{self, Job};
use domain::lists::List;
use entity::JobId;
use entity::job::JobStatus;
use infra::ids::PublicId;

use crate::PageResult;
use crate::context::{PageContext, redirect_to, render};
use crate::layout::{Layout, TimeTag, counted};
use crate::pager::{Pager, in_order};

const STATUSES: [(&str, &str, JobStatus); 3] = [
    ("waiting", "Waiting", JobStatus::Waiting),
    ("running", "Running", JobStatus::Running),
    ("failed", "Failed", JobStatus::Failed),
];

#[derive(Template)]
#[template(path = "admin_jobs.html")]
struct JobsPage<'a> {
    layout: Layout,
    ctx: &'a PageContext,
    jobs: Vec<Arc<Job>>,
    pager: Pager,
}

pub async fn list(ctx: PageContext) -> PageResult {
    let list = List::jobs(&ctx.actor, ctx.query.choice("status", &STATUSES))?;
    let pager = Pager::named(&ctx, &list, "", 50).await?;
    let jobs = in_order(&pager.ids(), jobs::by_ids(&ctx.app, &ctx.actor, &pager.ids()).await?);
    render(&JobsPage { layout: Layout::for_admin(&ctx, "Jobs"), ctx: &ctx, jobs, pager })
}

pub async fn retry(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let notice = match jobs::retry(&ctx.app, &ctx.actor, JobId::decode(&id)).await {
        // The job has succeeded since the list was shown.
        Err(error) if error.has(FieldErrorCode::NotFound) => "job_gone",
        retried => retried.map(|()| "retried")?,
    };
    redirect_to(&ctx.admin_path(&format!("jobs/?notice={notice}")))
}
