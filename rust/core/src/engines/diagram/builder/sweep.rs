//! The search without its diagram: each state carries its chance down, and only two levels are held.
//!
//! Nothing needs a state's number, so a level is just some *shards* of states, dealt by hash. Their
//! count follows the level's size alone, so no sum depends on the threads.

use std::hint::select_unpredictable;

use super::{Growth, Next, Open, Problem, Step};
use crate::Result;
use crate::engines::diagram::intern::Key;
use crate::number::Number;
use crate::runtime::{Buffer, Job, parallel};

/// The states above a shard, so that its table stays in cache, and the most shards.
const SHARD_STATES: usize = 1 << 11;
const MOST_SHARDS: usize = 256;

/// The chances of FALSE and of TRUE, for a problem of one start and no open end. `weights` gives
/// those of each level's low and high branch.
pub fn sweep<P: Problem, T: Number>(
    problem: &P,
    weights: impl Fn(usize) -> [T; 2],
    job: &Job,
) -> Result<[T; 2]> {
    let (mut ends, mut shards) = ([T::zeroed(); 2], vec![job.buffer()]);
    match problem.starts()[0] {
        Next::Terminal(value) => ends[usize::from(value)] = 1.0.into(),
        Next::State(start) => shards[0].resize(1, (start, T::from(1.0)))?,
    }
    // A level takes its hands, and then nearly two places for each state in the shards below.
    let mut growth = Growth::new(9 * size_of::<(P::State, T)>() / 2, 0, job);
    job.begin("sweeping", problem.steps().len() as u64);
    for step in problem.steps() {
        let Step::Test { level } = *step else { continue };
        let (states, weights) =
            (shards.iter().map(|shard| shard.len()).sum::<usize>(), weights(level));
        growth.check(problem, states)?;
        let count = (states / SHARD_STATES).next_power_of_two().min(MOST_SHARDS);
        let _hands = job.lease(3 * states * size_of::<(P::State, T)>())?;
        let dealt = parallel::map(shards, |shard| {
            let (room, mut ends) = (2 * shard.len() / count + 32, [T::zeroed(); 2]);
            let mut hands: Vec<_> = (0..count).map(|_| Vec::with_capacity(room)).collect();
            for (value, weight) in [false, true].into_iter().zip(weights) {
                for &(state, chance) in shard.iter() {
                    match problem.test(level, Open(0), &state, value) {
                        Next::Terminal(end) => {
                            ends[usize::from(end)] = ends[usize::from(end)] + weight * chance
                        }
                        Next::State(next) => hands[(next.hash() >> 56) as usize & (count - 1)]
                            .push((next, weight * chance)),
                    }
                }
            }
            job.check().map(|()| (hands, ends))
        })?;
        dealt.iter().for_each(|(_, own)| ends = [ends[0] + own[0], ends[1] + own[1]]);
        shards = parallel::map(0..count, |shard| {
            merged(dealt.iter().map(|(hands, _)| &*hands[shard]), job)
        })?;
        job.advance(1)?;
    }
    Ok(ends)
}

/// The distinct states of some `hands`, each with the sum of its chances.
fn merged<'h, 'j, K: Key, T: Number>(
    hands: impl Iterator<Item = &'h [(K, T)]> + Clone,
    job: &'j Job,
) -> Result<Buffer<'j, (K, T)>> {
    let total: usize = hands.clone().map(<[_]>::len).sum();
    // A slot holds one more than a place among the states, or 0.
    let (mut slots, mut states) =
        (job.zeroed::<u32>((2 * total).next_power_of_two())?, job.zeroed::<(K, T)>(total)?);
    let (mask, mut count) = (slots.len() - 1, 0);
    for &(state, chance) in hands.flatten() {
        // With the state in its would-be place, an empty slot looks like a match.
        let mut slot = state.hash() as usize & mask;
        states[count].0 = state;
        loop {
            let place = select_unpredictable(
                slots[slot] == 0,
                count,
                (slots[slot] as usize).wrapping_sub(1),
            );
            if states[place].0 == state {
                (states[place].1, slots[slot]) = (states[place].1 + chance, place as u32 + 1);
                count += usize::from(place == count);
                break;
            }
            slot = (slot + 1) & mask;
        }
    }
    states.truncate(count);
    job.check().map(|()| states)
}
