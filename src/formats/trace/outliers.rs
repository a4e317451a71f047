//! Puts a trace's fixes in order, and leaves out the few that cannot be right.

use std::collections::HashSet;

use super::row::{Omissions, are_few};
use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame};

/// No ground vehicle is this fast; the receiver jumped.
const JUMP_MPS: f64 = 100.0;
/// An aircraft may be faster, so a jump must also be this many times the trace's usual speed.
const JUMP_RATIO: f64 = 5.0;
/// A receiver that has jumped comes back within this many fixes.
const MAX_STRAY_FIXES: usize = 5;
/// A trace that really passes through 0°, 0° has other fixes this near it.
const NEAR_NULL_ISLAND_DEG: f64 = 0.1;
/// A few fixes this long before or after all the others have a wrong date.
const WRONG_DATE_S: f64 = 30.0 * 86_400.0;
/// So has a lone fix a day away from a trace that has no other pause of an hour.
const STALE_DATE_S: f64 = 86_400.0;

/// A place at a time, with the line that gave it.
#[derive(Clone, Copy)]
pub(super) struct Fix {
    pub line: u64,
    pub time_s: f64,
    pub place: LatLon,
}

impl Fix {
    fn distance_m(&self, other: &Self) -> f64 {
        LocalFrame::at(self.place).to_map(other.place).norm()
    }

    fn speed_mps(&self, next: &Self) -> f64 {
        self.distance_m(next) / (next.time_s - self.time_s)
    }
}

/// The fixes that are kept, with times that rise.
pub(super) fn clean(
    mut fixes: Vec<Fix>,
    omissions: &mut Omissions,
) -> Result<Vec<Fix>, InputError> {
    drop_null_island(&mut fixes, omissions);
    drop_repeats(&mut fixes, omissions);
    put_in_order(&mut fixes, omissions)?;
    fixes.dedup_by(|next, last| {
        if next.time_s == last.time_s && last.distance_m(next) > 1.0 {
            omissions.warn(next.line, "a second fix at one time is left out");
        }
        next.time_s == last.time_s
    });
    let dated = without_wrong_dates(&fixes, omissions);
    Ok(without_strays(&dated, omissions))
}

fn leave_out(fixes: &[Fix], warning: &str, omissions: &mut Omissions) {
    fixes.iter().for_each(|fix| omissions.warn(fix.line, warning));
}

/// A receiver with no fix reports 0°, 0°.
fn drop_null_island(fixes: &mut Vec<Fix>, omissions: &mut Omissions) {
    let off_deg = |fix: &Fix| libm::hypot(fix.place.lat_deg, fix.place.lon_deg);
    let nearest_deg = fixes.iter().map(off_deg).filter(|it| *it > 0.0).reduce(f64::min);
    if nearest_deg > Some(NEAR_NULL_ISLAND_DEG) {
        let dropped = Vec::from_iter(fixes.extract_if(.., |fix| off_deg(fix) == 0.0));
        leave_out(&dropped, "a fix at 0°, 0° is left out", omissions);
    }
}

/// Some devices write a whole segment again.
fn drop_repeats(fixes: &mut Vec<Fix>, omissions: &mut Omissions) {
    let key = |fix: &Fix| [fix.time_s, fix.place.lat_deg, fix.place.lon_deg].map(f64::to_bits);
    fixes.dedup_by_key(|fix| key(fix));
    let mut seen = HashSet::new();
    let repeats = Vec::from_iter(fixes.extract_if(.., |fix| !seen.insert(key(fix))));
    leave_out(&repeats, "a fix that repeats an earlier one is left out", omissions);
}

fn put_in_order(fixes: &mut Vec<Fix>, omissions: &mut Omissions) -> Result<(), InputError> {
    let steps_back = || fixes.windows(2).filter(|pair| pair[1].time_s < pair[0].time_s);
    let Some(first_back) = steps_back().next().map(|pair| pair[1]) else { return Ok(()) };
    if 2 * steps_back().count() > fixes.windows(2).filter(|it| it[1].time_s != it[0].time_s).count()
    {
        omissions.warn(
            first_back.line,
            "the fixes run backward in time, and are read from the last to the first",
        );
        fixes.reverse();
    }
    let mut runs = Vec::from_iter(fixes.chunk_by(|last, next| last.time_s <= next.time_s));
    runs.sort_by(|a, b| a[0].time_s.total_cmp(&b[0].time_s));
    let are_apart =
        runs.windows(2).all(|pair| pair[0][pair[0].len() - 1].time_s <= pair[1][0].time_s);
    if runs.len() > 1 && are_apart && runs.iter().all(|run| run.len() > 2) {
        omissions
            .warn(first_back.line, "the trace's segments are out of order, and are sorted by time");
        *fixes = runs.concat();
        return Ok(());
    }
    let is_kept = longest_rising(fixes);
    let kept = is_kept.iter().filter(|it| **it).count();
    if !are_few(fixes.len() - kept, kept) {
        let remedy = "give one vehicle's fixes, sorted by time";
        return Err(InputError::new("the time is before that of the fix above", remedy)
            .at_line(first_back.line));
    }
    let mut is_kept = is_kept.into_iter();
    let dropped = Vec::from_iter(fixes.extract_if(.., |_| is_kept.next() == Some(false)));
    leave_out(&dropped, "a fix whose time is out of order is left out", omissions);
    Ok(())
}

/// Marks the longest subsequence whose times never fall, by patience sorting. It runs from the end,
/// so that of two fixes which contradict each other the earlier in the file is kept.
fn longest_rising(fixes: &[Fix]) -> Vec<bool> {
    let mut heads: Vec<usize> = Vec::new();
    let mut next = vec![None; fixes.len()];
    for (index, fix) in fixes.iter().enumerate().rev() {
        let length = heads.partition_point(|head| fixes[*head].time_s >= fix.time_s);
        next[index] = heads[..length].last().copied();
        match heads.get_mut(length) {
            Some(head) => *head = index,
            None => heads.push(index),
        }
    }
    let mut is_kept = vec![false; fixes.len()];
    std::iter::successors(heads.last().copied(), |index| next[*index])
        .for_each(|it| is_kept[it] = true);
    is_kept
}

/// A receiver's first fixes may be dated by a stale clock, or 1,024 weeks early.
fn without_wrong_dates(fixes: &[Fix], omissions: &mut Omissions) -> Vec<Fix> {
    let pauses = fixes.windows(2).filter(|pair| pair[1].time_s - pair[0].time_s > 3600.0).count();
    let ends = fixes.windows(2).take(1).chain(fixes.windows(2).last());
    let is_stale =
        pauses == 1 && ends.into_iter().any(|it| it[1].time_s - it[0].time_s > STALE_DATE_S);
    let gap_s = if is_stale && fixes.len() >= 10 { STALE_DATE_S } else { WRONG_DATE_S };
    let spells = Vec::from_iter(fixes.chunk_by(|last, next| next.time_s - last.time_s <= gap_s));
    let Some(main) = spells.iter().max_by_key(|spell| spell.len()) else { return Vec::new() };
    if !are_few(fixes.len() - main.len(), main.len()) {
        spells[1..]
            .iter()
            .for_each(|it| omissions.warn(it[0].line, "the date leaps by more than a month"));
        return fixes.to_vec();
    }
    for spell in spells.iter().filter(|spell| spell[0].time_s != main[0].time_s) {
        leave_out(spell, "a fix whose date is far from the others' is left out", omissions);
    }
    main.to_vec()
}

/// Leaves out the short runs that the trace jumps to and back from, and warns of the other jumps.
fn without_strays(fixes: &[Fix], omissions: &mut Omissions) -> Vec<Fix> {
    let mut speeds_mps = Vec::from_iter(fixes.windows(2).map(|pair| pair[0].speed_mps(&pair[1])));
    speeds_mps.sort_by(f64::total_cmp);
    let usual_mps = speeds_mps.get(speeds_mps.len() / 2).filter(|_| speeds_mps.len() > 4);
    let jump_mps = usual_mps.map_or(JUMP_MPS, |it| JUMP_MPS.max(JUMP_RATIO * it));
    let follows = |last: &Fix, next: &Fix| last.speed_mps(next) <= jump_mps;
    let runs = Vec::from_iter(fixes.chunk_by(follows));
    let mut kept: Vec<Fix> = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let is_bridged = match (kept.last(), runs.get(index + 1)) {
            (Some(last), Some(after)) => !follows(last, &run[0]) && follows(last, &after[0]),
            (None, Some(after)) => after.len() > run.len(),
            (Some(last), None) => !follows(last, &run[0]),
            (None, None) => false,
        };
        if is_bridged && run.len() <= MAX_STRAY_FIXES && are_few(run.len(), fixes.len() - run.len())
        {
            leave_out(run, "a fix that is far from its neighbours is left out", omissions);
        } else {
            kept.extend(*run);
        }
    }
    for pair in kept.windows(2).filter(|pair| pair[0].speed_mps(&pair[1]) > JUMP_MPS) {
        omissions.warn_of_a_jump(pair[1].line, pair[0].distance_m(&pair[1]));
    }
    kept
}
