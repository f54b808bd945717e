//! Any text loads or is refused, and what loads prints as a text that loads too.
#![no_main]

use regfix::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // An import would read whichever file the fuzzer happened to name.
    let text = text.replace("import", "");
    let Ok(model) = Model::parse(&text) else { return };
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    for pair in words.windows(2).filter(|pair| matches!(pair[0], "formula" | "automaton")).take(3) {
        for device in ["{}", "core({})", "to_formula({})", "to_automaton({})"].map(|shape| shape.replace("{}", pair[1]))
        {
            if let Ok(printed) = model.translate(&device, "result") {
                Model::parse(&printed).unwrap_or_else(|error| panic!("{device}: {error}"));
            }
        }
    }
});
