//! The radio between the aircraft.

use rand::RngExt;

use super::delay_queue::DelayQueue;
use crate::estimate::{Frame, Intent};
use crate::formats::scenario::{Fault, Truth};
use crate::model::{Random, random_stream};

/// A message between aircraft.
#[derive(Clone)]
pub(crate) enum LinkMessage {
    Frame(Frame),
    Intent(Intent),
}

/// A broadcast channel with delay, loss and partitions.
pub(super) struct RadioLink<'a> {
    truth: &'a Truth,
    random: Random,
    /// The messages in flight, each with the index of its receiver.
    pub in_flight: DelayQueue<(usize, LinkMessage)>,
}

impl<'a> RadioLink<'a> {
    pub fn new(truth: &'a Truth, seed: u64) -> Self {
        Self { truth, random: random_stream(seed, u64::MAX), in_flight: DelayQueue::new() }
    }

    pub fn broadcast(&mut self, now_s: f64, from: usize, signal: &LinkMessage) {
        let Truth { starts, settings, faults, .. } = self.truth;

        for to in (0..starts.len())
            .filter(|&to| to != from && !Fault::any_cuts_link(faults, [from, to], now_s))
        {
            if !self.random.random_bool(settings.link_loss) {
                self.in_flight.push(now_s + settings.link_delay_s, (to, signal.clone()));
            }
        }
    }
}
