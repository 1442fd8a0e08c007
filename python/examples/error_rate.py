"""Plots the error rate of chirp-1024 against the SNR. It needs Matplotlib.

python python/examples/error_rate.py [FILE]
"""

import sys

import matplotlib.pyplot as plt
from matplotlib.ticker import FuncFormatter

from rodd.sim import Channel

snrs = range(7)
axes = plt.figure(layout="constrained").subplots()
for effort in ("standard", "deep"):
    channels = (Channel("chirp-1024", neighbors=10, snr_db=snr) for snr in snrs)
    rates = [channel.measure(10_000, effort=effort).error_rate for channel in channels]
    axes.semilogy(snrs, [rate.value for rate in rates], "o-", label=f"{effort} effort")
    axes.fill_between(snrs, [rate.low for rate in rates], [rate.high for rate in rates], alpha=0.2)

axes.set_title("chirp-1024 with 10 neighbors, and 95% intervals")
axes.set(xlabel="SNR (dB)", ylabel="misses and false alarms per neighbor")
axes.yaxis.set_major_formatter(FuncFormatter(lambda rate, _: f"{100 * rate:g}%"))
axes.grid(alpha=0.3)
axes.legend()
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "error_rate.png")
