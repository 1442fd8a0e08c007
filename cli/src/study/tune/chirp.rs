//! The shortest chirp profile that meets an error rate.
//!
//! Frames double in length until one does. Each candidate is simulated only until its confidence
//! interval clears the target, so the many that are far off cost a few frames each.

use std::io::{self, Write};

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use rodd::sim::{Channel, Tally};
use rodd::{ChirpParams, Config, Effort, Profile, Scheme};
use serde::Serialize;

use super::Tune;
use crate::args::{
    EFFORTS, OffsetLimit, choice, config_flags, first_given, flag_error, non_negative, obstacle,
    profile_flags, stream_flags,
};
use crate::exit::usage;
use crate::scenario::{Scenario, SymbolTime};
use crate::text::{duration, percent, rate, write_table};

/// Best first, on most channels. From 2,048 slots on, the first two change places.
const M0_CHOICES: [u32; 8] = [3, 4, 5, 2, 6, 7, 8, 1];
/// The values of m0 tried at each length. More would seldom win, and cost time at every length.
const CANDIDATES: usize = 3;
/// The first round's frames. Fewer would let one bad frame pass for a trend.
const FIRST_FRAMES: f64 = 8.0;
/// A close call is settled by its count once this many errors are due at the target.
const ERRORS_TO_SETTLE: f64 = 20.0;
/// The most samples, over all senders, to simulate for a candidate: about ten seconds of one core.
/// More would make an answer about long frames surer, and later.
const AFFORDABLE_SAMPLES: f64 = 4e8;
/// About how many nodes are simulated for each neighbor, with interference.
const INTERFERERS_PER_NEIGHBOR: f64 = 20.0;

#[derive(Args)]
#[command(next_help_heading = "Chirps", about = None, long_about = None)]
pub struct ChirpArgs {
    /// The bits in an address [default: the profile's, or 20]
    #[arg(long, value_name = "BITS", value_parser = value_parser!(u32).range(1..=64))]
    address_bits: Option<u32>,
    /// The error rate to meet, from 0.0001 to 0.5 [default: 0.002]
    #[arg(long, value_name = "RATE", value_parser = parse_target)]
    target: Option<f64>,
    /// How hard the decoder searches [default: standard]
    #[arg(long, value_name = "E", value_parser = choice(EFFORTS))]
    effort: Option<Effort>,
    /// The longest frame to try [default: 16384]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(16..=65_536))]
    max_slots: Option<u32>,
    /// Carrier offsets are within plus or minus this many hertz, at the --symbol-time
    #[arg(long, value_name = "HZ", value_parser = non_negative, conflicts_with = "max_offset")]
    max_offset_hz: Option<f64>,
}

fn parse_target(text: &str) -> Result<f64, &'static str> {
    let rate = text.strip_suffix('%').map_or(text.parse(), |p| p.parse().map(|p: f64| p / 100.0));
    let rate = rate.ok().filter(|rate| (1e-4..=0.5).contains(rate));
    rate.ok_or("expected an error rate from 0.0001 to 0.5, such as 0.002 or 0.2%")
}

impl ChirpArgs {
    pub fn first_given(&self) -> Option<&'static str> {
        first_given(&[
            ("--address-bits", self.address_bits.is_some()),
            ("--target", self.target.is_some()),
            ("--effort", self.effort.is_some()),
            ("--max-slots", self.max_slots.is_some()),
            ("--max-offset-hz", self.max_offset_hz.is_some()),
        ])
    }
}

struct Question {
    /// On the profile that the flags name, whose frame its offsets are counted in.
    channel: Channel,
    address_bits: u32,
    effort: Effort,
    target: f64,
    /// The most neighbors to simulate for one candidate, if the user has said.
    check: Option<u64>,
    seed: u64,
    symbol_time: SymbolTime,
}

struct Candidate {
    params: ChirpParams,
    scenario: Scenario,
    tally: Tally,
    /// The neighbors asked for so far.
    spent: u64,
}

#[derive(Serialize)]
struct Row {
    slots: usize,
    m: u32,
    n1: u32,
    n2: u32,
    m0: u32,
    airtime_seconds: f64,
    c: f64,
    snr_db: f64,
    target: f64,
    meets_target: bool,
    neighbors: u64,
    error_rate: f64,
    error_rate_low: f64,
    error_rate_high: f64,
    encode: String,
    decode: String,
}

pub fn tune(tune: &Tune, mut channel: Channel) -> Result<()> {
    let (args, profile) = (&tune.chirp, channel.profile);
    let symbol_time = tune.channel.symbol_time;
    let samples_per_symbol = channel.radios.samples_per_symbol;
    let limit = OffsetLimit { slots: profile.slots(), samples_per_symbol };
    if let Some(hertz) = args.max_offset_hz {
        let seconds = symbol_time.airtime(profile.slots() as u64);
        channel.max_offset = limit.convert(hertz, seconds)?;
    }
    if channel.max_offset > limit.cycles() {
        let refusal = limit.refusal(channel.max_offset, 1.0, "cycles per frame");
        return Err(usage(format_args!("with any profile, --max-offset {refusal}")));
    }
    if channel.radios.max_delay.is_infinite() && samples_per_symbol < 2 {
        return Err(usage("--max-delay any needs two or more --samples-per-symbol"));
    }
    let target = args.target.unwrap_or(0.002);
    let question = Question {
        channel,
        address_bits: args.address_bits.unwrap_or(profile.max_address().count_ones()),
        effort: args.effort.unwrap_or_default(),
        target,
        check: tune.check,
        seed: tune.channel.seed(profile),
        symbol_time,
    };
    let results = tune.results.claim()?;
    let longest = args.max_slots.unwrap_or(16_384).ilog2();
    let (progress, mut tried) = (tune.threads.start(longest.into())?, Vec::new());
    for m in 4..=longest {
        progress.set_position((m - 1).into());
        progress.set_message(format!("trying {} slots", 1 << m));
        tried.extend(question.best_of_length(m)?);
        if tried.last().is_some_and(|best| question.is_met_by(best)) {
            break;
        }
    }
    progress.finish_and_clear();

    let by_rate = |a: &&Candidate, b: &&Candidate| a.error_rate().total_cmp(&b.error_rate());
    let Some(best) = tried.iter().min_by(by_rate) else {
        bail!("no profile of up to {} slots holds these addresses on this channel", 1 << longest);
    };
    let rows = [question.row(best)];
    results.write(&rows, |out| question.print(out, &tried, &rows[0]))?;
    if !rows[0].meets_target {
        let (slots, target) = (1 << longest, percent(target));
        bail!("no profile of up to {slots} slots meets {target}: {}", question.remedies(longest));
    }
    Ok(())
}

impl Question {
    fn best_of_length(&self, m: u32) -> Result<Option<Candidate>> {
        let mut candidates = self.candidates(m)?;
        candidates.iter_mut().try_for_each(|candidate| self.extend(candidate))?;
        // The likeliest winner runs next, so a rival runs on only if the leader falls behind it.
        loop {
            candidates.sort_by(|a, b| a.error_rate().total_cmp(&b.error_rate()));
            let is_open = |c: &&mut Candidate| !self.is_settled(c) || self.is_met_by(c);
            match candidates.iter_mut().find(is_open) {
                Some(leader) if !self.is_settled(leader) => self.extend(leader)?,
                _ => return Ok(candidates.into_iter().next()),
            }
        }
    }

    /// The most neighbors to simulate for a candidate of 2^m slots, and whether time has cut that.
    fn budget(&self, m: u32) -> (u64, bool) {
        let senders = if self.channel.interference { INTERFERERS_PER_NEIGHBOR } else { 1.0 };
        let samples = senders * f64::from(self.channel.radios.samples_per_symbol << m);
        let (wanted, affordable) = (ERRORS_TO_SETTLE / self.target, AFFORDABLE_SAMPLES / samples);
        let usual = (wanted.min(affordable).ceil() as u64, affordable < wanted);
        self.check.map_or(usual, |check| (check, false))
    }

    fn candidates(&self, m: u32) -> Result<Vec<Candidate>> {
        let n1 = self.address_bits.min(m);
        let mut choices = M0_CHOICES;
        choices.swap(0, usize::from(m >= 11));
        // Shorter patterns of off slots leave some neighbors too few slots that the listener hears.
        choices.sort_by_key(|m0| (m0 + 6).saturating_sub(m));
        let fitting = |m0| ChirpParams::new(m, n1, self.address_bits - n1, m0).ok();
        let unerased = fitting(0).filter(|_| !self.channel.half_duplex);
        let count = if self.budget(m).1 { 1 } else { CANDIDATES };
        let all = choices.into_iter().filter_map(fitting).take(count).chain(unerased);
        all.filter_map(|params| self.candidate(params).transpose()).collect()
    }

    /// `None` if the channel needs a search that this profile does not allow.
    fn candidate(&self, params: ChirpParams) -> Result<Option<Candidate>> {
        let mut channel = self.channel.clone();
        let profile = Profile::new(Scheme::Chirp(params)).with_seed(channel.profile.seed());
        let longer = profile.slots() as f64 / channel.profile.slots() as f64;
        channel.max_offset *= longer;
        channel.radios.doppler *= longer;
        channel.radios.settling_offset *= longer;
        (channel.profile, channel.addresses) = (profile, 0..=profile.max_address());
        channel.check().map_err(flag_error)?;
        let needs_search = channel.max_offset > 1.0 || channel.radios.max_delay > 0.5;
        if needs_search && self.effort == Effort::Paper {
            return Err(usage("these offsets or delays need a search, which --effort paper lacks"));
        }
        let mut config = Config::new(profile);
        config.chirp.effort = self.effort;
        config.max_neighbors =
            ((2.0 * channel.neighbors) as usize).clamp(config.max_neighbors, 1024);
        let mut scenario = Scenario::new(config, channel, self.seed);
        scenario.symbol_time = self.symbol_time;
        let is_fit = !needs_search || obstacle(&scenario.receiver.config).is_none();
        Ok(is_fit.then_some(Candidate { params, scenario, tally: Tally::default(), spent: 0 }))
    }

    /// Simulates half as many neighbors again, in new frames.
    fn extend(&self, candidate: &mut Candidate) -> Result<()> {
        let first = (FIRST_FRAMES * self.channel.neighbors.max(1.0)) as u64;
        let (budget, _) = self.budget(candidate.params.m());
        let more = first.max(candidate.spent / 2).min(budget - candidate.spent);
        candidate.scenario.seed = self.seed.wrapping_add(candidate.spent << 32);
        candidate.tally += candidate.scenario.measure(more)?;
        candidate.spent += more;
        Ok(())
    }

    fn is_settled(&self, candidate: &Candidate) -> bool {
        let (rate, (budget, _)) = (candidate.tally.error_rate(), self.budget(candidate.params.m()));
        // A short run with no errors has an interval that knows nothing of rare, very bad frames.
        let has_passed = rate.high <= self.target && 2 * candidate.spent >= budget;
        has_passed || rate.low > self.target || candidate.spent >= budget
    }

    fn is_met_by(&self, candidate: &Candidate) -> bool {
        candidate.error_rate() <= self.target
    }

    fn row(&self, candidate: &Candidate) -> Row {
        let Candidate { params, scenario, tally, .. } = candidate;
        let (config, rate) = (&scenario.receiver.config, tally.error_rate());
        let samples = match config.timing.samples_per_symbol {
            1 => String::new(),
            samples => format!(" --samples-per-symbol {samples}"),
        };
        Row {
            slots: params.slots(),
            m: params.m(),
            n1: params.n1(),
            n2: params.n2(),
            m0: params.m0(),
            airtime_seconds: self.symbol_time.airtime(params.slots() as u64),
            c: self.channel.neighbors,
            snr_db: self.channel.snr_db,
            target: self.target,
            meets_target: self.is_met_by(candidate),
            neighbors: tally.neighbors,
            error_rate: rate.value,
            error_rate_low: rate.low,
            error_rate_high: rate.high,
            encode: format!("rodd encode {}{samples}", profile_flags(config.decoder.profile)),
            decode: format!(
                "rodd decode {}{}",
                config_flags(&config.decoder),
                stream_flags(config)
            ),
        }
    }

    fn print(
        &self,
        out: &mut impl Write,
        tried: &[Candidate],
        Row { slots, c, snr_db, meets_target, encode, decode, .. }: &Row,
    ) -> io::Result<()> {
        let cells = |Candidate { params, tally, .. }: &Candidate| {
            [
                ("slots", params.slots().to_string()),
                ("airtime", duration(self.symbol_time.airtime(params.slots() as u64))),
                ("m0", params.m0().to_string()),
                ("neighbors", tally.neighbors.to_string()),
                ("error rate (95% interval)", rate(tally.error_rate())),
            ]
            .map(|(heading, cell)| (heading, Some(cell)))
        };
        writeln!(out, "For {}-bit addresses, {c} neighbors and {snr_db} dB:\n", self.address_bits)?;
        write_table(out, &tried.iter().map(cells).collect::<Vec<_>>())?;
        if let Some(winner) = tried.last().filter(|_| *meets_target) {
            let target = percent(self.target);
            writeln!(out, "\nThe shortest profile that meets {target} has {slots} slots.")?;
            if winner.tally.error_rate().high > self.target {
                writeln!(
                    out,
                    "That is not certain, as its interval shows: raise --check to be sure."
                )?;
            }
            let own = if self.channel.half_duplex { " --self A" } else { "" };
            writeln!(out, "\n  {encode} --address A -o FILE\n  {decode}{own} FILE")?;
            writeln!(out, "  rodd sweep {}", winner.scenario)?;
        }
        Ok(())
    }

    fn remedies(&self, longest: u32) -> String {
        let remedies = [
            (self.effort != Effort::Deep, "--effort deep"),
            (longest < 16, "a larger --max-slots"),
            (!self.channel.interference, "more --snr"),
            (true, "fewer --neighbors"),
        ];
        let open: Vec<_> = remedies.iter().filter(|row| row.0).map(|row| row.1).collect();
        format!("try {}, or a looser --target", open.join(", "))
    }
}

impl Candidate {
    fn error_rate(&self) -> f64 {
        self.tally.error_rate().value
    }
}
