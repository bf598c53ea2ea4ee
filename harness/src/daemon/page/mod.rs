//! The daemon's page. Its files hold nothing of the daemon's state, which it gets from the API.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};
use gaugerig_daemon::settings::Asset;

use crate::report::page::{CHART_SCRIPT, PACKED_PLOTLY, STYLE};

/// The hash is that of an empty `style` element, which plotly.js fills rule by rule.
const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; \
    style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='; base-uri 'none'; \
    form-action 'none'; frame-ancestors 'none'";

const HTML: &str = "text/html; charset=utf-8";
const CSS: &str = "text/css; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";

const FILES: [(&str, &str, &str); 13] = [
    ("/", HTML, include_str!("index.html")),
    ("/page/page.css", CSS, STYLE),
    ("/page/live.css", CSS, include_str!("live.css")),
    ("/page/chart.js", SCRIPT, CHART_SCRIPT),
    ("/page/actions.js", SCRIPT, include_str!("actions.js")),
    ("/page/api.js", SCRIPT, include_str!("api.js")),
    ("/page/board.js", SCRIPT, include_str!("board.js")),
    ("/page/dom.js", SCRIPT, include_str!("dom.js")),
    ("/page/job.js", SCRIPT, include_str!("job.js")),
    ("/page/main.js", SCRIPT, include_str!("main.js")),
    ("/page/parts.js", SCRIPT, include_str!("parts.js")),
    ("/page/plots.js", SCRIPT, include_str!("plots.js")),
    ("/page/state.js", SCRIPT, include_str!("state.js")),
];

pub fn assets() -> Vec<Asset> {
    let own = FILES.map(|(path, kind, text)| Asset {
        path,
        headers: vec![("content-type", kind), ("content-security-policy", POLICY)],
        body: Cow::Borrowed(text.as_bytes()),
    });
    let plotly = Asset {
        path: "/page/plotly.js",
        // HTTP's `deflate` is a zlib stream.
        headers: vec![("content-type", SCRIPT), ("content-encoding", "deflate")],
        body: BASE64_STANDARD.decode(PACKED_PLOTLY).expect("build.rs wrote base64").into(),
    };
    own.into_iter().chain([plotly]).collect()
}
