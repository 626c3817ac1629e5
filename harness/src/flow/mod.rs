//! The extension flow.
