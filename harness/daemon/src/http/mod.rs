//! The HTTP API.

mod events;
mod guard;
mod handlers;
mod listener;
mod metrics;
mod openapi;
mod routes;

use std::net::IpAddr;
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::DefaultBodyLimit;
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use tokio::sync::Semaphore;

use guard::Guard;
pub use listener::{Listener, Tls};

use crate::queue::Queue;
use crate::token::{Access, Token};

/// Fewer than the connections, so that a cancel always gets through.
const MOST_SUBSCRIBERS: usize = 200;

#[derive(Clone)]
struct Api {
    queue: Arc<Queue>,
    guard: Arc<Guard>,
    subscribers: Arc<Semaphore>,
}

pub fn router(queue: Arc<Queue>, own_token: Token, listening: IpAddr) -> Router {
    let settings = &queue.settings;
    let tokens = settings.tokens.iter().cloned().chain([(own_token, Access::Full)]).collect();
    let api = Api {
        queue: queue.clone(),
        guard: Arc::new(Guard { tokens, hosts: settings.hosts.clone(), listening }),
        subscribers: Arc::new(Semaphore::new(MOST_SUBSCRIBERS)),
    };
    let mut router = Router::new();
    for route in routes::all() {
        let handler = match route.access {
            Some(it) => {
                route.handler.route_layer(from_fn_with_state((api.clone(), it), guard::token))
            }
            None => route.handler,
        };
        router = router.route(route.path, handler);
    }
    for asset in &settings.page {
        let headers = asset
            .headers
            .iter()
            .map(|(name, value)| (HeaderName::from_static(name), HeaderValue::from_static(value)));
        let reply = (HeaderMap::from_iter(headers), Bytes::from(asset.body.to_vec()));
        router = router.route(asset.path, get(reply));
    }
    router
        .layer(DefaultBodyLimit::max(settings.limits.request.0.try_into().unwrap_or(usize::MAX)))
        .layer(from_fn_with_state(api.clone(), guard::site))
        .with_state(api)
}
