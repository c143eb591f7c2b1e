//! The back office's shared parts. Its pages extend `office/base.html`, and call the macros in
//! `office/parts.html`.

pub mod link_rows;
mod sidebar;
mod tabs;

pub use self::sidebar::Sidebar;
pub use self::tabs::SettingsTabs;
