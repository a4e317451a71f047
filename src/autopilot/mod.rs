//! Taking the aircraft over from an autopilot, and handing it back.
//!
//! The [`Supervisor`] and its checks know no autopilot in particular. A folder for each autopilot,
//! today only `px4`, turns its messages into their terms and carries out what they decide.

mod activation;
pub(crate) mod px4;
mod readiness;
mod state;
mod supervisor;

use activation::AutopilotStatus;
use readiness::{Measurements, PlannerReports, check_take_over};
pub(crate) use state::{LinkPhase, LinkState, NotReady};
use supervisor::{Control, Supervisor, Transition};
