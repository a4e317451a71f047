//! Systematic resampling, which every particle filter here uses.

/// Draws `count` indices at even steps through the weights' running total, starting `offset` of a
/// step in. It has far less noise than independent draws.
pub(crate) fn systematic_sample<W: Copy + Into<f64>>(
    weights: &[W],
    count: usize,
    offset: f64,
) -> impl Iterator<Item = usize> {
    let stride = weights.iter().map(|&weight| weight.into()).sum::<f64>() / count as f64;
    let mut index = 0;
    let mut ahead = weights[0].into() - stride * offset;
    (0..count).map(move |_| {
        while ahead < 0.0 && index + 1 < weights.len() {
            index += 1;
            ahead += weights[index].into();
        }
        ahead -= stride;
        index
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_index_is_drawn_in_proportion_to_its_weight() {
        let drawn: Vec<_> = super::systematic_sample(&[0.0, 3.0, 0.0, 1.0], 4, 0.5).collect();
        assert_eq!(drawn, [1, 1, 1, 3]);
    }
}
