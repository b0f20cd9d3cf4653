//! The HTML report: one file that holds a result, and the script and libraries that draw it.
//!
//! The result enters the page only as JSON in an element that is never run, and the script puts
//! it in the document only as text. Behind that stands a Content-Security-Policy that allows no
//! request, and no script but those whose hashes it lists.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use sha2::{Digest, Sha256};

/// Each is a licence, which every copy must carry, and a published build.
const LIBRARIES: [(&str, &str); 2] = [
    (include_str!("vendor/d3.LICENSE"), include_str!("vendor/d3.min.js")),
    (include_str!("vendor/plot.LICENSE"), include_str!("vendor/plot.umd.min.js")),
];

/// Each comes after those that it imports.
const MODULES: &[&str] = &[
    include_str!("script/dom.js"),
    include_str!("script/format.js"),
    include_str!("script/result.js"),
    include_str!("script/ranking.js"),
    include_str!("script/chart.js"),
    include_str!("script/labels.js"),
    include_str!("script/table.js"),
    include_str!("script/verdict.js"),
    include_str!("script/trade.js"),
    include_str!("script/mainline.js"),
    include_str!("script/timeline.js"),
    include_str!("script/curves.js"),
    include_str!("script/occupancy.js"),
    include_str!("script/collectors.js"),
    include_str!("script/method.js"),
    include_str!("script/main.js"),
];

/// The page for a result, which is the object that `compare --json` prints.
pub fn render(result: &impl Serialize) -> String {
    let [d3, plot] = LIBRARIES.map(|(licence, build)| format!("/*\n{licence}*/\n{build}"));
    let script = link(MODULES);
    format!(
        include_str!("page.html"),
        hashes = [&d3, &plot, &script].map(|script| hash_source(script)).join(" "),
        style = include_str!("style.css"),
        result = inert_json(result),
        d3 = d3,
        plot = plot,
        script = script,
    )
}

/// Joins ES modules into one, since an inline script cannot import another. They then share a
/// scope, so their top-level names must differ and no import may rename.
fn link(modules: &[&str]) -> String {
    let mut linked = String::new();
    let mut in_import = false;
    for line in modules.iter().flat_map(|module| module.lines()) {
        if in_import || line.starts_with("import ") {
            in_import = !line.ends_with(';');
        } else {
            linked.extend([line, "\n"]);
        }
    }
    linked
}

/// How a Content-Security-Policy names an inline script.
fn hash_source(script: &str) -> String {
    format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(script)))
}

/// Within a script element only `</script` and `<!--` mean anything to HTML, and in JSON a `<` can
/// only be in a string, where it has another spelling.
fn inert_json(result: &impl Serialize) -> String {
    let json = serde_json::to_string(result).expect("a result's keys are all strings or numbers");
    json.replace('<', "\\u003c")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_result_is_hidden_from_html_and_survives_as_json() {
        let name = "</script><!-- \\< \u{2028} {script}";
        let json = inert_json(&name);
        assert!(!json.contains('<'));
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), name);
        assert!(render(&name).contains(&json));
    }

    #[test]
    fn the_page_has_the_margin_of_noise_that_advice_has() {
        let margin = crate::noise::Margin::INTERLEAVED.share;
        assert!(link(MODULES).contains(&format!("const NOISE_MARGIN = {margin};")));
    }

    #[test]
    fn linking_drops_imports_of_any_length_and_nothing_else() {
        let first = "import { a } from \"./a.js\";\nconst important = 1;";
        let second = "import {\n  b,\n} from \"./b.js\";\nb();\n";
        assert_eq!(link(&[first, second]), "const important = 1;\nb();\n");
    }
}
