//! What several fuzz targets share.

pub mod message;
pub mod parts;
pub mod peer;
