//! Libraries and technologies.
