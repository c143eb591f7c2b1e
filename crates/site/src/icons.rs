//! Small line icons. They are inline, so they take the colour of the text around them.

use askama::Template;

/// A path on a grid of 20 by 20. It is decoration: the text beside it says what it means.
#[derive(Clone, Copy, Template)]
#[template(
    ext = "html",
    source = r#"<svg class="icon" viewBox="0 0 20 20" aria-hidden="true"><path d="{{ self.0 }}"/></svg>"#
)]
pub struct Icon(&'static str);

// The editor's.
pub const BACK: Icon = Icon("m12 4.5-5.5 5.5 5.5 5.5");
pub const BOLD: Icon = Icon("M6 4h5a3 3 0 0 1 0 6H6zM6 10h5.7a3 3 0 0 1 0 6H6zM6.8 4v12");
pub const CHECK: Icon = Icon("m4 10.5 4 4 8-9");
pub const CLOSE: Icon = Icon("m5 5 10 10M15 5 5 15");
pub const CODE: Icon = Icon("m7 6-4 4 4 4M13 6l4 4-4 4");
pub const DIVIDER: Icon = Icon("M3 10h14");
pub const FOOTNOTE: Icon = Icon("M3 9h7M3 13h12M3 17h8M13.5 4 15 3v5.5");
pub const FORMULA: Icon = Icon("M14.5 6V4h-9l5 6-5 6h9v-2");
pub const HEADING: Icon = Icon("M5.5 4v12M14.5 4v12M5.5 10h9");
pub const IMAGE: Icon = Icon("M3 4h14v12H3zM3 13.5l4-4 4 4 2-2 4 4M13 7.5h.1");
pub const ITALIC: Icon = Icon("M8.5 4h6M5.5 16h6M11.5 4l-3 12");
pub const LINK: Icon =
    Icon("m8 12 4-4M9 6l1.5-1.5a3.5 3.5 0 0 1 5 5L14 11M11 14l-1.5 1.5a3.5 3.5 0 0 1-5-5L6 9");
pub const NUMBERS: Icon =
    Icon("M9 5h8M9 10h8M9 15h8M3.3 4.3 4.5 3.5V8M3 12.5c1-1.5 3.5-.3 2 1.3L3 16.5h3");
pub const PLAY: Icon = Icon("M3 4h14v12H3zM8.5 7.5v5l4-2.5z");
pub const QUOTE: Icon = Icon("M8 10H4V5.5h4V11q0 3-3 3.5M16 10h-4V5.5h4V11q0 3-3 3.5");
pub const TABLE: Icon = Icon("M3 4h14v12H3zM3 8h14M3 12h14M10 4v12");

pub const BELL: Icon = Icon("M5 8a5 5 0 0 1 10 0v3.5l1.5 3h-13l1.5-3zM8.5 17h3");
pub const BLOG: Icon = Icon("M3 4h14v12H3zM3 8h14M8 8v8");
pub const CHART: Icon = Icon("M3 17h14M5.5 14v-4M10 14V4M14.5 14V7.5");
pub const CLOCK: Icon = Icon("M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14M10 6.5V10l2.5 1.5");
pub const COMMENT: Icon = Icon("M3 4h14v10H9l-3.5 3v-3H3z");
pub const EXTERNAL: Icon = Icon("M8 5H4v11h11v-4M11.5 3.5h5v5M16.5 3.5l-7 7");
pub const FLAG: Icon = Icon("M5 17V3.5h10.5L13 7.25 15.5 11H5");
pub const GLOBE: Icon =
    Icon("M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14M3 10h14M10 3c-4 4-4 10 0 14M10 3c4 4 4 10 0 14");
pub const HOME: Icon = Icon("M3.5 9 10 3.5 16.5 9v7.5H12V12H8v4.5H3.5z");
pub const LIST: Icon = Icon("M7.5 5H17M7.5 10H17M7.5 15H17M3.5 5h.5M3.5 10h.5M3.5 15h.5");
pub const MAIL: Icon = Icon("M3 4.5h14v11H3zM3 5.5l7 5.5 7-5.5");
pub const PAGE: Icon = Icon("M5 3h6.5L15 6.5V17H5zM11 3v4h4M8 11h4M8 14h4");
pub const PEOPLE: Icon = Icon(
    "M8 4a2.75 2.75 0 1 0 0 5.5A2.75 2.75 0 0 0 8 4M2.5 16.5c.5-5.5 10.5-5.5 11 0M13.5 4.3c2.5 1 2.5 4 0 5M15.5 12.8c1.2.7 1.9 2 2 3.7",
);
pub const PLUS: Icon = Icon("M10 4.5v11M4.5 10h11");
pub const POST: Icon = Icon("m3.5 16.5 1-4 9-9 3 3-9 9zM11.5 5.5l3 3");
pub const SERVER: Icon = Icon("M3 4h14v5H3zM3 11h14v5H3zM6 6.5h.5M6 13.5h.5");
pub const SETTINGS: Icon = Icon(
    "M3 6h7M14 6h3M3 14h3M10 14h7M12 4a2 2 0 1 0 0 4 2 2 0 0 0 0-4M8 12a2 2 0 1 0 0 4 2 2 0 0 0 0-4",
);
pub const TAG: Icon = Icon("M3.5 3.5H10l7 7-6.5 6.5-7-7zM7 7h.1");
pub const TRASH: Icon = Icon("M3.5 6h13M8 6V3.5h4V6M5 6l.8 10.5h8.4L15 6M8.5 9v4.5M11.5 9v4.5");
