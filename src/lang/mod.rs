//! The `.rfx` language. Each module uses only those before it: `model`, `bit_vector`, `syntax`, `translate`, `load`.

pub mod bit_vector;
pub mod load;
pub mod model;
pub mod syntax;
pub mod translate;
