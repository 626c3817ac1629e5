//! The experiments that come with the program.

/// The name and text of each shipped experiment, in order of name.
pub const SHIPPED: &[(&str, &str)] = &[
    ("adders", embedded!("adders.toml")),
    ("asap7", embedded!("asap7.toml")),
    ("asap7-full", embedded!("asap7-full.toml")),
    ("costs", embedded!("costs.toml")),
    ("epfl", embedded!("epfl.toml")),
    ("epfl-layout", embedded!("epfl-layout.toml")),
    ("k4", embedded!("k4.toml")),
    ("quick", embedded!("quick.toml")),
    ("rules", embedded!("rules.toml")),
    ("scalability", embedded!("scalability.toml")),
    ("shared-library", embedded!("shared-library.toml")),
    ("tnk", embedded!("tnk.toml")),
];
