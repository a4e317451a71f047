//! The messages that carry the sites that a fleet keeps visiting.

use super::msg;
use crate::estimate::Site;

impl From<&Site> for msg::Site {
    fn from(site: &Site) -> Self {
        Self {
            name: site.name.to_string(),
            position: site.position_m.into(),
            velocity: site.velocity_mps.into(),
            radius: site.radius_m,
            value: site.value,
            time_constant: site.time_constant_s,
            revision: site.revision,
            changed: msg::Time::at(site.changed_s),
            last_visit: site.last_visit_s.map(msg::Time::at).unwrap_or_default(),
            removed: site.is_removed,
        }
    }
}

impl msg::Site {
    pub fn site(&self) -> Site {
        Site {
            name: self.name.as_str().into(),
            position_m: self.position.xy(),
            velocity_mps: self.velocity.xy(),
            radius_m: self.radius,
            value: self.value,
            time_constant_s: self.time_constant,
            revision: self.revision,
            changed_s: self.changed.seconds(),
            last_visit_s: Some(self.last_visit.seconds()).filter(|visit_s| *visit_s != 0.0),
            is_removed: self.removed,
        }
    }
}
