//! Agda libraries that are on this machine, but that no `libraries` file lists.

use std::path::{Path, PathBuf};

/// Where package managers and people put libraries. Only folders with `agda` in their name are looked into.
const SYSTEM_PLACES: [&str; 6] =
    ["/usr/share", "/usr/local/share", "/usr/local/lib", "/opt", "/opt/homebrew/lib", "/run/current-system/sw/share"];
const HOME_PLACES: [&str; 5] = ["", ".config", ".local/share", ".nix-profile/share", "src"];

fn children(folder: &Path) -> Vec<PathBuf> {
    let mut found: Vec<_> = folder.read_dir().into_iter().flatten().flatten().map(|it| it.path()).collect();
    found.sort();
    found
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn lines(path: &Path) -> Vec<String> {
    let text = path.is_file().then(|| std::fs::read_to_string(path).ok()).flatten().unwrap_or_default();
    text.lines().map(|line| line.split("-- ").next().unwrap_or(line).trim().to_owned()).collect()
}

fn field(manifest: &Path, name: &str) -> Option<String> {
    lines(manifest).iter().find_map(|line| Some(line.strip_prefix(name)?.trim().strip_prefix(':')?.trim().to_owned()))
}

/// The manifests in `folder` or a little below it.
fn manifests(folder: &Path, depth: u32) -> Vec<PathBuf> {
    let (own, others): (Vec<_>, Vec<_>) =
        children(folder).into_iter().partition(|it| file_name(it).ends_with(".agda-lib"));
    if own.is_empty() && depth > 0 { others.iter().flat_map(|it| manifests(it, depth - 1)).collect() } else { own }
}

/// The folder of settings that exists, or else the one that every version of Agda reads.
fn settings_folder(home: &Path) -> PathBuf {
    let from = |name: &str| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let usual = from("APPDATA").filter(|_| cfg!(windows)).map_or(home.join(".agda"), |it| it.join("agda"));
    let config = from("XDG_CONFIG_HOME").unwrap_or(home.join(".config")).join("agda");
    from("AGDA_DIR").into_iter().chain([usual.clone(), config]).find(|it| it.is_dir()).unwrap_or(usual)
}

/// What to write where, for each such library that has none of its folders `in_use`.
pub fn advice(in_use: &[PathBuf]) -> Vec<String> {
    let Some(home) = std::env::home_dir() else { return Vec::new() };
    let settings = settings_folder(&home);
    let lists: Vec<_> = children(&settings).into_iter().filter(|it| file_name(it).starts_with("libraries")).collect();
    let expand = |line: &str| match ["~/", "$HOME/", "${HOME}/"].iter().find_map(|it| line.strip_prefix(it)) {
        Some(rest) => home.join(rest),
        None => settings.join(line),
    };
    let listed: Vec<String> =
        lists.iter().flat_map(|it| lines(it)).filter_map(|it| field(&expand(&it), "name")).collect();
    let list = lists.last().cloned().unwrap_or(settings.join("libraries"));
    let register = |manifest: &Path, name: &str| {
        let (manifest, list, defaults) = (manifest.display(), list.display(), settings.join("defaults"));
        [
            format!("  add the line `{manifest}` to {list}"),
            format!("  add `{name}` to {}, or after `depend:` in your project's .agda-lib", defaults.display()),
        ]
    };
    let is_unused = |folder: &Path| !in_use.iter().any(|it| it.starts_with(folder));
    let places = HOME_PLACES.map(|it| home.join(it)).into_iter().chain(SYSTEM_PLACES.map(PathBuf::from));
    let mut advice = Vec::new();
    for folder in places.flat_map(|it| children(&it)).filter(|it| file_name(it).contains("agda")) {
        let found = manifests(&folder, 2);
        for manifest in found.iter().filter(|it| it.parent().is_some_and(is_unused)) {
            if let Some(name) = field(manifest, "name").filter(|name| !listed.contains(name)) {
                advice.push(format!("not registered: {name}"));
                advice.extend(register(manifest, &name));
            }
        }
        // Debian installs the standard library with no manifest.
        let name = "standard-library";
        if found.is_empty()
            && file_name(&folder) == "agda-stdlib"
            && is_unused(&folder)
            && !listed.iter().any(|it| it.starts_with(name))
        {
            let (manifest, folder) = (settings.join(format!("{name}.agda-lib")), folder.display());
            advice.push(format!("not registered: {folder}"));
            advice
                .push(format!("  write the lines `name: {name}` and `include: {folder}` into {}", manifest.display()));
            advice.extend(register(&manifest, name));
        }
    }
    advice
}
