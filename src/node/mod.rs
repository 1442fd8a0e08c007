//! A radio's whole job: when to send, listen and scan, and the rules that keep it in step.

pub(crate) mod rules;
mod scans;
pub(crate) mod tuning;
