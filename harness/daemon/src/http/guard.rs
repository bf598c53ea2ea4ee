//! What every request must pass.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::Api;
use crate::refused::{Refused, Result};
use crate::settings::Size;
use crate::token::{Access, Token};
use crate::web::{ip_of, is_loopback};

pub struct Guard {
    pub tokens: Vec<(Token, Access)>,
    pub hosts: Vec<String>,
    pub listening: IpAddr,
}

impl Guard {
    /// A web page can reach loopback through a name of its own, or straight from its own origin.
    fn check_origin(&self, headers: &HeaderMap) -> Result<()> {
        let forbidden = |message| Refused::new(StatusCode::FORBIDDEN, message);
        let mut hosts = headers.get_all(header::HOST).iter();
        let host = hosts.next().filter(|_| hosts.next().is_none());
        let host = host.and_then(|host| Authority::try_from(host.as_bytes()).ok());
        let Some(host) = host.filter(|it| !it.as_str().contains('@') && self.knows(it.host()))
        else {
            return Err(forbidden("the Host header is not one of this daemon's names")
                .remedy("add the name to `hosts` in the daemon's configuration"));
        };
        let ours = |origin: &HeaderValue| {
            let parts = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
            matches!(parts, Some(("http" | "https", at)) if at.eq_ignore_ascii_case(host.as_str()))
        };
        match headers.get_all(header::ORIGIN).iter().all(ours) {
            true => Ok(()),
            false => Err(forbidden("the Origin header names another site")),
        }
    }

    fn knows(&self, host: &str) -> bool {
        let same = |known: &String| {
            known.eq_ignore_ascii_case(host)
                || ip_of(host).is_some_and(|it| ip_of(known) == Some(it))
        };
        is_loopback(host)
            || ip_of(host).is_some_and(|ip| ip == self.listening && !ip.is_unspecified())
            || self.hosts.iter().any(same)
    }

    fn check_token(&self, headers: &HeaderMap, needed: Access) -> Result<Access> {
        let unauthorized = |message| {
            Refused::new(StatusCode::UNAUTHORIZED, message)
                .remedy("set GAUGERIG_TOKEN, or send `Authorization: Bearer TOKEN`")
        };
        let presented = headers.get(header::AUTHORIZATION).and_then(|value| {
            let (scheme, token) = value.as_bytes().split_at_checked("Bearer ".len())?;
            scheme.eq_ignore_ascii_case(b"Bearer ").then(|| token.trim_ascii())
        });
        let presented = presented.ok_or_else(|| unauthorized("the request has no token"))?;
        let matching = self.tokens.iter().filter(|(token, _)| token.is(presented));
        match matching.map(|(_, access)| *access).max() {
            None => Err(unauthorized("the daemon does not know this token")),
            Some(access) if access < needed => {
                Err(Refused::new(StatusCode::FORBIDDEN, "this token is read-only")
                    .remedy("use a token with `access: full`"))
            }
            Some(access) => Ok(access),
        }
    }
}

pub async fn token(
    State((api, needed)): State<(Api, Access)>,
    mut request: Request,
    next: Next,
) -> Result<Response> {
    let access = api.guard.check_token(request.headers(), needed)?;
    request.extensions_mut().insert(access);
    let length = request.headers().get(header::CONTENT_LENGTH);
    let length = length.and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    let limit = api.queue.settings.limits.request;
    if length.is_some_and(|length| length > limit.0) {
        return Err(too_large(limit));
    }
    Ok(next.run(request).await)
}

fn too_large(limit: Size) -> Refused {
    let message = format!("the request is larger than the daemon's limit of {limit}");
    Refused::new(StatusCode::PAYLOAD_TOO_LARGE, message)
        .remedy("send fewer or smaller files, or raise `limits.request` in its configuration")
}

/// Around every route, the page's too.
pub async fn site(State(api): State<Api>, request: Request, next: Next) -> Response {
    let mut response = match api.guard.check_origin(request.headers()) {
        Ok(()) => in_our_form(next.run(request).await, api.queue.settings.limits.request).await,
        Err(refused) => refused.into_response(),
    };
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::X_FRAME_OPTIONS, HeaderValue::from_static("DENY"));
    response
}

/// axum's own refusals are plain text.
async fn in_our_form(response: Response, limit: Size) -> Response {
    let status = response.status();
    let kind = response.headers().get(header::CONTENT_TYPE);
    if status.as_u16() < 400 || kind.is_some_and(|kind| kind == "application/json") {
        return response;
    }
    let text = axum::body::to_bytes(response.into_body(), 4096).await.unwrap_or_default();
    match status {
        StatusCode::PAYLOAD_TOO_LARGE => too_large(limit),
        StatusCode::NOT_FOUND => {
            Refused::missing("there is no such route").remedy("/v1/openapi.json lists them")
        }
        _ if text.is_empty() => Refused::new(status, status.to_string()),
        _ => Refused::new(status, String::from_utf8_lossy(&text)),
    }
    .into_response()
}
