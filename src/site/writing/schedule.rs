//! The editor's time of publication, in the writer's own time zone.

use chrono::{NaiveDateTime, TimeZone};
use chrono_tz::{TZ_VARIANTS, Tz};
use entity::Timestamp;

use crate::domain::{Error, ProblemCode, Result, time};
use crate::site::form::Input;
use crate::site::typed::Typed;

const FORMAT: &str = "%Y-%m-%dT%H:%M";

/// In UTC. The editor's script moves them to the browser's zone.
pub fn inputs(scheduled: Option<Timestamp>) -> [Input; 2] {
    let value = scheduled.map(|instant| time::to_calendar(instant).format(FORMAT).to_string());
    let zones: Vec<(&str, &str, Tz)> =
        TZ_VARIANTS.iter().map(|&zone| (zone.name(), zone.name(), zone)).collect();
    [
        Input::new("datetime-local", "publishAt", "Date and time")
            .value(&value.unwrap_or_default()),
        Input::select("timeZone", "Time zone", &zones, &Tz::UTC),
    ]
}

/// None if no time was typed. Of an hour that comes twice, this takes the first.
pub fn read(typed: &Typed, is_required: bool) -> Result<Option<Timestamp>> {
    let refuse = |code: ProblemCode, message: &str| Error::problem("publishAt", code, message);
    let text = typed.get("publishAt").trim();
    if text.is_empty() {
        return if is_required {
            Err(refuse(ProblemCode::Required, "Say when to publish the post."))
        } else {
            Ok(None)
        };
    }
    let zone = typed.find("timeZone").map_or(Ok(Tz::UTC), str::parse);
    let zone = zone.map_err(|_| {
        Error::problem("timeZone", ProblemCode::Invalid, "Choose a time zone from the list.")
    })?;
    let local = NaiveDateTime::parse_from_str(text, FORMAT).or_else(|_| text.parse());
    let local = local.ok().filter(|local| time::from_calendar(local.and_utc()).is_some());
    let local = local
        .ok_or_else(|| refuse(ProblemCode::Invalid, "Write the time like 2031-03-01T09:00."))?;
    let instant = zone
        .from_local_datetime(&local)
        .earliest()
        .and_then(|instant| time::from_calendar(instant.to_utc()));
    instant.map(Some).ok_or_else(|| {
        refuse(ProblemCode::Invalid, "The clocks skip that time in this zone. Choose another.")
    })
}
