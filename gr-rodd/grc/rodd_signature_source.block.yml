id: rodd_signature_source
label: Signature Source
category: '[rodd]'
flags: [python]

parameters:
- id: preset
  label: Profile
  dtype: enum
  options: [chirp-1024, chirp-4096, mac48, pulse-1024, pulse-2048, ipv4]
- {id: seed, label: Network Seed, dtype: int, default: '0', hide: part}
- {id: address, label: Address, dtype: raw, default: '1'}
- {id: samples_per_symbol, label: Samples per Symbol, dtype: int, default: '4'}
- {id: ramp, label: Ramp (samples), dtype: int, default: '0', hide: part}
- {id: amplitude, label: Amplitude, dtype: complex, default: '1'}
- {id: start, label: Start (samples), dtype: int, default: '0', hide: part}
- {id: period, label: Period (samples), dtype: int, default: '0', hide: part}
- {id: frames, label: Frames, dtype: int, default: '0', hide: part}
- {id: bursts, label: Bursts, dtype: bool, default: 'False', hide: part}
- {id: start_time, label: Start Time (s), dtype: raw, default: None, hide: part}
- {id: sample_rate, label: Sample Rate, dtype: raw, default: None, hide: part}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ isinstance(address, str) or address >= 0 }
- ${ samples_per_symbol >= 1 }
- ${ 0 <= ramp <= samples_per_symbol }

templates:
  imports: |-
    import gr_rodd
    import rodd
  make: |-
    gr_rodd.signature_source(
        rodd.Profile('${preset}', seed=${seed}),
        ${address},
        samples_per_symbol=${samples_per_symbol},
        ramp=${ramp},
        amplitude=${amplitude},
        start=${start},
        period=(${period}) or None,
        frames=(${frames}) or None,
        bursts=${bursts},
        start_time=${start_time},
        sample_rate=${sample_rate})

documentation: |-
  Sends the signature of an address in every frame, and zeros between frames.

  Address: a number, or a MAC address in quotes.
  Ramp: each symbol rises and falls over this many samples, which narrows the spectrum.
  Start: the first frame's first sample.
  Period: from one frame's start to the next. 0 is back to back.
  Frames: the stream ends after this many. 0 is never.
  Bursts: sends no zeros, and tags each frame with tx_sob and tx_eob.
  Start Time, Sample Rate: the radio's time at sample 0, and its rate. With them each burst gets a tx_time.

file_format: 1
