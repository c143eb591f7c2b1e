//! The editor's time of publication, in the time zone of the blog or of the writer.

use chrono::{NaiveDateTime, TimeZone, Timelike};
use chrono_tz::Tz;
use domain::calendar::Zone;
use domain::posts::Post;
use domain::{Error, FieldErrorCode, Result, links};
use entity::Timestamp;
use entity::blog_post::PostStatus;
use infra::time;

use crate::form::{Form, Input};
use crate::form_data::FormData;

const FORMAT: &str = "%Y-%m-%dT%H:%M";
const SHOWN: &str = "shownPublishAt";

/// The inputs for the time, in the blog's zone. If that is UTC, a script converts them to the browser's.
pub fn inputs(post: Option<&Post>, zone: Zone) -> [Input; 3] {
    let scheduled =
        post.filter(|post| post.status == PostStatus::Scheduled).map(|post| post.listed_at);
    let value = scheduled.map(|instant| zone.clock(instant).format(FORMAT).to_string());
    let exact = scheduled.map(|instant| time::to_calendar(instant).to_rfc3339());
    let zones = Vec::from_iter(Zone::all().map(|zone| (zone.name(), zone.name(), zone)));
    [
        Input::new("datetime-local", "publishAt", "Date and time")
            .value(&value.unwrap_or_default()),
        Input::select("timeZone", "Time zone", &zones, &zone)
            .hint("The date and time are in this zone."),
        Input::hidden(SHOWN, &exact.unwrap_or_default()),
    ]
}

/// The query that takes a time which is not saved from the editor to the publishing step, or back.
pub fn query(data: &FormData) -> String {
    let [time, zone] = ["publishAt", "timeZone"].map(|name| data.get(name).trim());
    match time {
        "" => String::new(),
        _ => format!("?publishAt={}&timeZone={}", links::encode(time), links::encode(zone)),
    }
}

pub fn fill_from_query(form: &mut Form, query: &FormData) {
    for name in ["publishAt", "timeZone"] {
        if let Some((input, value)) = form.input(name).zip(query.find(name)) {
            value.clone_into(&mut input.value);
        }
    }
}

/// The instant that the form opened with.
pub fn shown(data: &FormData) -> Option<Timestamp> {
    time::parse_rfc3339(data.get(SHOWN))
}

/// The time in the form, or None if it is empty. An unchanged time keeps its exact instant. A time
/// that occurs twice when the clocks go back means the first occurrence.
pub fn read(data: &FormData, is_required: bool) -> Result<Option<Timestamp>> {
    let invalid = |code: FieldErrorCode, message: &str| Error::invalid("publishAt", code, message);
    let text = data.get("publishAt").trim();
    if text.is_empty() {
        return if is_required {
            Err(invalid(FieldErrorCode::Required, "Say when to publish the post."))
        } else {
            Ok(None)
        };
    }
    let zone = data.find("timeZone").map_or(Ok(Tz::UTC), str::parse);
    let zone = zone.map_err(|_| {
        Error::invalid("timeZone", FieldErrorCode::Invalid, "Choose a time zone from the list.")
    })?;
    let local = NaiveDateTime::parse_from_str(text, FORMAT).or_else(|_| text.parse());
    let local = local.ok().filter(|local| time::from_calendar(local.and_utc()).is_some());
    let local = local
        .ok_or_else(|| invalid(FieldErrorCode::Invalid, "Write the time like 2031-03-01T09:00."))?;
    let is_untouched = |&instant: &Timestamp| {
        let clock = time::to_calendar(instant).with_timezone(&zone).naive_local();
        clock.with_second(0).and_then(|clock| clock.with_nanosecond(0)) == Some(local)
    };
    if let Some(instant) = shown(data).filter(is_untouched) {
        return Ok(Some(instant));
    }
    let instant = zone
        .from_local_datetime(&local)
        .earliest()
        .and_then(|instant| time::from_calendar(instant.to_utc()));
    instant.map(Some).ok_or_else(|| {
        invalid(FieldErrorCode::Invalid, "The clocks skip that time in this zone. Choose another.")
    })
}
