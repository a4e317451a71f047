//! An upper bound on the information that any patrol of some sites could keep, in the long run.
//!
//! Each second of an aircraft's is spent over a site or on the way to one, and the way to a site
//! takes at least the gap from the nearest other at the greatest ground speed. Sharing out the
//! fleet's time under only that rule is a relaxation, which its Lagrangian dual bounds in turn.

use crate::estimate::Site;

pub(super) fn upper_bound(sites: &[Site], aircraft: usize, ground_speed_mps: f64) -> f64 {
    let way_s = |site: &Site| {
        let others = sites.iter().filter(|other| other.name != site.name);
        let gaps_m =
            others.map(|it| (it.position_m - site.position_m).norm() - it.radius_m - site.radius_m);
        gaps_m.fold(1e9, f64::min).max(0.0) / ground_speed_mps
    };
    let ways_s: Vec<_> = sites.iter().map(way_s).collect();
    // For a price on an aircraft's time, a site is best left, stayed over, or visited at a period.
    let profit = |(site, way_s): (&Site, &f64), price: f64| {
        let visited_every = |period_s: f64| {
            let kept =
                site.value * site.time_constant_s * -libm::expm1(-period_s / site.time_constant_s);
            (kept - price * way_s) / period_s
        };
        let periods_s = (0..1000).map(|step| 0.1 * 1.012f64.powi(step));
        periods_s.map(visited_every).fold((site.value - price).max(0.0), f64::max)
    };
    let total: f64 = sites.iter().map(|site| site.value).sum();
    let dual = |price: f64| {
        price * aircraft as f64 + sites.iter().zip(&ways_s).map(|it| profit(it, price)).sum::<f64>()
    };
    (0..350).map(|step| dual(total * 0.98f64.powi(step))).fold(total, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::site_at;

    #[test]
    fn it_is_tight_for_a_shuttle_and_for_an_aircraft_over_each_site() {
        let sites = [site_at("a", [0.0, 0.0]), site_at("b", [1100.0, 0.0])];
        // The best shuttle stays 25 s at each, and so is away from it for 125.
        let shuttle = 2.0 * (25.0 + 100.0 * (1.0 - (-1.25f64).exp())) / 150.0;
        assert!((0.9999 * shuttle..1.005 * shuttle).contains(&upper_bound(&sites, 1, 20.0)));
        assert_eq!(upper_bound(&sites, 2, 20.0), 2.0);
    }
}
