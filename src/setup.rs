//! The choices that every family's decoder takes.

use crate::Backend;
use crate::air::Profile;

/// The part of a [`Config`](crate::Config) that does not depend on the family.
#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub profile: Profile,
    pub listener: Option<u64>,
    pub max_neighbors: usize,
    pub work_limit: Option<u32>,
    pub backend: Backend,
}
