//! Shortest distances through a graph whose nodes are numbered.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Multi-source Dijkstra, where each start has its own initial distance. `edges` is called with a
/// node, and reports each neighbour and the edge's length. An unreachable node's distance is
/// infinite.
pub(crate) fn shortest_distances(
    nodes: usize,
    starts: impl IntoIterator<Item = (usize, f32)>,
    mut edges: impl FnMut(usize, &mut dyn FnMut(usize, f32)),
) -> Vec<f32> {
    let (mut distances, mut front) = (vec![f32::INFINITY; nodes], BinaryHeap::new());
    // The bits of a float that is not negative sort as the float does.
    let entry = |node: usize, distance: f32| Reverse((distance.to_bits(), node as u32));
    for (node, distance) in starts {
        distances[node] = distances[node].min(distance);
        front.push(entry(node, distance));
    }
    while let Some(Reverse((bits, node))) = front.pop() {
        let here = f32::from_bits(bits);
        if here > distances[node as usize] {
            continue;
        }
        edges(node as usize, &mut |next, length| {
            if here + length < distances[next] {
                distances[next] = here + length;
                front.push(entry(next, here + length));
            }
        });
    }
    distances
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_short_edges_beat_a_long_one_and_an_island_is_never_reached() {
        let graph: [&[(usize, f32)]; 4] = [&[(2, 9.0), (1, 2.0)], &[(2, 3.0)], &[], &[(0, 1.0)]];
        let distances = shortest_distances(4, [(0, 1.0)], |node, tell| {
            graph[node].iter().for_each(|&(next, length)| tell(next, length));
        });
        assert_eq!(distances, [1.0, 3.0, 6.0, f32::INFINITY]);
    }
}
