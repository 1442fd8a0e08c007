"""A GNU Radio block that finds neighbors, and a headless flowgraph that uses it.

LD_LIBRARY_PATH=target/release /usr/bin/python3 c_examples/gnuradio_block.py
"""

import numpy as np
import pmt
import rodd
from gnuradio import blocks, channels, gr
from numpy.typing import NDArray

PORT = pmt.intern("neighbors")


class NeighborDiscovery(gr.sync_block):
    """Takes a complex stream and publishes one message per frame.

    The message is a dictionary of `frame` (its number), `explained`, and `neighbors`:
    a vector of dictionaries of `address` (as text), `snr_db` and `carrier_offset`.
    """

    def __init__(self, config: rodd.Config) -> None:
        super().__init__("rodd neighbor discovery", in_sig=[np.complex64], out_sig=None)
        self.message_port_register_out(PORT)
        self.frontend, self.decoder = rodd.Frontend(config), rodd.Decoder(config)
        self.frames = 0

    def work(self, input_items: list[NDArray[np.complex64]], _: object) -> int:
        for frame in self.frontend.push(input_items[0]):
            neighbors, report = self.decoder.decode(frame)
            message = {
                "frame": self.frames,
                "explained": bool(report.explained),
                "neighbors": [describe(neighbor) for neighbor in neighbors],
            }
            self.message_port_pub(PORT, pmt.to_pmt(message))
            self.frames += 1
        return len(input_items[0])


def describe(neighbor: rodd.Neighbor) -> dict[str, object]:
    return {
        "address": str(neighbor.address),
        "snr_db": neighbor.snr_db,
        "carrier_offset": neighbor.carrier_offset,
    }


def main() -> None:
    """Sends one frame from each of three neighbors through its own channel."""
    # The channel model's resampler runs three samples ahead.
    lead_in, oversampling = 1000, 8
    timing = {"samples_per_symbol": oversampling, "guard": 2, "start": lead_in - 3}
    config = rodd.preset("chirp-1024", listener=42, **timing)

    graph, air = gr.top_block(), blocks.add_cc()
    radios = [(1234, 8j, 0.1), (56789, -3, -0.2), (1000000, 1, 0.05)]
    for index, (address, gain, cycles_per_frame) in enumerate(radios):
        burst = np.repeat(rodd.encode(config, address), oversampling)
        channel = channels.channel_model(
            noise_voltage=0.5,
            frequency_offset=cycles_per_frame / len(burst),
            taps=[gain, 0.2j * gain],
            noise_seed=index + 1,
        )
        source = blocks.vector_source_c(np.pad(burst, lead_in))
        graph.connect(source, channel, (air, index))

    discovery, inbox = NeighborDiscovery(config), blocks.message_debug()
    graph.connect(air, discovery)
    graph.msg_connect(discovery, "neighbors", inbox, "store")
    graph.run()

    for neighbor in pmt.to_python(inbox.get_message(0))["neighbors"]:
        line = "{address} at {snr_db:.1f} dB, {carrier_offset:+.2f} cycles per frame"
        print(line.format(**neighbor))


if __name__ == "__main__":
    main()
