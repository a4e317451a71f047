//! One stream's stamps against the node's clock: a steady offset is taken out, and another rate is reported.

use super::finding::{FindingKind, SensorFinding};

/// No message arrives before it was made, but a simulator's clock may tick this coarsely.
const MAX_LEAD_S: f64 = 0.2;
/// An offset is steady once it has held for so many messages and so long, or for a slow stream longer.
const QUICK_LOCK: (u32, f64) = (5, 0.25);
const SLOW_LOCK_S: f64 = 0.8;
/// How far the least age may move meanwhile: for jitter, and as a share of the time.
const MAX_JITTER_S: f64 = 0.02;
const MAX_DRIFT: f64 = 0.15;
const RATE_BLOCK_S: f64 = 1.0;
/// Another rate is a drift of at least this share, in so many blocks in a row, that adds up to this.
const MIN_DRIFT: f64 = 0.02;
const MIN_DRIFTING_BLOCKS: u32 = 3;
const MIN_DRIFTED_S: f64 = 0.3;
/// A stream that has stopped has no finding.
const LIFETIME_S: f64 = 5.0;

/// The least age of the messages in a stretch of time. Jitter and backlogs do not change that
/// minimum.
#[derive(Clone, Copy, Debug)]
struct AgeWindow {
    start_s: f64,
    count: u32,
    min_age_s: f64,
    previous_age_s: f64,
}

impl AgeWindow {
    fn after(now_s: f64, previous_age_s: f64) -> Self {
        Self { start_s: now_s, count: 0, min_age_s: f64::INFINITY, previous_age_s }
    }

    fn add(&mut self, age_s: f64) {
        self.count = self.count.saturating_add(1);
        self.min_age_s = self.min_age_s.min(age_s);
    }
}

/// Blocks in a row whose ages have moved the same way.
#[derive(Clone, Copy, Debug, Default)]
struct Drift {
    blocks: u32,
    span_s: f64,
    total_s: f64,
    largest_s: f64,
}

/// Estimates the offset and drift of one topic's stamps from the node's clock.
#[derive(Clone, Debug)]
pub(crate) struct StreamClock {
    topic: &'static str,
    max_age_s: f64,
    is_required: bool,
    /// This is added to each stamp.
    offset_s: f64,
    /// The stream's least age lately, which an offset must not swallow.
    latency_s: f64,
    /// The current run of messages that are too old or too new.
    mistimed: Option<AgeWindow>,
    block: Option<AgeWindow>,
    drift: Drift,
    heard_s: f64,
    offset_finding: Option<SensorFinding>,
    rate_finding: Option<SensorFinding>,
}

impl StreamClock {
    /// Stamps that are steadily older than `max_age_s` are re-timed.
    pub const fn new(topic: &'static str, max_age_s: f64) -> Self {
        Self {
            topic,
            max_age_s,
            is_required: false,
            offset_s: 0.0,
            latency_s: 0.0,
            mistimed: None,
            block: None,
            drift: Drift { blocks: 0, span_s: 0.0, total_s: 0.0, largest_s: 0.0 },
            heard_s: f64::NEG_INFINITY,
            offset_finding: None,
            rate_finding: None,
        }
    }

    /// Marks the stream as one whose wrong clock rate makes the state untrustworthy.
    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// The stamp by the node's clock, as far as that is known.
    pub fn retime(&mut self, now_s: f64, stamp_s: f64) -> f64 {
        let age_s = now_s - stamp_s;
        if !age_s.is_finite() {
            return stamp_s;
        }
        if now_s < self.heard_s - RATE_BLOCK_S {
            // The node's clock has jumped back, so nothing that was learnt of the two holds.
            *self = Self { is_required: self.is_required, ..Self::new(self.topic, self.max_age_s) };
        }
        self.heard_s = now_s;
        self.watch_rate(now_s, age_s);
        let timely = -MAX_LEAD_S..=self.max_age_s;
        if timely.contains(&(age_s - self.offset_s)) {
            self.mistimed = None;
        } else if timely.contains(&age_s) {
            self.offset_s = 0.0;
            self.mistimed = None;
            self.offset_finding = None;
        } else if self.rate_finding.is_none() {
            self.watch_offset(now_s, age_s);
        }
        stamp_s + self.offset_s
    }

    fn watch_offset(&mut self, now_s: f64, age_s: f64) {
        let Some(block) = &mut self.mistimed else {
            self.mistimed = Some(AgeWindow::after(now_s, age_s));
            return;
        };
        block.add(age_s);
        let span_s = now_s - block.start_s;
        if span_s < if block.count >= QUICK_LOCK.0 { QUICK_LOCK.1 } else { SLOW_LOCK_S } {
            return;
        }
        // An age that grows has its least at the block's start, so the newest is looked at too.
        let tolerance_s = MAX_JITTER_S + MAX_DRIFT * span_s;
        let min_s = block.min_age_s;
        if (min_s - block.previous_age_s).abs().max(age_s - min_s) > tolerance_s {
            *block = AgeWindow::after(now_s, min_s);
            return;
        }
        self.offset_s = min_s - self.latency_s;
        self.mistimed = None;
        let problem = format!(
            "its stamps keep {:.1} s {} this node's clock, so they are re-timed to their arrival, which hides any true delay",
            self.offset_s.abs(),
            if self.offset_s > 0.0 { "behind" } else { "ahead of" }
        );
        let remedy = "synchronise the clocks, or set use_sim_time alike on every node";
        self.offset_finding =
            Some(SensorFinding::warning(FindingKind::StampOffset, self.topic, problem, remedy));
    }

    fn watch_rate(&mut self, now_s: f64, age_s: f64) {
        let block = self.block.get_or_insert(AgeWindow::after(now_s, age_s));
        block.add(age_s);
        let AgeWindow { start_s, min_age_s, previous_age_s, .. } = *block;
        let span_s = now_s - start_s;
        if span_s < RATE_BLOCK_S {
            return;
        }
        *block = AgeWindow::after(now_s, min_age_s);

        let change_s = min_age_s - previous_age_s;
        if change_s.abs() < MIN_DRIFT * span_s {
            self.drift = Drift::default();
            self.rate_finding = None;
            if self.offset_s == 0.0 && (0.0..self.max_age_s / 2.0).contains(&min_age_s) {
                self.latency_s = min_age_s;
            }
            return;
        }
        if change_s * self.drift.total_s < 0.0 {
            self.drift = Drift::default();
            self.rate_finding = None;
        }
        let drift = &mut self.drift;
        drift.blocks = drift.blocks.saturating_add(1);
        drift.span_s += span_s;
        drift.total_s += change_s;
        drift.largest_s = drift.largest_s.max(change_s.abs());
        // One step with jitter on either side is no rate.
        let is_even = drift.largest_s < 0.7 * drift.total_s.abs();
        let is_drifting =
            drift.blocks >= MIN_DRIFTING_BLOCKS && drift.total_s.abs() > MIN_DRIFTED_S && is_even;
        if is_drifting && self.rate_finding.is_none() {
            let problem = format!(
                "its stamps run at {:.2} times the rate of this node's clock: it is probably on a simulator's or a bag's time",
                1.0 - change_s / span_s
            );
            let remedy = "set use_sim_time alike on every node";
            self.rate_finding = Some(SensorFinding {
                distrusts_state: self.is_required,
                ..SensorFinding::warning(FindingKind::ClockRate, self.topic, problem, remedy)
            });
        }
    }

    pub fn finding(&self, now_s: f64) -> Option<&SensorFinding> {
        let finding = self.rate_finding.as_ref().or(self.offset_finding.as_ref());
        finding.filter(|_| now_s - self.heard_s < LIFETIME_S)
    }
}
