"""Builds the frame that radio 42 hears from three neighbors, and decodes it.

LD_LIBRARY_PATH=target/release python3 c_examples/discover.py
"""

import numpy as np
import rodd

config = rodd.preset("chirp-1024", listener=42)

# The air adds up the neighbors' signatures and some noise.
frame = np.random.default_rng(1).normal(0, 0.3, 2 * 1024).view(complex)
for address, gain in {1234: 8j, 56789: -3 + 1j, 1000000: 1}.items():
    frame += gain * rodd.encode(config, address)

neighbors, _ = rodd.Decoder(config).decode(frame)
for neighbor in neighbors:
    print(f"{neighbor.address} at {neighbor.snr_db:.1f} dB")
