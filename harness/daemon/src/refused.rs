//! Why the daemon does not do what it was asked.

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::documents::{FORMAT, Problem, Refusal};

#[derive(Debug)]
pub struct Refused {
    pub status: StatusCode,
    pub problem: Box<Problem>,
}

pub type Result<T> = std::result::Result<T, Refused>;

impl Refused {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self {
            status,
            problem: Box::new(Problem { message: message.into(), ..Problem::default() }),
        }
    }

    /// The request was understood, and what it holds is wrong.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, message)
    }

    pub fn conflict(message: impl Into<String>) -> Self {
        Self::new(StatusCode::CONFLICT, message)
    }

    pub fn missing(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub fn internal(message: impl Into<String>) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }

    pub fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.problem.remedy = Some(remedy.into());
        self
    }

    fn of_disk(full: bool, message: String) -> Self {
        match full {
            true => Self::new(StatusCode::INSUFFICIENT_STORAGE, message),
            false => Self::internal(message),
        }
    }
}

impl From<std::io::Error> for Refused {
    fn from(error: std::io::Error) -> Self {
        let full = error.kind() == std::io::ErrorKind::StorageFull;
        Self::of_disk(full, format!("the daemon cannot use its state folder: {error}"))
    }
}

impl From<rusqlite::Error> for Refused {
    fn from(error: rusqlite::Error) -> Self {
        let full = error.sqlite_error_code() == Some(rusqlite::ErrorCode::DiskFull);
        Self::of_disk(full, format!("the daemon cannot use its queue: {error}"))
    }
}

impl IntoResponse for Refused {
    fn into_response(self) -> Response {
        let challenge = (self.status == StatusCode::UNAUTHORIZED)
            .then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (self.status, challenge, Json(Refusal { format: FORMAT, error: *self.problem }))
            .into_response()
    }
}
