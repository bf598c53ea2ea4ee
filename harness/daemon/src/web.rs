//! What the client, the webhook and the server share: addresses, and how a connection is made.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio_rustls::rustls::crypto::{self, CryptoProvider};
use ureq::Agent;
use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};

const CONNECT: Duration = Duration::from_secs(10);

/// Whether it is `http://` or `https://`, with a host.
pub fn is_web_address(url: &str) -> bool {
    let uri = url.parse::<Uri>();
    uri.is_ok_and(|uri| matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some())
}

/// `host` is as a URL has it.
pub fn ip_of(host: &str) -> Option<IpAddr> {
    host.trim_start_matches('[').trim_end_matches(']').parse().ok()
}

pub fn is_loopback(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost") || ip_of(host).is_some_and(|ip| ip.is_loopback())
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but is a far smaller build")]
pub fn cryptography() -> Arc<CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

/// It follows no redirect, which would take a secret elsewhere.
pub fn agent(url: &str, roots: Option<RootCerts>, patience: Duration) -> Agent {
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(cryptography());
    let mut config = Agent::config_builder()
        .tls_config(tls.root_certs(roots.unwrap_or(RootCerts::WebPki)).build())
        .http_status_as_error(false)
        .max_redirects(0)
        .user_agent(concat!("gaugerig/", env!("CARGO_PKG_VERSION")))
        .timeout_connect(Some(CONNECT))
        .timeout_per_read(Some(patience))
        .timeout_per_write(Some(patience));
    if url.parse::<Uri>().is_ok_and(|uri| uri.host().is_some_and(is_loopback)) {
        config = config.proxy(None);
    }
    config.build().new_agent()
}
