//! The node's ROS parameters, and the services that `ros2 param` calls.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};

use futures::FutureExt;
use r2r::indexmap::IndexMap;
use r2r::{Parameter, ParameterValue};

/// The values, shared with the task that serves them.
#[derive(Clone)]
pub(super) struct Parameters(Arc<Mutex<IndexMap<String, Parameter>>>);

impl Parameters {
    /// Starts the services on the caller's runtime. This is also what makes r2r follow `use_sim_time`.
    pub fn serve(node: &mut r2r::Node) -> r2r::Result<Self> {
        let mut services = node.make_parameter_handler()?.0.boxed();
        let values = node.params.clone();
        tokio::spawn(async move {
            // r2r 0.9.7 panics if a reply cannot be sent, as to a client that discovery has only
            // half found. The services themselves survive that.
            while AssertUnwindSafe(&mut services).catch_unwind().await.is_err() {
                values.clear_poison();
            }
        });
        Ok(Self(node.params.clone()))
    }

    /// Gives a parameter a default, so that `ros2 param` lists it.
    pub fn declare(&self, name: &str, default: ParameterValue) {
        if let Ok(mut values) = self.0.lock() {
            values.entry(name.into()).or_insert(Parameter::new(default));
        }
    }

    pub fn set(&self, name: &str, value: ParameterValue) {
        if let Ok(mut values) = self.0.lock() {
            values.insert(name.into(), Parameter::new(value));
        }
    }

    /// Whether a parameter is true. None while a service has the values, for a thread that must not wait.
    pub fn flag_unless_busy(&self, name: &str) -> Option<bool> {
        let values = self.0.try_lock().ok()?;
        Some(values.get(name).is_some_and(|it| it.value == ParameterValue::Bool(true)))
    }

    pub fn get<T>(&self, name: &str) -> Option<T>
    where
        ParameterValue: TryInto<T>,
    {
        self.0.lock().ok()?.get(name)?.value.clone().try_into().ok()
    }
}
