//! Layouts of generated cells.
