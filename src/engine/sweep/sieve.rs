//! Sweeps only what is admitted, by backtracking on 256 partial inputs at a time.
//!
//! The digits are chosen in stages. Each stage tries all values of a few more digits on the partial inputs that are left,
//! and keeps those that *may* still be admitted, by [`Circuit::may_be_true`]. That never drops an admitted input, and at
//! the last stage, where all is known, it is `admitted` itself. What is left is packed into full passes for `hit`.

use super::dense::Sweep;
use super::lanes::{LANES, Lanes, NARROW, transposed};
use super::machine::Machine;
use super::tally::{Tallier, Tally};
use crate::circuit::{Bit, Circuit, Cube, Space};
use crate::engine::{Engine, EngineName, Worker};
use crate::support::{Meter, Stop, cost, deep};
use itertools::Itertools;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// More values waste passes on what fewer would have ruled out, and fewer spend the time on packing.
const VALUES_PER_STAGE: usize = 8;
/// Cubes that fix the first stages cost nothing. What is admitted may lie in very few of them.
const EARLY_CUBES: f64 = 4_096.0;
/// Cubes that fix later stages each repeat the first ones.
const LATE_CUBES: f64 = 8.0;

#[derive(Clone)]
pub struct Sieve {
    sweep: Sweep,
    circuit: Arc<Circuit>,
    /// Each stage's digits, and its test.
    stages: Vec<(Range<usize>, Bit)>,
    cost: f64,
    /// An estimate of how many inputs pass all stages.
    admitted: f64,
}

impl Sieve {
    /// An assumption may restrict the registers and labels by themselves, or only given the edges, so both are tried.
    pub fn new(sweep: &Sweep, meter: &mut Meter) -> Result<Sieve, Stop> {
        let [registers, labels, edges] = sweep.space.sections();
        let has_choice = sweep.space.size_from(0) > sweep.space.size_from(edges.start) && !edges.is_empty();
        let forward = Sieve::in_order(sweep, [registers.clone(), labels.clone(), edges.clone()], meter)?;
        let backward = has_choice.then(|| Sieve::in_order(sweep, [edges, labels, registers], meter)).transpose()?;
        Ok(backward.filter(|backward| LATE_CUBES.sqrt() * backward.cost < forward.cost).unwrap_or(forward))
    }

    fn in_order(sweep: &Sweep, sections: [Range<usize>; 3], meter: &mut Meter) -> Result<Sieve, Stop> {
        let space = &sweep.space;
        let mut circuit = (*sweep.circuit).clone();
        let mut stages = Vec::new();
        circuit.meter = meter.clone();
        let mut is_known = vec![false; space.variable_count()];
        let mut parts = Vec::from([Range::default()]);
        for digit in sections.into_iter().flatten() {
            let values = |part: &Range<usize>| space.radices[part.start..=digit].iter().product::<usize>();
            match parts.last_mut().filter(|part| part.end == digit && values(part) <= VALUES_PER_STAGE) {
                Some(part) => part.end += 1,
                None => parts.push(digit..digit + 1),
            }
        }
        for digits in parts {
            digits.clone().for_each(|digit| is_known[space.variables(digit)].fill(true));
            stages.push((digits, circuit.may_be_true(sweep.roots[0], &is_known)?));
        }
        debug_assert!(stages.last().is_some_and(|(_, test)| *test == sweep.roots[0]));
        let sieve = Sieve { sweep: sweep.clone(), stages, cost: 0.0, admitted: 0.0, circuit: Arc::new(circuit) };
        let mut worker = Sifter::new(&sieve, sieve.circuit.meter.clone())?;
        let (cost, admitted) = worker.estimate()?;
        log::debug!("a sieve of {} stages would take {cost:.0} units", sieve.stages.len());
        meter.clone_from(&worker.meter);
        Ok(Sieve { cost, admitted, ..sieve })
    }
}

impl Engine for Sieve {
    fn name(&self) -> EngineName {
        EngineName::Sweep
    }

    fn space(&self) -> &Space {
        &self.sweep.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        Ok(Box::new(Sifter::new(self, meter)?))
    }

    fn estimate(&self, _: &mut Meter) -> Result<f64, Stop> {
        Ok(self.cost)
    }

    fn expected_inputs(&self, _: &mut Meter) -> Result<f64, Stop> {
        Ok(self.admitted)
    }

    fn wanted_cubes(&self) -> Option<f64> {
        Some(if self.stages.is_sorted_by_key(|(digits, _)| digits.start) { EARLY_CUBES } else { LATE_CUBES })
    }

    fn why_interpreted(&self) -> Option<&'static str> {
        self.sweep.why_interpreted()
    }
}

struct Sifter {
    space: Space,
    /// The number of words in one partial input. It has a bit for each variable, which is 0 until it is chosen.
    words: usize,
    stages: Vec<SieveStage>,
    /// The machine that evaluates `hit`.
    last: Machine,
    /// The partial inputs that wait for each stage. The last list holds the admitted inputs.
    waiting: Vec<Vec<u64>>,
    meter: Meter,
}

struct SieveStage {
    digits: Range<usize>,
    machine: Machine,
    /// Each choice of the digits, with the variables that it sets.
    choices: Vec<(Vec<usize>, Vec<u64>)>,
}

fn has_bit(words: &[u64], bit: usize) -> bool {
    words[bit / 64] >> (bit % 64) & 1 == 1
}

/// Loads each input into a lane of `variables`, and returns the lanes in use.
fn load(inputs: &[u64], words: usize, variables: &mut [Lanes]) -> Lanes {
    for (block, inputs) in inputs.chunks(64 * words).enumerate().take(NARROW) {
        for (word, variables) in variables.chunks_mut(64).enumerate() {
            let columns = transposed(inputs.chunks_exact(words).map(|input| input[word]));
            variables.iter_mut().zip(columns).for_each(|(lanes, column)| lanes.0[block] = column);
        }
    }
    Lanes::first(inputs.len() / words)
}

impl Sifter {
    fn new(sieve: &Sieve, mut meter: Meter) -> Result<Sifter, Stop> {
        let space = sieve.sweep.space.clone();
        let mut stages = Vec::new();
        let words = space.variable_count().div_ceil(64).max(1);
        for (digits, test) in sieve.stages.iter().cloned() {
            let with_bits = |values: Vec<usize>| {
                let mut bits = vec![0; words];
                let rungs = digits.clone().zip(&values).flat_map(|(digit, &value)| space.variables(digit).take(value));
                rungs.for_each(|variable| bits[variable / 64] |= 1 << (variable % 64));
                (values, bits)
            };
            let choices =
                digits.clone().map(|digit| 0..space.radices[digit]).multi_cartesian_product().map(with_bits).collect();
            let machine = sieve.sweep.machine_for(&sieve.circuit, [test, Bit::FALSE], &mut meter)?;
            stages.push(SieveStage { digits, machine, choices });
        }
        let last = sieve.sweep.machine_for(&sieve.circuit, [Bit::TRUE, sieve.sweep.roots[1]], &mut meter)?;
        Ok(Sifter { waiting: vec![Vec::new(); stages.len() + 1], space, words, stages, last, meter })
    }

    /// Takes one pass of partial inputs through a stage, and queues the survivors for the next stage.
    fn extend(&mut self, index: usize, inputs: &[u64], cube: &Cube) -> Result<(), Stop> {
        let SieveStage { digits, machine, choices } = &mut self.stages[index];
        let kept = &mut self.waiting[index + 1];
        let used = load(inputs, self.words, &mut machine.inputs()[..self.space.variable_count()]);
        let before = kept.len();
        let fixed = cube.get(digits.start..).unwrap_or_default();
        for (_, bits) in choices.iter().filter(|(values, _)| values.iter().zip(fixed).all(|(a, b)| a == b)) {
            for variable in digits.clone().flat_map(|digit| self.space.variables(digit)) {
                machine.inputs()[variable] = Lanes::of(has_bit(bits, variable));
            }
            for lane in machine.pass(used, &mut self.meter)?.0.iter() {
                kept.extend(inputs[lane * self.words..].iter().zip(bits).map(|(known, new)| known | new));
            }
        }
        self.meter.spend(cost::PACKED_WORD * (inputs.len() + kept.len() - before) as u64)
    }

    fn hits(&mut self, inputs: &[u64]) -> Result<(Lanes, Lanes), Stop> {
        let used = load(inputs, self.words, &mut self.last.inputs()[..self.space.variable_count()]);
        self.meter.spend(cost::PACKED_WORD * inputs.len() as u64)?;
        self.last.pass(used, &mut self.meter)
    }

    /// Processes the inputs that wait for a stage, for as long as at least `least` of them are left.
    fn drain(&mut self, stage: usize, least: usize, cube: &Cube, tally: &mut Tally) -> Result<ControlFlow<()>, Stop> {
        let mut waiting = std::mem::take(&mut self.waiting[stage]);
        let mut done = 0;
        let words = self.words;
        for inputs in waiting.chunks(LANES * words).take_while(|inputs| inputs.len() >= least * words) {
            let flow = if stage < self.stages.len() {
                self.extend(stage, inputs, cube)?;
                deep(|| self.drain(stage + 1, LANES, cube, tally))?
            } else {
                let passed = self.hits(inputs)?;
                let space = &self.space;
                let value = |lane: usize, digit| {
                    space.variables(digit).filter(|&bit| has_bit(&inputs[lane * words..], bit)).count()
                };
                tally.add(passed, space, |lane| (0..space.radices.len()).map(|digit| value(lane, digit)).collect())?
            };
            if flow.is_break() {
                return Ok(flow);
            }
            done += inputs.len();
        }
        waiting.drain(..done);
        self.waiting[stage] = waiting;
        Ok(ControlFlow::Continue(()))
    }

    /// Estimates the cost and the number of admitted inputs, by stochastic enumeration (Rubinstein, 2013). Each stage goes
    /// on with one pass of random survivors, which stand for all.
    fn estimate(&mut self) -> Result<(f64, f64), Stop> {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut sample = vec![0; self.words];
        let mut weight = 1.0;
        let mut cost = 0.0;
        for stage in 0..self.stages.len() {
            let before = self.meter.spent();
            self.extend(stage, &sample, &[])?;
            cost += weight * (self.meter.spent() - before) as f64;
            let kept = std::mem::take(&mut self.waiting[stage + 1]);
            if kept.is_empty() && weight > 1.0 {
                // A sample that dies out tells little of what comes after, so all of that is reckoned with.
                let choices = self.stages[stage + 1..].iter().map(|later| later.choices.len() as f64).product::<f64>();
                return Ok((cost * choices, weight));
            }
            let mut survivors = kept.chunks(self.words).collect_vec();
            rng.shuffle(&mut survivors);
            weight *= (survivors.len() as f64 / LANES as f64).max(1.0);
            sample = survivors[..survivors.len().min(LANES)].concat();
        }
        let before = self.meter.spent();
        self.hits(&sample)?;
        cost += weight * (self.meter.spent() - before) as f64;
        Ok((cost, weight * (sample.len() / self.words) as f64))
    }
}

impl Tallier for Sifter {
    fn tally(&mut self, cube: &Cube, tally: &mut Tally) -> Result<(), Stop> {
        self.waiting.iter_mut().for_each(Vec::clear);
        self.waiting[0].resize(self.words, 0);
        for stage in 0..self.waiting.len() {
            if self.drain(stage, 1, cube, tally)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }
}
