//! The experiments that come with the program.

macro_rules! shipped {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!(env!("CELLE_EXPERIMENTS"), "/", $name, ".toml")))),*]
    };
}

/// The name and text of each shipped experiment, in order of name.
pub const SHIPPED: &[(&str, &str)] = shipped!(
    "adders",
    "asap7",
    "asap7-full",
    "costs",
    "curves",
    "epfl",
    "epfl-layout",
    "full-kits",
    "k4",
    "ladder",
    "no-slower",
    "quick",
    "rules",
    "scalability",
    "shared-library",
    "tnk"
);
