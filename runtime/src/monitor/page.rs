//! The page's files, built into the binary.

use super::api::Reply;

macro_rules! files {
    ($($name:literal),*) => { [$((concat!("/", $name), include_str!(concat!("page/", $name)))),*] };
}

const FILES: [(&str, &str); 19] = files![
    "index.html",
    "style.css",
    "icon.svg",
    "main.js",
    "api.js",
    "axes.js",
    "batch.js",
    "chart.js",
    "device.js",
    "dom.js",
    "forces.js",
    "health.js",
    "ladder.js",
    "machine.js",
    "record.js",
    "search.js",
    "terminals.js",
    "timeline.js",
    "watch.js"
];

pub(super) fn file(path: &str) -> Option<Reply> {
    let path = if path == "/" { "/index.html" } else { path };
    let (_, text) = FILES.iter().find(|(name, _)| *name == path)?;
    let content_type = match path.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some(Reply::new(content_type, *text))
}
