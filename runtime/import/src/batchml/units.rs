//! Units as BatchML tools spell them out.

use polgate_model::Unit;

/// A symbol, and its names in English and German.
const NAMES: &[(&str, &[&str])] = &[
    ("s", &["second", "sekunde"]),
    ("min", &["minute"]),
    ("h", &["hour", "stunde"]),
    ("l", &["litre", "liter"]),
    ("ml", &["millilitre", "milliliter"]),
    ("m³", &["cubic metre", "cubic meter", "kubikmeter"]),
    ("g", &["gram", "gramm"]),
    ("kg", &["kilogram", "kilogramm"]),
    ("bar", &["bar"]),
    ("mbar", &["millibar"]),
    ("%", &["percent", "prozent"]),
    ("K", &["kelvin"]),
    ("°C", &["degree celsius", "degrees celsius", "grad celsius", "celsius"]),
    ("rev", &["revolution", "umdrehunge"]),
];

/// The unit of a symbol, or of a name such as `Liter pro Stunde`.
pub(super) fn read(written: &str) -> Option<Unit> {
    Unit::from_symbol(written).or_else(|| {
        let words = written.to_lowercase().replace(" pro ", " per ");
        let symbols = words.split(" per ").map(|word| {
            let fits =
                |name: &&str| word.strip_prefix(name).is_some_and(|plural| matches!(plural, "" | "s" | "n"));
            NAMES.iter().find(|(_, names)| names.iter().any(fits)).map(|(symbol, _)| *symbol)
        });
        Unit::from_symbol(&symbols.collect::<Option<Vec<_>>>()?.join("/"))
    })
}
