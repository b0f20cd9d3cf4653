//! Prints a crate's public API, one item a line, from rustdoc's JSON.
//!
//! `sump-api-listing CRATE.json [INTERNAL.json...]`
//!
//! What the crate re-exports from an internal crate is listed as its own. Any other item of an
//! internal crate that shows in a signature is an error.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

/// Traits that the compiler implements, and that no stable program can name.
const UNSTABLE: [&str; 3] = ["Freeze for ", "UnsafeUnpin for ", "StructuralPartialEq for "];

fn main() -> Result<()> {
    let crates: Vec<_> =
        env::args().skip(1).map(|path| Crate::read(&path)).collect::<Result<_>>()?;
    let [public, internals @ ..] = &crates[..] else {
        bail!("usage: sump-api-listing CRATE.json [INTERNAL.json...]")
    };
    let exports = Exports::of(public);
    let mut lines = public.clone().list(&exports)?;
    for internal in internals {
        let prefix = format!("{}::", internal.name());
        let exported = internal.clone().narrow(&exports).list(&exports)?;
        // An internal type may implement an exported trait, which shows nowhere.
        let is_for_internal = format!(" for {prefix}");
        lines.extend(exported.into_iter().filter(|line| !line.contains(&is_for_internal)));
        let leaks: Vec<_> = lines.iter().filter(|line| line.contains(&prefix)).collect();
        ensure!(leaks.is_empty(), "the API shows items of {}: {leaks:#?}", internal.name());
    }
    let mut out = std::io::stdout().lock();
    Ok(lines.iter().try_for_each(|line| writeln!(out, "{line}"))?)
}

/// What a crate's root re-exports.
struct Exports {
    crate_name: String,
    /// Where each item is defined, and what kind it is: a derive may have its trait's name.
    items: Vec<(Value, Value)>,
}

impl Exports {
    fn of(public: &Crate) -> Exports {
        let json = &public.0;
        let members = public.root()["inner"]["module"]["items"].as_array().into_iter().flatten();
        let targets = members.map(|id| &json["index"][id.to_string()]["inner"]["use"]["id"]);
        let items = targets.filter_map(|id| json["paths"].get(id.to_string()));
        Exports {
            crate_name: public.name().to_owned(),
            items: items.map(|item| (item["path"].clone(), item["kind"].clone())).collect(),
        }
    }

    fn contains(&self, item: &Value) -> bool {
        self.items.iter().any(|(path, kind)| item["path"] == *path && item["kind"] == *kind)
    }

    /// A path that stays the same when the item moves between private modules.
    fn short_path(&self, item: &Value) -> Value {
        let Some([first, .., last]) = item["path"].as_array().map(Vec::as_slice) else {
            return item["path"].clone();
        };
        match first.as_str() {
            Some("core" | "alloc" | "std") => json!([last]),
            // A supertrait that no user can name, which is its purpose.
            _ if last == "Sealed" => json!([last]),
            _ if self.contains(item) => json!([self.crate_name, last]),
            _ => json!([first, last]),
        }
    }
}

/// Rustdoc's JSON for one crate.
#[derive(Clone)]
struct Crate(Value);

impl Crate {
    fn read(path: &str) -> Result<Crate> {
        let text = fs::read(path).with_context(|| format!("cannot read {path}"))?;
        Ok(Crate(serde_json::from_slice(&text).with_context(|| format!("cannot parse {path}"))?))
    }

    fn root(&self) -> &Value {
        &self.0["index"][self.0["root"].to_string()]
    }

    fn name(&self) -> &str {
        self.root()["name"].as_str().unwrap_or_default()
    }

    /// This crate's macros and exported items, under the name of the crate that exports them.
    fn narrow(mut self, exports: &Exports) -> Crate {
        let paths = self.0["paths"].as_object().into_iter().flatten();
        let exported = paths.filter(|(_, item)| item["crate_id"] == 0 && exports.contains(item));
        let mut ids: Vec<Value> = exported.filter_map(|(id, _)| id.parse().ok()).collect();
        // A procedural macro has one id among the paths, and another among the items.
        let items = self.0["index"].as_object().into_iter().flat_map(|all| all.values());
        let macros = items.filter(|item| item["inner"].get("proc_macro").is_some());
        ids.extend(macros.map(|item| item["id"].clone()));
        let root = self.0["root"].to_string();
        self.0["index"][&root]["name"] = json!(exports.crate_name);
        self.0["index"][&root]["inner"]["module"]["items"] = json!(ids);
        self
    }

    fn list(mut self, exports: &Exports) -> Result<BTreeSet<String>> {
        for item in self.0["paths"].as_object_mut().into_iter().flat_map(|all| all.values_mut()) {
            item["path"] = exports.short_path(item);
        }
        let file = tempfile::NamedTempFile::new()?;
        fs::write(&file, self.0.to_string())?;
        let builder = public_api::Builder::from_rustdoc_json(file.path()).omit_blanket_impls(true);
        let api = builder.build().with_context(|| {
            let format = &self.0["format_version"];
            format!("rustdoc wrote format {format}; use the release of `public-api` that reads it")
        })?;

        let inner = |id: u32| &self.0["index"][id.to_string()]["inner"];
        let by_id: HashMap<_, _> = api.items().map(|item| (item.id(), item)).collect();
        let lines = api.items().filter_map(|item| {
            let own = inner(item.id().0);
            let block = item.parent_id().filter(|id| inner(id.0).get("impl").is_some());
            match (block, own["proc_macro"]["helpers"].as_array()) {
                // A method has the bounds of its block too.
                (Some(id), _) if inner(id.0)["impl"]["trait"].is_null() => {
                    Some(format!("{item} in {}", by_id[&id]))
                }
                // The trait gives the signatures of its methods.
                (Some(_), _) if own.get("assoc_type").is_none() => None,
                _ if own.get("impl").is_some_and(|block| block["trait"].is_null()) => None,
                (_, Some(helpers)) => Some(format!("{item} with attributes {}", json!(helpers))),
                _ => Some(item.to_string()),
            }
        });
        Ok(lines.filter(|line| !UNSTABLE.iter().any(|name| line.contains(name))).collect())
    }
}
