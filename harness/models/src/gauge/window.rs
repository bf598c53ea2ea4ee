//! The time in which an event may come, where a manual leaves it open.
pub struct Window;
pub enum Arrival {}
