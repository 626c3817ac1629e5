//! Static timing, power and timing-driven mapping.
