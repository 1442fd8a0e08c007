//! Decoding allocates nothing.

mod common;

use common::*;
use rodd::Decoder;

#[test]
fn no_decoder_allocates_per_frame() {
    for config in every_decoder() {
        let (mut decoder, mut frame) = (Decoder::new(config).unwrap(), noise(config.profile, 1));
        add_senders(&mut frame, config.profile, 100, &[20.0, 10.0, 8.0]);
        let allocations = allocation_counter::measure(|| {
            decoder.set_listener(Some(1)).unwrap();
            assert_eq!(decoder.decode(&frame).unwrap().neighbors.len(), 3);
        });
        assert_eq!(allocations.count_total, 0, "{config:?}");
    }
}
