//! Every public kernel on every back end.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use rodd::sim::Channel;
use rodd::{Backend, Complex32, Profile};

fn kernels(criterion: &mut Criterion) {
    for profile in [Profile::CHIRP_1024, Profile::CHIRP_4096] {
        let samples = Channel::new(profile, 10.0, 13.0).trial(1, 0).unwrap().frame;
        let reals: Vec<f32> = samples.iter().map(|sample| sample.re).collect();
        let slots = samples.len();
        // Zeros stay finite however often they are transformed.
        let (mut floats, mut products) = (vec![0.0; slots], vec![Complex32::ZERO; slots]);
        let (mut silent, mut strikes) = (vec![0; slots / 64], [0; 1000]);
        let columns: Vec<u64> = (0..1000 * slots as u64 / 64).collect();

        let mut bench = |name: &str, kernel: &mut dyn FnMut(Backend) -> bool| {
            let mut group = criterion.benchmark_group(name);
            for backend in Backend::available() {
                let id = BenchmarkId::new(backend.name(), slots);
                group.bench_function(id, |bencher| bencher.iter(|| assert!(kernel(backend))));
            }
        };
        bench("fwht", &mut |on| on.fwht(&mut floats).is_ok());
        bench("fwht_complex", &mut |on| on.fwht_complex(&mut products).is_ok());
        bench("autocorrelate", &mut |on| on.autocorrelate(&samples, 128, &mut products).is_ok());
        bench("peak", &mut |on| on.peak(&reals).is_some());
        bench("peak_complex", &mut |on| on.peak_complex(&samples).is_some());
        bench("autocorrelation_peak", &mut |on| {
            on.autocorrelation_peak(&samples, 128, &mut floats).is_ok()
        });
        bench("silent_slots", &mut |on| on.silent_slots(&samples, 3.0, &mut silent).is_ok());
        bench("count_strikes", &mut |on| on.count_strikes(&columns, &silent, &mut strikes).is_ok());
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
