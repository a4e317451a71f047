//! A local optimiser on the box from -1 to 1 that can stop after any iteration: Birgin, Martínez and
//! Raydan's spectral projected gradient, with finite differences and a monotone line search.

const FINITE_DIFFERENCE_STEP: f64 = 1e-4;
const SUFFICIENT_DECREASE: f64 = 1e-4;
const MAX_HALVINGS: usize = 12;

/// The optimiser's state between iterations.
pub(super) struct ProjectedGradient {
    pub point: Vec<f64>,
    pub cost: f64,
    pub evaluations: u64,
    /// The last point, and the gradient there.
    last: Option<(Vec<f64>, Vec<f64>)>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

impl ProjectedGradient {
    pub fn new(point: Vec<f64>, cost_at: &impl Fn(&[f64]) -> f64) -> Self {
        Self { cost: cost_at(&point), point, evaluations: 1, last: None }
    }

    /// Takes one step. It returns false once it can get no lower.
    pub fn iterate(&mut self, cost_at: &impl Fn(&[f64]) -> f64) -> bool {
        let mut probed = self.point.clone();
        let mut gradient = Vec::with_capacity(probed.len());
        for index in 0..probed.len() {
            probed[index] += FINITE_DIFFERENCE_STEP;
            let cost = cost_at(&probed);
            probed[index] = self.point[index];
            gradient.push((cost - self.cost) / FINITE_DIFFERENCE_STEP);
        }
        self.evaluations += gradient.len() as u64;
        // The last step gives the curvature along it. Without that, the step crosses half the box.
        let spectral = self.last.as_ref().map(|(point, last_gradient)| {
            let moved = difference(&self.point, point);
            dot(&moved, &moved) / dot(&moved, &difference(&gradient, last_gradient))
        });
        let steepest = gradient.iter().fold(1e-12, |largest, it| it.abs().max(largest));
        let scale = spectral.filter(|it| *it > 0.0 && it.is_finite()).unwrap_or(1.0 / steepest);
        let aim: Vec<_> = self
            .point
            .iter()
            .zip(&gradient)
            .map(|(at, slope)| (at - scale * slope).clamp(-1.0, 1.0))
            .collect();
        let direction = difference(&aim, &self.point);
        for share in (0..MAX_HALVINGS).map(|halvings| 0.5f64.powi(halvings as i32)) {
            let point: Vec<_> =
                self.point.iter().zip(&direction).map(|(at, along)| at + share * along).collect();
            let cost = cost_at(&point);
            self.evaluations += 1;
            if cost
                < self.cost + SUFFICIENT_DECREASE * share * dot(&gradient, &direction)
                    - 1e-9 * self.cost.abs()
            {
                self.last = Some((std::mem::replace(&mut self.point, point), gradient));
                self.cost = cost;
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_bottom_of_a_narrow_valley_and_stops_at_the_edge_of_the_box() {
        let cost_at = |at: &[f64]| {
            30.0 * (at[0] - at[1]).powi(2) + (at[0] + at[1] - 1.0).powi(2) + (at[2] + 3.0).powi(2)
        };
        let mut descent = ProjectedGradient::new(vec![-1.0, 0.3, 0.5], &cost_at);
        let iterations = (0..200).take_while(|_| descent.iterate(&cost_at)).count();
        assert!(
            iterations < 200
                && difference(&descent.point, &[0.5, 0.5, -1.0]).iter().all(|off| off.abs() < 0.01)
        );
    }
}
