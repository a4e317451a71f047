//! The radio between the aircraft.

use rand::RngExt;

use super::mail::Mail;
use crate::estimate::{Frame, Intent};
use crate::formats::scenario::{Fault, Truth};
use crate::model::{Random, random_stream};

#[derive(Clone)]
pub(crate) enum Signal {
    Frame(Frame),
    Intent(Intent),
}

pub(super) struct Link<'a> {
    truth: &'a Truth,
    random: Random,
    /// Each with the aircraft that it is for.
    pub mail: Mail<(usize, Signal)>,
}

impl<'a> Link<'a> {
    pub fn new(truth: &'a Truth, seed: u64) -> Self {
        Self { truth, random: random_stream(seed, u64::MAX), mail: Mail::new() }
    }

    pub fn broadcast(&mut self, now_s: f64, from: usize, signal: &Signal) {
        let Truth { starts, settings, faults, .. } = self.truth;

        for to in (0..starts.len())
            .filter(|&to| to != from && !Fault::any_parts(faults, [from, to], now_s))
        {
            if !self.random.random_bool(settings.link_loss) {
                self.mail.post(now_s + settings.link_delay_s, (to, signal.clone()));
            }
        }
    }
}
