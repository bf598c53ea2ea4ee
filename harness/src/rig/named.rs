//! Files that may be given by their path or by a built-in name.

use crate::input::{InputError, Source, builtin, files, suggest};

/// The file at `name` (beside `from`, if given), or else the built-in one in `folder`.
pub fn find(
    name: &str,
    from: Option<&Source>,
    folder: &str,
    noun: &str,
) -> Result<Source, InputError> {
    let path = from.map_or_else(|| name.into(), |from| from.path_beside(name));
    let bare = !name.contains(['/', '\\', '.']);
    // A built-in file means the same wherever the command is run.
    let on_disk = !from.is_some_and(Source::is_builtin) && files::is_file(&path);
    if on_disk || !bare {
        return from.map_or_else(|| Source::read(&path), |from| from.beside(name));
    }
    Source::builtin(&format!("{folder}/{}.yaml", name.to_lowercase())).ok_or_else(|| {
        let error = InputError::new(format!("`{name}` is neither a file nor a built-in {noun}"));
        error.remedy(if path.with_extension("yaml").is_file() {
            format!("did you mean `{name}.yaml`?")
        } else {
            suggest(name, builtin::names(folder))
        })
    })
}
