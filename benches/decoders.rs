//! Every decoder, on frames of the reference channel at its target SNR.

use criterion::{Criterion, criterion_group, criterion_main};
use rodd::sim::Channel;
use rodd::{Config, Decoder, Detector, Effort, Profile};

fn decoders(criterion: &mut Criterion) {
    let mut bench = |preset: &str, label: &str, neighbors, snr_db, change: fn(&mut Config)| {
        let mut config = Config::new(Profile::preset(preset).unwrap());
        config.listener = Some(42);
        change(&mut config);
        let mut channel = Channel::new(config.profile, neighbors, snr_db);
        channel.half_duplex = false;
        let frames: Vec<_> = (0..256).map(|index| channel.trial(1, index).unwrap().frame).collect();
        let (mut decoder, mut frames) = (Decoder::new(config).unwrap(), frames.iter().cycle());
        criterion.bench_function(&format!("{preset}/{label}"), |bencher| {
            bencher.iter(|| decoder.decode(frames.next().unwrap()).unwrap().report);
        });
    };
    bench("chirp-1024", "paper", 10.0, 13.0, |config| config.chirp.effort = Effort::Paper);
    bench("chirp-1024", "standard", 10.0, 13.0, |_| {});
    bench("chirp-1024", "deep", 10.0, 6.0, |config| config.chirp.effort = Effort::Deep);
    bench("chirp-4096", "standard", 30.0, 11.0, |_| {});
    bench("mac48", "standard", 10.0, 13.0, |_| {});
    bench("pulse-1024", "strikes", 10.0, 26.0, |_| {});
    bench("pulse-1024", "matrix-free", 10.0, 26.0, |config| config.pulse.matrix_free = true);
    bench("pulse-1024", "energy", 10.0, 20.0, |config| config.pulse.detector = Detector::Energy);
    bench("pulse-1024", "coherent", 10.0, 13.5, |config| {
        config.pulse.detector = Detector::Coherent
    });
    bench("pulse-2048", "strikes", 30.0, 29.0, |_| {});
    bench("ipv4", "strikes", 10.0, 28.0, |_| {});
}

criterion_group!(benches, decoders);
criterion_main!(benches);
