//! The chosen topics' messages in the order of their times, in bounded memory.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::survey::stamp_s;
use super::{InputRole, Survey, TopicMapping};
use crate::formats::recording::{Item, RecordedTopic};
use crate::geometry::Extremes;

/// How far out of order the messages of one pass may be.
const WINDOW_S: f64 = 3.0;
const MAX_WAITING: usize = 20_000;
/// Stamps whose lags differ by more than this are not on one clock.
const SAME_CLOCK_S: f64 = 2.0;

/// One message of a chosen topic, with its time.
pub(super) struct TimedMessage {
    pub time_s: f64,
    /// The stamp equals `time_s`, unless the recording goes by times of arrival.
    pub stamp_s: f64,
    pub role: InputRole,
    pub topic: Arc<RecordedTopic>,
    pub bytes: Vec<u8>,
}

/// Plays the chosen topics in time order. Time is that of the stamps, since a bag of a simulation
/// may be recorded by the wall clock. A topic whose stamps are on a clock of their own goes by when
/// it was recorded.
pub(super) struct MessagePlayer<'a> {
    survey: &'a Survey,
    /// The chosen topics, each with whether its stamps are trusted.
    topics: Vec<(InputRole, &'a str, bool)>,
    lag_s: f64,
    /// Whether the sensors' stamps part ways. The onboard code then gets each message when it was
    /// recorded, with its own stamp, and re-times or distrusts it as it would have in flight.
    goes_by_arrival: bool,
}

/// Whether a sensor's stamps step back, or step or drift away from the IMU's.
fn have_clocks_parted(survey: &Survey, sources: &TopicMapping) -> bool {
    let trend = |topic: &str| survey.topics.get(topic).map(|facts| &facts.stamps);
    let Some((imu_span_s, imu_slip_s)) =
        sources.topic(InputRole::IMU).and_then(|it| trend(it)?.slip_s())
    else {
        return false;
    };
    let sensors = sources.chosen.iter().filter(|(role, _)| matches!(role, InputRole::Sensor(_)));
    sensors.filter_map(|(_, topic)| trend(topic)).any(|trend| {
        // A simulator's speed varies, so only topics that cover the same time are compared.
        let slip = trend.slip_s().filter(|(span_s, _)| *span_s > 0.8 * imu_span_s);
        trend.has_stepped_back
            || slip.is_some_and(|(span_s, slip_s)| {
                (slip_s - imu_slip_s * span_s / imu_span_s).abs() > 1.0 + 0.2 * imu_slip_s.abs()
            })
    })
}

impl<'a> MessagePlayer<'a> {
    pub fn new(survey: &'a Survey, sources: &'a TopicMapping) -> Self {
        let lag_of = |topic: &str| survey.topics.get(topic)?.lag_s;
        let lag_s = [InputRole::IMU, InputRole::FIX]
            .into_iter()
            .find_map(|role| lag_of(sources.topic(role)?));
        let lag_s = lag_s.unwrap_or(0.0);
        let topics = sources.chosen.iter().map(|(role, topic)| {
            (
                *role,
                topic.as_str(),
                lag_of(topic).is_none_or(|it| (it - lag_s).abs() < SAME_CLOCK_S),
            )
        });
        let goes_by_arrival = have_clocks_parted(survey, sources);
        Self { survey, topics: topics.collect(), lag_s, goes_by_arrival }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let others = self
            .topics
            .iter()
            .filter(|(role, _, is_trusted)| !is_trusted && *role != InputRole::Calibration);
        let others = others.map(|(_, topic, _)| {
            format!(
                "{topic} is stamped by another clock than the IMU, so its times of arrival are used"
            )
        });
        let parted = "the sensors' stamps do not keep to one clock, so time is the recorder's";
        others.chain(self.goes_by_arrival.then(|| parted.into()))
    }

    pub fn play(&self, mut visit: impl FnMut(TimedMessage) -> ControlFlow<()>) {
        if !self.survey.is_shuffled {
            return self.pass(&self.topics, visit);
        }
        std::thread::scope(|scope| {
            let start = |topic| {
                let (sender, events) = crossbeam_channel::bounded(256);
                scope.spawn(move || {
                    self.pass(topic, |event| match sender.send(event) {
                        Ok(()) => ControlFlow::Continue(()),
                        Err(_) => ControlFlow::Break(()),
                    })
                });
                events.into_iter().peekable()
            };
            let mut passes: Vec<_> = self.topics.chunks(1).map(start).collect();
            let next = || {
                let times_s =
                    passes.iter_mut().filter_map(|pass| Some((pass.peek()?.time_s, pass)));
                times_s.min_by_score(|it| it.0)?.1.next()
            };
            let _ = std::iter::from_fn(next).try_for_each(&mut visit);
        });
    }

    fn pass(
        &self,
        topics: &[(InputRole, &str, bool)],
        mut visit: impl FnMut(TimedMessage) -> ControlFlow<()>,
    ) {
        let mut waiting = BTreeMap::new();
        let mut count = 0_u64;
        let mut flow = ControlFlow::Continue(());
        self.survey.recording.read(|item| {
            let Item::Message { topic, time_s, bytes } = item else { return flow };
            let Some(&(role, _, is_trusted)) = topics.iter().find(|(_, it, _)| *it == topic.name)
            else {
                return flow;
            };
            let arrival_s = time_s - self.lag_s;
            let is_retimed_on_board = matches!(role, InputRole::Sensor(_) | InputRole::Frames(_));
            let is_usable = |stamp_s: &f64| {
                !self.goes_by_arrival
                    || is_retimed_on_board
                    || (stamp_s - arrival_s).abs() < SAME_CLOCK_S
            };
            let stamp_s =
                stamp_s(topic, bytes).filter(|it| is_trusted && is_usable(it)).unwrap_or(arrival_s);
            let time_s = if self.goes_by_arrival { arrival_s } else { stamp_s };
            count += 1;
            let event =
                TimedMessage { time_s, stamp_s, role, topic: topic.clone(), bytes: bytes.into() };
            waiting.insert(((time_s * 1e6) as i64, count), event);
            while let (is_full, Some(oldest)) = (waiting.len() > MAX_WAITING, waiting.first_entry())
                && (is_full || oldest.get().time_s < time_s - WINDOW_S)
                && flow.is_continue()
            {
                flow = visit(oldest.remove());
            }
            flow
        });
        if flow.is_continue() {
            let _ = waiting.into_values().try_for_each(visit);
        }
    }
}
