//! The back office's shared parts. Its pages extend `office/base.html`, and call the macros in
//! `office/parts.html`.

mod sidebar;
mod tabs;

pub use self::sidebar::Sidebar;
pub use self::tabs::SettingsTabs;
