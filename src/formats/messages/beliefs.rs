//! The messages that carry a belief, and classifications.

use super::msg;
use crate::estimate::{
    AgentBelief, AgentBeliefs, Belief, Classification, Dropped, Particles, RoadBelief,
};
use crate::geometry::Vec2;
use crate::world::agents::AgentState;

impl msg::Belief {
    pub fn new(belief: &Belief, dropped: Dropped) -> Self {
        let layers = match belief {
            Belief::Roads(belief) => vec![msg::BeliefLayer {
                name: "vehicle".into(),
                kind: msg::BeliefLayer::KIND_ROAD,
                weights: belief.probabilities.to_vec(),
                found: belief.found.is_some(),
                estimate: belief.found.as_ref().map(Into::into).unwrap_or_default(),
                ..Default::default()
            }],
            Belief::Agents(beliefs) => {
                beliefs.agents.iter().map(msg::BeliefLayer::of_agent).collect()
            }
        };
        Self { header: msg::Header::on_map(belief.time_s()), layers, dropped: dropped.into() }
    }

    pub fn belief(&self) -> Belief {
        self.road_belief().map(Belief::Roads).unwrap_or_else(|| {
            let agents = self.layers.iter().map(msg::BeliefLayer::agent).collect();
            Belief::Agents(AgentBeliefs { time_s: self.header.stamp.seconds(), agents })
        })
    }

    pub fn road_belief(&self) -> Option<RoadBelief> {
        let layer = self.layers.iter().find(|layer| layer.kind == msg::BeliefLayer::KIND_ROAD)?;
        let time_s = self.header.stamp.seconds();
        Some(RoadBelief {
            time_s,
            probabilities: layer.weights[..].into(),
            found: layer.found.then(|| layer.estimate.estimate(time_s)),
        })
    }
}

impl msg::BeliefLayer {
    fn of_agent(belief: &AgentBelief) -> Self {
        let Particles { states, weights } = &belief.particles;
        let pairs = |of: fn(&AgentState) -> Vec2| {
            states.iter().flat_map(|it| [of(it).x as f32, of(it).y as f32]).collect()
        };
        Self {
            name: belief.name.to_string(),
            kind: Self::KIND_PARTICLES,
            weights: weights.clone(),
            positions: pairs(|it| it.position_m),
            velocities: pairs(|it| it.velocity_mps),
            road_cells: states.iter().filter_map(|it| it.road_cell).collect(),
            classified: belief.is_classified,
            ..Default::default()
        }
    }

    fn agent(&self) -> AgentBelief {
        let pair = |parts: &[f32]| Vec2::new(parts[0].into(), parts[1].into());
        let motions =
            self.positions.chunks_exact(2).zip(self.velocities.chunks_exact(2)).enumerate();
        let state = |(index, (position, velocity))| AgentState {
            position_m: pair(position),
            velocity_mps: pair(velocity),
            road_cell: self.road_cells.get::<usize>(index).copied(),
        };
        let particles =
            Particles { states: motions.map(state).collect(), weights: self.weights.clone() };
        AgentBelief { name: self.name.as_str().into(), particles, is_classified: self.classified }
    }
}

impl msg::Classification {
    pub const TOPIC: &str = "classifications";

    pub fn classification(&self, now_s: f64) -> Classification {
        Classification {
            stamp_s: self.header.stamp_or_s(now_s),
            position_m: self.position.xy(),
            class_id: self.class_id.clone(),
        }
    }
}

impl From<&Classification> for msg::Classification {
    fn from(classification: &Classification) -> Self {
        let header = msg::Header::on_map(classification.stamp_s);
        let position = classification.position_m.into();
        Self { header, position, class_id: classification.class_id.clone(), score: 1.0 }
    }
}
