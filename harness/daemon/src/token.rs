//! Bearer tokens.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

/// Each includes the one before it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Access {
    /// May look at everything, and change nothing.
    ReadOnly,
    /// May also submit, cancel, answer and clear.
    Full,
}

/// It has no `Display`, and its `Debug` hides it, so that no log can show it by accident.
#[derive(Clone, Serialize, Deserialize)]
pub struct Token(String);

impl Token {
    const SHORTEST: usize = 16;

    pub(crate) fn random() -> std::io::Result<Self> {
        let mut bytes = [0; 32];
        getrandom::getrandom(&mut bytes).map_err(|it| std::io::Error::other(it.to_string()))?;
        Ok(Self(bytes.iter().map(|byte| format!("{byte:02x}")).collect()))
    }

    /// One to present. The error does not quote it.
    pub fn new(text: &str) -> Result<Self, String> {
        let text = text.trim();
        match !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic()) {
            true => Ok(Self(text.to_owned())),
            false => Err("a token is one word of ASCII characters".into()),
        }
    }

    /// One to accept, which must be too long to guess.
    pub fn strong(text: &str) -> Result<Self, String> {
        match Self::new(text)? {
            token if token.0.len() >= Self::SHORTEST => Ok(token),
            _ => Err(format!("a token needs at least {} characters", Self::SHORTEST)),
        }
    }

    /// Digests are compared, so that the time taken does not tell the length either.
    pub(crate) fn is(&self, presented: &[u8]) -> bool {
        Sha256::digest(&self.0).ct_eq(&Sha256::digest(presented)).into()
    }

    pub(crate) fn reveal(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(…)")
    }
}
