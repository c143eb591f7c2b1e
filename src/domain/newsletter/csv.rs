//! A list of subscribers as a file: downloading one, and importing one.

use std::borrow::Borrow;
use std::fmt;

use bytes::Bytes;
use entity::subscriber::{self, Column, SubscriberStatus as Status};
use entity::{BlogId, SubscriberId};
use foldhash::HashMap;
use futures_util::{Stream, stream};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};

use super::{Subscriber, end, hash, new_subscriber, next_subscribers, parse_address};
use crate::domain::moderation::audit;
use crate::domain::{Actor, App, Error, FieldErrorCode, Result, blogs, policy};
use crate::infra::store::insert_all;
use crate::infra::time;
use crate::infra::write::Write;
use crate::text::csv::{self, Row, Table};

pub const MAX_FILE_BYTES: usize = 64 << 20;
const ADDRESS_COLUMNS: [&str; 6] =
    ["email", "email_address", "e_mail", "e_mail_address", "emails", "subscriber_email"];
const ROWS_PER_STEP: usize = 200;
const MAX_LISTED_LINES: usize = 50;

/// The file in parts, none of them if there is no subscriber. For those who may manage the blog.
pub async fn rows<A: Borrow<App>>(
    app: A,
    actor: &Actor,
    blog: BlogId,
) -> Result<impl Stream<Item = Result<String>> + use<A>> {
    blogs::managed_by(app.borrow().read()?, actor, "id", blog).await?;
    audit::of_export(app.borrow(), actor, blog, "Downloaded the subscribers").await?;
    Ok(stream::try_unfold((app, None), move |(app, last)| async move {
        let rows = next_subscribers(blog, last, 1000).all(app.borrow().read()?).await?;
        let text: String = rows
            .iter()
            .map(|row| csv::line(&[&row.email, &time::rfc3339(row.created_at)]))
            .collect();
        Ok(rows.last().map(|last| (text, (app, Some((last.created_at.0, last.id.0))))))
    }))
}

/// Goes before [`rows`].
pub const HEADER: &str = "email,created_at\r\n";

#[derive(Default)]
pub struct Report {
    added: usize,
    known: usize,
    /// Here, or by what the file says.
    unsubscribed: usize,
    bad_lines: Vec<u64>,
}

/// Adds the addresses in a file without asking them. Importing it again changes nothing.
pub async fn import(app: &App, actor: &Actor, blog: BlogId, file: Bytes) -> Result<Report> {
    app.authorize_write(actor)?;
    policy::require(
        policy::may_import_subscribers(actor),
        "Only administrators may import subscribers, since that skips their confirmation.",
    )?;
    let name = audit::blog(&blogs::managed_by(app.read()?, actor, "blogId", blog).await?);
    let (addresses, mut report) =
        app.capacity.compute(actor, file.len(), move || parse(&file)).await??;
    let mut batches = app.batches(actor);
    audit::record(
        batches.step().await?,
        actor,
        format!("Imported a list of subscribers into {name}"),
    )
    .await?;
    for some in addresses.chunks(ROWS_PER_STEP) {
        store(batches.step().await?, blog, some, &mut report).await?;
    }
    batches.commit().await.map(|()| report)
}

/// Each address once, with whether it wants mail.
fn parse(file: &[u8]) -> Result<(Vec<(String, bool)>, Report)> {
    let invalid = |message: &str| Error::invalid("file", FieldErrorCode::Invalid, message);
    if file.len() > MAX_FILE_BYTES {
        return Err(invalid("A list has at most 64 MiB. Split the file."));
    }
    if file.starts_with(b"PK\x03\x04") {
        return Err(invalid(
            "This is a zip or a spreadsheet's own file. Unpack it, or save it as CSV.",
        ));
    }
    let mut text = csv::decode(file);
    let has_no_header = Table::new(text.clone(), &ADDRESS_COLUMNS).is_none()
        && text.lines().take(20).any(|line| parse_address(line.trim_matches('"')).is_ok());
    if has_no_header {
        text.insert_str(0, "email\n");
    }
    let mut table = Table::new(text, &ADDRESS_COLUMNS)
        .ok_or_else(|| invalid("The file has no column called “email”."))?;
    let (mut addresses, mut report) = (Vec::<(String, bool)>::new(), Report::default());
    let mut places: HashMap<String, usize> = HashMap::default();
    while let Some(row) =
        table.next_row().map_err(|error| invalid(&format!("The file cannot be read: {error}.")))?
    {
        let cell = ADDRESS_COLUMNS.iter().map(|name| row.get(name)).find(|cell| !cell.is_empty());
        let Ok(address) = parse_address(csv::unguarded(cell.unwrap_or_default())) else {
            report.bad_lines.push(row.line - u64::from(has_no_header));
            continue;
        };
        let place = *places.entry(address.to_lowercase()).or_insert(addresses.len());
        match addresses.get_mut(place) {
            Some((_, wants)) => {
                *wants &= wants_mail(&row);
                report.known += 1;
            }
            None => addresses.push((address, wants_mail(&row))),
        }
    }
    Ok((addresses, report))
}

/// Reads the columns of Ghost, Substack and Mailchimp.
fn wants_mail(row: &Row<'_>) -> bool {
    let is_one_of = |column: &str, values: &[&str]| {
        values.iter().any(|value| row.get(column).eq_ignore_ascii_case(value))
    };
    let refusals = [
        "unsubscribed",
        "cleaned",
        "pending",
        "transactional",
        "nonsubscribed",
        "non-subscribed",
        "archived",
        "bounced",
    ];
    // A spreadsheet writes true and false in its own language, so any other word counts as a refusal.
    let [yes, no] =
        [["", "true", "yes", "1", "wahr", "vrai"], ["", "false", "no", "0", "falsch", "faux"]];
    ["subscribed_to_emails", "subscribed"].iter().all(|column| is_one_of(column, &yes))
        && ["email_disabled", "unsubscribed"].iter().all(|column| is_one_of(column, &no))
        && ["status", "email_marketing_status"].iter().all(|column| !is_one_of(column, &refusals))
        && ["deleted_at", "unsub_time", "clean_time", "unsubscribed_at"]
            .iter()
            .all(|column| row.get(column).is_empty())
}

async fn store(
    tx: &Write<'_>,
    blog: BlogId,
    addresses: &[(String, bool)],
    report: &mut Report,
) -> Result<()> {
    let these = Column::BlogId
        .eq(blog)
        .and(Column::EmailHash.is_in(addresses.iter().map(|(address, _)| hash(address))));
    let known = subscriber::Entity::find().filter(these).all(tx.db()).await?;
    let mut known: HashMap<Vec<u8>, Subscriber> =
        known.into_iter().map(|row| (row.email_hash.clone(), row)).collect();
    let (mut new, mut leaving) = (Vec::<Subscriber>::new(), Vec::<SubscriberId>::new());
    for (address, wants_mail) in addresses {
        let row = new_subscriber(blog, address.clone(), tx.now);
        match (known.remove(&row.email_hash), wants_mail) {
            (None, true) => {
                new.push(row);
                report.added += 1;
            }
            (None, false) => {
                new.push(Subscriber { email: String::new(), status: Status::Unsubscribed, ..row });
                report.unsubscribed += 1;
            }
            (Some(old), true) if old.status == Status::Subscribed => report.known += 1,
            (Some(old), true) if old.status == Status::Removed => {
                let row =
                    Subscriber { id: old.id, unsubscribe_token: old.unsubscribe_token, ..row };
                row.into_active_model().reset_all().update(tx.db()).await?;
                report.added += 1;
            }
            (Some(old), _) => {
                leaving.push(old.id);
                report.unsubscribed += 1;
            }
        }
    }
    end(tx, Column::Id.is_in(leaving), Status::Unsubscribed).await?;
    insert_all::<subscriber::Entity>(tx.db(), new).await
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { added, known, unsubscribed, bad_lines } = self;
        write!(
            out,
            "Added: {added}. Already on the list: {known}. Unsubscribed: {unsubscribed}. Not an address: {}",
            bad_lines.len()
        )?;
        let listed =
            Vec::from_iter(bad_lines.iter().take(MAX_LISTED_LINES).map(u64::to_string)).join(", ");
        match bad_lines.len() {
            0 => write!(out, "."),
            1 => write!(out, ", on line {listed}."),
            2..=MAX_LISTED_LINES => write!(out, ", on lines {listed}."),
            _ => write!(out, ", on lines {listed} and later ones."),
        }
    }
}
