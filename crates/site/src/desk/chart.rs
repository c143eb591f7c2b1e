//! A chart of one count for each day, with its numbers.

use askama::Template;
use domain::calendar::Zone;
use entity::Timestamp;

use super::grouped;

/// In the units of the drawing, in which each day is 10 wide.
const HEIGHT: i64 = 1000;

#[derive(Template)]
#[template(path = "desk/chart.html")]
pub struct Chart {
    title: &'static str,
    /// A level, such as a number of subscribers, is a line. Other counts are bars.
    is_level: bool,
    /// The count at its top edge.
    top: i64,
    days: Vec<Day>,
}

struct Day {
    label: String,
    count: i64,
    y: i64,
}

impl Chart {
    pub fn new(
        title: &'static str,
        series: &[(Timestamp, i64)],
        zone: Zone,
        is_level: bool,
    ) -> Self {
        let top = round_up(series.iter().map(|&(_, count)| count).max().unwrap_or(0));
        let format = if series.len() > 100 { "%-d %b %Y" } else { "%-d %b" };
        let day = |&(start, count): &(Timestamp, i64)| Day {
            label: zone.date(start).format(format).to_string(),
            count,
            y: HEIGHT - (count * HEIGHT / top).max(8 * count.min(1)),
        };
        Self { title, is_level, top, days: series.iter().map(day).collect() }
    }

    /// The line's points, from edge to edge.
    fn points(&self) -> String {
        let (width, steps) = (10 * self.days.len(), self.days.len().max(2) - 1);
        let point = |(at, day): (usize, &Day)| format!("{},{} ", at * width / steps, day.y);
        self.days.iter().enumerate().map(point).collect()
    }

    fn axis(&self) -> impl Iterator<Item = &Day> {
        [0, self.days.len() / 2, self.days.len().saturating_sub(1)]
            .into_iter()
            .filter_map(|at| self.days.get(at))
    }
}

/// The least round number that is at least `count`, and whose half is whole.
fn round_up(count: i64) -> i64 {
    let mut round =
        (0..17).flat_map(|power| [2, 4, 6, 8, 10].map(|digit| digit * 10_i64.pow(power)));
    round.find(|&top| top >= count).unwrap_or(count)
}
