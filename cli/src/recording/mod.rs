//! Recordings on disk: raw IQ, SigMF, WAV and NumPy.

mod extension;
mod format;
mod sample;
mod writer;

pub use extension::Description;
pub use format::Format;
pub use writer::RecordingWriter;
