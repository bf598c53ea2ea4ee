//! A load profile: a table of time and current.

use super::Profile;
use crate::input::{InputError, Source};

pub fn read(_: &Source) -> Result<Profile, InputError> {
    Err(InputError::new("load profiles cannot be read yet"))
}
