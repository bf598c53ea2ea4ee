//! Links within the checkout. Those to other sites are not followed.

use std::path::PathBuf;

use super::assert_none;
use super::page::{Page, checkout};

#[test]
fn each_link_leads_to_a_file_and_its_heading() {
    let mut problems = Vec::new();
    for page in Page::all() {
        let broken = links(&page).filter(|(_, link)| !leads_somewhere(&page, link));
        problems.extend(broken.map(|(line, link)| page.problem(line, format!("no {link}"))));
    }
    assert_none(problems);

    let page = Page::read("docs/safety.md");
    assert!(leads_somewhere(&page, "links.md#--trace-file"));
    assert!(!leads_somewhere(&page, "links.md#resuming") && !leads_somewhere(&page, "none.md"));
}

#[test]
fn the_index_has_every_page() {
    let index = Page::read("docs/README.md");
    let listed = Vec::from_iter(links(&index).filter_map(|(_, link)| target(&index, link)));
    let pages = Page::all().into_iter().filter(|page| page.name != index.name);
    let missing = pages.filter(|page| {
        let path = checkout().join(&page.name).canonicalize().unwrap();
        page.name.starts_with("docs/") && !listed.contains(&path)
    });
    assert_none(missing.map(|page| format!("docs/README.md lacks {}", page.name)));
}

fn links(page: &Page) -> impl Iterator<Item = (usize, &str)> {
    let all = page.prose.iter().flat_map(|(line, text)| {
        text.split("](").skip(1).filter_map(|rest| Some((*line, rest.split_once(')')?.0)))
    });
    all.filter(|(_, link)| !link.contains("://"))
}

fn target(page: &Page, link: &str) -> Option<PathBuf> {
    let path = match link.split('#').next()? {
        "" => checkout().join(&page.name),
        file => page.folder().join(file),
    };
    path.canonicalize().ok()
}

fn leads_somewhere(page: &Page, link: &str) -> bool {
    let Some(path) = target(page, link) else { return false };
    link.split_once('#').is_none_or(|(_, wanted)| {
        let prose = Page::read(path.to_str().unwrap()).prose;
        let headings = prose.iter().filter(|(_, line)| line.starts_with('#'));
        headings.map(|(_, line)| anchor(line.trim_start_matches('#'))).any(|it| it == wanted)
    })
}

/// As GitHub and GitLab make it.
pub fn anchor(heading: &str) -> String {
    let kept = heading.trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
    String::from_iter(kept).replace(' ', "-").to_lowercase()
}
