//! Who is flying. Goshawk commands the autopilot only while that says our mode is active. It never
//! arms it, and changes its mode only when asked to, or to hand back.

use super::activation::Activation;
use super::{AutopilotStatus, LinkState, NotReady};

/// Goshawk's side of who is flying.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Control {
    #[default]
    Standby,
    Flying,
    /// The autopilot has been told to take over, and has not yet confirmed all of it.
    HandingBack,
}

/// What the autopilot's own code must now carry out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Transition {
    TakeOver,
    /// It ends with a call of [`Supervisor::finish_hand_back`].
    HandBack {
        was_flying: bool,
    },
}

/// The state machine for taking over and handing back.
///
/// On each cycle call `handle_status`, `step` and `poll_activation`, in that order.
#[derive(Default)]
pub(super) struct Supervisor {
    control: Control,
    activation: Activation,
    /// Why it last gave the aircraft back.
    handed_back: Option<NotReady>,
    is_stopping: bool,
}

impl Supervisor {
    pub fn control(&self) -> Control {
        self.control
    }

    pub fn handed_back(&self) -> Option<&NotReady> {
        self.handed_back.as_ref()
    }

    /// Has it ask for its mode, once, as soon as that is safe; or withdraws the request.
    pub fn request_activation(&mut self, is_wanted: bool) {
        self.activation.request(is_wanted);
    }

    /// A request ends when it is met, dropped, or has been tried often enough.
    pub fn is_activating(&self) -> bool {
        self.activation.is_requested()
    }

    /// For when the node stops: it hands back, and never takes over again.
    pub fn begin_stopping(&mut self) {
        self.is_stopping = true;
    }

    /// The supervisor's own reason not to fly, which comes before any of the aircraft's.
    pub fn check(&self) -> Result<(), NotReady> {
        if self.is_stopping {
            Err(NotReady::Stopping)
        } else if self.activation.is_latched() {
            Err(NotReady::Failsafe)
        } else {
            Ok(())
        }
    }

    /// Call with every status too, so that no brief failsafe is missed between two cycles.
    pub fn note_failsafe(&mut self, status: &AutopilotStatus) {
        if !status.is_selected {
            self.activation.clear_latch();
        } else if status.is_in_clearable_failsafe {
            self.activation.latch();
        }
    }

    /// Lets go at once if the pilot or a failsafe has taken the aircraft.
    pub fn handle_status(&mut self, status: &AutopilotStatus) {
        self.note_failsafe(status);
        if self.control == Control::Flying && !status.is_active {
            self.control = Control::Standby;
        }
    }

    /// `readiness` is whether Goshawk could fly the aircraft now.
    pub fn step(
        &mut self,
        status: &AutopilotStatus,
        readiness: &Result<(), NotReady>,
    ) -> Option<Transition> {
        match (self.control, readiness) {
            _ if !status.is_active => None,
            (Control::Standby, Ok(())) => {
                self.control = Control::Flying;
                self.handed_back = None;
                self.activation.clear_latch();
                Some(Transition::TakeOver)
            }
            (Control::Standby | Control::Flying, Err(why)) => {
                let was_flying = self.control == Control::Flying;
                self.control = Control::HandingBack;
                self.handed_back = Some(why.clone());
                Some(Transition::HandBack { was_flying })
            }
            (Control::Flying, Ok(())) | (Control::HandingBack, _) => None,
        }
    }

    pub fn finish_hand_back(&mut self) {
        self.control = Control::Standby;
    }

    /// Whether to ask the autopilot for Goshawk's mode now. With no status it never is.
    pub fn poll_activation(
        &mut self,
        now_s: f64,
        status: Option<&AutopilotStatus>,
        is_ready: bool,
    ) -> bool {
        self.activation.note_readiness(now_s, is_ready);
        status.is_some_and(|status| self.activation.poll(now_s, status))
    }

    /// `mode` is the name that the pilot knows Goshawk's mode by.
    pub fn state(
        &self,
        readiness: Result<(), NotReady>,
        is_armed: bool,
        mode: &'static str,
    ) -> LinkState {
        match readiness {
            Ok(()) if self.control == Control::Flying => LinkState::Active,
            Ok(()) | Err(NotReady::TooLow { .. } | NotReady::OffLevel { .. }) if !is_armed => {
                LinkState::AwaitingTakeOff
            }
            Ok(()) => LinkState::AwaitingSelection(mode),
            Err(why) => LinkState::NotReady(why),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OURS: AutopilotStatus = AutopilotStatus {
        is_armed: true,
        is_active: true,
        is_selected: true,
        is_in_clearable_failsafe: false,
        is_in_trouble: false,
    };

    fn cycle(
        supervisor: &mut Supervisor,
        status: AutopilotStatus,
        aircraft: Result<(), NotReady>,
    ) -> Option<Transition> {
        supervisor.handle_status(&status);
        supervisor.step(&status, &supervisor.check().and(aircraft))
    }

    #[test]
    fn it_takes_over_only_in_its_mode_and_hands_back_once() {
        let mut supervisor = Supervisor::default();
        let pilots = AutopilotStatus { is_active: false, is_selected: false, ..OURS };
        assert_eq!(cycle(&mut supervisor, pilots, Ok(())), None);
        assert_eq!(cycle(&mut supervisor, OURS, Ok(())), Some(Transition::TakeOver));
        let lost = [(); 2].map(|()| cycle(&mut supervisor, OURS, Err(NotReady::NoSetpoint)));
        assert_eq!(lost, [Some(Transition::HandBack { was_flying: true }), None]);
        assert_eq!(supervisor.handed_back(), Some(&NotReady::NoSetpoint));
    }

    #[test]
    fn after_a_failsafe_it_stays_out_until_the_operator_asks() {
        let mut supervisor = Supervisor::default();
        cycle(&mut supervisor, OURS, Ok(()));
        let failsafe = AutopilotStatus {
            is_active: false,
            is_in_clearable_failsafe: true,
            is_in_trouble: true,
            ..OURS
        };
        assert_eq!(cycle(&mut supervisor, failsafe, Ok(())), None);
        assert_eq!(
            (supervisor.control(), supervisor.check()),
            (Control::Standby, Err(NotReady::Failsafe))
        );
        supervisor.request_activation(true);
        assert_eq!(supervisor.check(), Ok(()));
    }
}
