//! The experiments that come with the program.

/// The name and text of each shipped experiment, in order of name.
pub const SHIPPED: &[(&str, &str)] = &[
    ("adders", include_str!("../../../experiments/adders.toml")),
    ("asap7", include_str!("../../../experiments/asap7.toml")),
    ("asap7-full", include_str!("../../../experiments/asap7-full.toml")),
    ("costs", include_str!("../../../experiments/costs.toml")),
    ("epfl", include_str!("../../../experiments/epfl.toml")),
    ("epfl-layout", include_str!("../../../experiments/epfl-layout.toml")),
    ("k4", include_str!("../../../experiments/k4.toml")),
    ("quick", include_str!("../../../experiments/quick.toml")),
    ("rules", include_str!("../../../experiments/rules.toml")),
    ("scalability", include_str!("../../../experiments/scalability.toml")),
    ("shared-library", include_str!("../../../experiments/shared-library.toml")),
    ("tnk", include_str!("../../../experiments/tnk.toml")),
];
