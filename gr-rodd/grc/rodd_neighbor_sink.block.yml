id: rodd_neighbor_sink
label: Neighbor Sink
category: '[rodd]'
flags: [python]

parameters:
- id: preset
  label: Profile
  dtype: enum
  options: [chirp-1024, chirp-4096, mac48, pulse-1024, pulse-2048, ipv4]
- {id: seed, label: Network Seed, dtype: int, default: '0', hide: part}
- {id: listener, label: Own Address, dtype: raw, default: None}
- {id: sample_rate, label: Sample Rate, dtype: real, default: samp_rate}
- {id: samples_per_symbol, label: Samples per Symbol, dtype: int, default: '4'}
- {id: max_offset_hz, label: Max Offset (Hz), dtype: real, default: '0'}
- {id: any_delay, label: Any Delay, dtype: bool, default: 'False', hide: part}
- id: max_delay
  label: Max Delay (symbols)
  dtype: real
  default: '0'
  hide: ${ 'all' if any_delay else 'none' }
- {id: guard, label: Guard (samples), dtype: int, default: '0', hide: part}
- {id: start, label: Start (samples), dtype: int, default: '0', hide: part}
- {id: period, label: Period (samples), dtype: int, default: '0', hide: part}
- {id: find_frames, label: Find Frames, dtype: bool, default: 'False', hide: part}
- {id: track, label: Neighbor Table, dtype: bool, default: 'False', hide: part}
- {id: more_options, label: More Options, dtype: raw, default: '{}', hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: neighbors, optional: true}

asserts:
- ${ sample_rate > 0 }
- ${ 0 <= guard < samples_per_symbol }
- ${ 0 <= 2 * max_offset_hz * max(samples_per_symbol, 2) <= sample_rate }
- ${ not (any_delay and find_frames) }

templates:
  imports: |-
    import gr_rodd
    import rodd
  make: |-
    gr_rodd.neighbor_sink(
        rodd.Profile('${preset}', seed=${seed}),
        ${sample_rate},
        listener=${listener},
        samples_per_symbol=${samples_per_symbol},
        max_offset_hz=${max_offset_hz},
        max_delay=float('inf') if ${any_delay} else ${max_delay},
        guard=${guard},
        start=${start},
        period=(${period}) or None,
        find_frames=${find_frames},
        track=${track},
        **${more_options})

documentation: |-
  Decodes a stream, and publishes a message with the neighbors of each frame.

  Own Address: None for a silent listener. Otherwise its on slots are ignored.
  Sample Rate: the exact rate at this block. With it, rx_time tags keep the frames in place across overruns.
    After an overflow with no time, the block searches for frames of chirps.
  Max Offset, Max Delay: how far each neighbor's carrier and timing are searched to both sides. For chirps.
  Any Delay: senders share no clock, and may start at any sample. There is a message for each period.
  Guard: dropped from the start of each slot, for the radio's turnaround.
  Start: the first frame's first sample.
  Period: from one frame's start to the next. 0 is back to back.
  Find Frames: searches for frames whose start is not known. For chirps and silent listeners.
  Neighbor Table: also reports who is there, who has joined and who has left.
  More Options: a dictionary of other options of rodd.Receiver, such as {'effort': 'deep'}.

file_format: 1
