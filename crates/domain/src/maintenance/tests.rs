//! What happens as time passes, on a real database with a clock that the tests move.

use std::sync::Arc;
use std::time::Duration;

use entity::blog::CommentPolicy;
use entity::blog_post::PostStatus;
use entity::session::{self, SessionKind};
use entity::{Timestamp, event, job, mail_token};
use infra::events::Announcement;
use infra::jobs::JobError;
use infra::time::{HOUR, MINUTE, days};
use infra::transaction::Statement;

use super::*;
use crate::accounts::mailed_links;
use crate::accounts::registration::{self, NewAccount};
use crate::accounts::sessions::{self, SignedIn};
use crate::blogs::{self, NewBlog};
use crate::live_feed::{self, EventStream, Topic};
use crate::posts::writing::{self, NewPost};
use crate::posts::{self, PostFields, publishing, trash};
use crate::tables::{Guarded, Unguarded, Unrecorded};
use crate::{Actor, Error, Settings};

const PASSWORD: &str = "correct horse";

struct Site {
    app: Arc<App>,
    ada: SignedIn,
    _folder: tempfile::TempDir,
}

impl Site {
    async fn new() -> Self {
        let (url, _folder) = testing::database().await;
        let app = App::open(
            &url.parse().unwrap(),
            Settings { limits_rates: true, ..Settings::default() },
        )
        .await
        .unwrap();
        let account = NewAccount {
            username: "ada".into(),
            password: PASSWORD.into(),
            email: Some("ada@example.com".into()),
            display_name: None,
        };
        let ada = registration::register(&app, &visitor(), account, "", SessionKind::Cookie)
            .await
            .unwrap();
        Self { app, ada, _folder }
    }

    async fn pass(&self, time: Duration) {
        self.app.database.clock.advance(time);
        publishing::publish_due(&self.app).await.unwrap();
        clear_expired(&self.app).await.unwrap();
    }

    async fn post(&self, publish_at: Option<Timestamp>) -> Arc<posts::Post> {
        let blog = NewBlog {
            title: "Notes".into(),
            description: String::new(),
            slug: None,
            comment_policy: CommentPolicy::Open,
            language: None,
        };
        // The first session may have expired by now.
        let credentials = sessions::Credentials {
            username: "ada",
            password: PASSWORD,
            code: "",
            device_name: "",
        };
        let login = sessions::login(&self.app, &visitor(), credentials, SessionKind::Cookie).await;
        let actor = login.unwrap().actor;
        let blog_id = blogs::create(&self.app, &actor, blog).await.unwrap().id;
        let fields = PostFields { title: "Hello".into(), ..PostFields::default() };
        let post = NewPost {
            blog_id,
            fields,
            slug: None,
            is_draft: false,
            publish_at,
            idempotency_key: Some("key".into()),
        };
        writing::create(&self.app, &actor, post).await.unwrap()
    }
}

fn visitor() -> Actor {
    Actor::anonymous([192, 0, 2, 1].into())
}

#[tokio::test]
async fn a_cookie_lasts_thirty_days() {
    let site = Site::new().await;
    let is_valid = async || {
        sessions::authenticate(&site.app, &visitor(), SessionKind::Cookie, &site.ada.secret)
            .await
            .unwrap()
            .is_some()
    };

    site.pass(days(30) - HOUR).await;
    assert!(is_valid().await);
    site.app.database.clock.advance(HOUR);
    assert!(!is_valid().await);

    site.pass(MINUTE).await;
    assert_eq!(session::Entity::ignoring_visibility().count(site.app.db()).await.unwrap(), 0);
}

#[tokio::test]
async fn a_mail_is_not_sent_once_its_link_has_expired() {
    let site = Site::new().await;
    let job = job::Entity::ignoring_visibility().one(site.app.db()).await.unwrap().unwrap();
    let send = || mailed_links::send(site.app.clone(), serde_json::from_str(&job.payload).unwrap());

    site.pass(days(2) - HOUR).await;
    send().await.unwrap();
    site.pass(HOUR).await;

    assert!(matches!(send().await, Err(JobError::Permanent(_))));
    assert_eq!(mail_token::Entity::find().count(site.app.db()).await.unwrap(), 0);
}

#[tokio::test]
async fn a_scheduled_post_is_published_when_its_time_comes() {
    let site = Site::new().await;
    let id = site.post(Some(site.app.now().plus(days(7)))).await.id;
    let status = async || posts::for_editing(&site.app, &site.ada.actor, id).await.unwrap().status;

    site.pass(days(7) - HOUR).await;
    assert_eq!(status().await, PostStatus::Scheduled);
    site.pass(HOUR).await;
    assert_eq!(status().await, PostStatus::Published);
}

#[tokio::test]
async fn events_and_idempotency_keys_are_kept_for_thirty_days() {
    let site = Site::new().await;
    let cursor = live_feed::cursor(&site.app, live_feed::position(&site.app));
    let first = site.post(None).await.id;
    let oldest_event = async || {
        infra::events::log::between(1..=i64::MAX).all(site.app.db()).await.unwrap()[0].position
    };

    site.pass(days(30) - HOUR).await;
    assert_eq!((site.post(None).await.id, oldest_event().await), (first, 1));
    site.pass(2 * HOUR).await;

    assert_ne!(site.post(None).await.id, first);
    // Another node has no events in memory.
    let other = App::open(&site.app.database.store.url, Settings::default()).await.unwrap();
    let resumed =
        EventStream::start(&other, Topic::PostPublished(Default::default()), Some(&cursor)).await;
    assert!(matches!(resumed, Err(Error::CursorExpired)));
}

#[tokio::test]
async fn a_misdated_event_neither_takes_others_with_it_nor_keeps_them() {
    // The age of each event in days, and how many of the first ones go.
    let cases: [(&[i64], usize); 8] = [
        (&[2, 2, 2, 900, 1], 0),
        (&[40, 35, 2, 900, 1], 2),
        (&[40, -900, 35, 2, 1], 3),
        (&[40, 40, -900, 2, 1], 2),
        (&[40, 35, 900, 900, 1], 1),
        (&[40, 900, 35, 2, 1], 3),
        // As a clock that is far behind sees them.
        (&[-900, -900, -900, 900, -900], 0),
        (&[40, 40, 40, 40, 40], 5),
    ];
    for (ages, removed) in cases {
        let site = Site::new().await;
        let now = site.app.now();
        let events = (1..).zip(ages).map(|(position, age)| {
            Announcement::Bulk.into_event(position, Timestamp(now.0 - age * 86_400_000_000))
        });
        let tx = site.app.system_write().await.unwrap();
        event::Entity::delete_many().queue(tx.pipeline());
        #[expect(clippy::disallowed_methods, reason = "no use case can choose an event's date")]
        tx.insert_rows(&Vec::from_iter(events));
        tx.commit().await.unwrap();

        // The second run must still know which events are misdated.
        for _ in 0..2 {
            clear_expired(&site.app).await.unwrap();
        }

        let left = infra::events::log::between(1..=i64::MAX).all(site.app.db()).await.unwrap();
        let left = Vec::from_iter(left.iter().map(|event| event.position));
        assert_eq!(left, [1, 2, 3, 4, 5][removed..], "{ages:?}");
    }
}

#[tokio::test]
async fn a_clock_that_jumps_ahead_costs_neither_the_feed_nor_the_trash() {
    let (site, clock) = (Site::new().await, ClockCheck::default());
    let (actor, post) = (&site.ada.actor, site.post(None).await.id);
    trash::add(&site.app, actor, post).await.unwrap();
    assert_eq!(clock.doubt(&site.app).await.unwrap(), None);

    site.app.database.clock.advance(days(400));
    let mut tx = site.app.system_write().await.unwrap();
    tx.announce(Announcement::Bulk);
    tx.commit().await.unwrap();
    // On a node that runs on, and on one that starts now.
    for clock in [clock, ClockCheck::default()] {
        clean_up(&site.app, &clock).await.unwrap();
    }

    assert_eq!(
        infra::events::log::between(1..=i64::MAX).all(site.app.db()).await.unwrap()[0].position,
        1
    );
    assert_eq!(trash::by_ids(&site.app, actor, &[post]).await.unwrap().len(), 1);
}

#[tokio::test]
async fn failed_logins_are_forgotten_after_five_minutes() {
    let site = Site::new().await;
    let login = async |password| {
        let credentials =
            sessions::Credentials { username: "ada", password, code: "", device_name: "" };
        sessions::login(&site.app, &visitor(), credentials, SessionKind::Token).await
    };
    for _ in 0..10 {
        assert!(matches!(login("wrong").await, Err(Error::Invalid(_))));
    }
    assert!(matches!(login(PASSWORD).await, Err(Error::RateLimited { .. })));

    site.pass(5 * MINUTE).await;

    assert!(login(PASSWORD).await.is_ok());
}

#[tokio::test]
async fn the_trash_keeps_a_post_for_thirty_days() {
    let site = Site::new().await;
    let (actor, post) = (&site.ada.actor, site.post(None).await.id);
    trash::add(&site.app, actor, post).await.unwrap();

    site.pass(days(30) - MINUTE).await;
    assert_eq!(trash::by_ids(&site.app, actor, &[post]).await.unwrap().len(), 1);

    site.pass(HOUR).await;
    assert!(trash::restore(&site.app, actor, post).await.is_err());
    assert!(posts::by_ids(&site.app, actor, &[post]).await.unwrap().is_empty());
}
