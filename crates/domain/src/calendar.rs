//! Dates in a blog's time zone.

use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta, TimeZone};
use chrono_tz::{TZ_VARIANTS, Tz};
use entity::{Timestamp, blog};
use infra::time;
use sea_orm::sea_query::Expr;

/// The offset of every zone in use is a multiple of a quarter of an hour.
const QUARTER_HOUR: i64 = 900_000_000;
/// More quarters than lie between the years 1 and 1970. SQL's division rounds down only above zero.
const QUARTERS_ADDED: i64 = 70_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Zone(Tz);

impl Zone {
    pub const UTC: Self = Self(Tz::UTC);

    /// Takes an IANA name, in any case.
    pub fn parse(name: &str) -> Option<Self> {
        Self::all().find(|zone| zone.name().eq_ignore_ascii_case(name.trim()))
    }

    pub fn all() -> impl Iterator<Item = Self> {
        TZ_VARIANTS.iter().copied().map(Self)
    }

    pub fn of(blog: &blog::Model) -> Self {
        Self::stored(&blog.time_zone)
    }

    pub(crate) fn stored(name: &str) -> Self {
        name.parse().map_or(Self::UTC, Self)
    }

    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// What a clock in this zone shows at `instant`.
    pub fn clock(self, instant: Timestamp) -> DateTime<Tz> {
        time::to_calendar(instant).with_timezone(&self.0)
    }

    pub fn date(self, instant: Timestamp) -> NaiveDate {
        self.clock(instant).date_naive()
    }

    /// The first instant of `date`. Where the clocks skip midnight, that is the end of the gap.
    pub fn start_of(self, date: NaiveDate) -> Timestamp {
        let midnight = date.and_time(NaiveTime::MIN);
        let shown = (0..=24 * 60).find_map(|minutes| {
            let time = midnight.checked_add_signed(TimeDelta::minutes(minutes))?;
            self.0.from_local_datetime(&time).earliest()
        });
        Timestamp(shown.map_or(midnight.and_utc(), |it| it.to_utc()).timestamp_micros())
    }
}

/// Rounds a column of instants down to a quarter of an hour. The two databases have no calendar function
/// in common, so queries group by this, and the groups are then put into days or months.
pub(crate) fn quarter_hour(column: &str) -> Expr {
    let added = QUARTERS_ADDED * QUARTER_HOUR;
    Expr::cust(format!("(({column} + {added}) / {QUARTER_HOUR} * {QUARTER_HOUR} - {added})"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_day_starts_where_the_one_before_it_ends() {
        let first = NaiveDate::from_ymd_opt(2011, 1, 1).unwrap();
        // São Paulo skips midnight, Havana repeats it, and Apia has skipped a whole day.
        for name in ["Australia/Adelaide", "America/Sao_Paulo", "America/Havana", "Pacific/Apia"] {
            let zone = Zone::parse(name).unwrap();
            for date in first.iter_days().take(800) {
                let start = zone.start_of(date);
                assert!(zone.date(start) >= date, "{name} {date}");
                assert!(zone.date(Timestamp(start.0 - 1)) < date, "{name} {date}");
            }
        }
    }
}
