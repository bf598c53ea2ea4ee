//! What a user may have meant.

/// A remedy for an unknown name: the nearest known one, or else the choices.
pub fn suggest<S: AsRef<str>>(unknown: &str, known: impl IntoIterator<Item = S>) -> String {
    const MOST_LISTED: usize = 45;
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let unknown: String = unknown.to_lowercase().chars().take(100).collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::damerau_levenshtein(&unknown, &name.to_lowercase()), name))
        .min_by_key(|(distance, _)| *distance);
    match nearest {
        None => "there are none to choose from here".to_owned(),
        Some((distance, name))
            if distance <= unknown.len().div_ceil(3) || known.len() > MOST_LISTED =>
        {
            format!("did you mean `{name}`?")
        }
        Some(_) => format!("choose from: {}", known.join(", ")),
    }
}
