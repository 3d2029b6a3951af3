//! Fewer points for the same picture: no peak and no gap is lost.

/// A value from a time on, in milliseconds since the Unix epoch. `None` is unknown.
pub type Point = (i64, Option<f64>);

/// Appends a point. Of those within one span of `width`, the least, the greatest, the last and the last gap stay.
pub fn push(points: &mut Vec<Point>, point: Point, width: i64) {
    points.push(point);
    let is_beside = |other: &&Point| other.0.div_euclid(width) == point.0.div_euclid(width);
    let first = points.len() - points.iter().rev().take_while(is_beside).count();
    let known = || (first..points.len()).filter_map(|at| Some((at, points[at].1?)));
    let kept = [
        known().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at),
        known().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at),
        (first..points.len()).rfind(|&at| points[at].1.is_none()),
    ];
    for at in (first..points.len() - 1).rev().filter(|&at| !kept.contains(&Some(at))) {
        points.remove(at);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_span_keeps_its_extremes_its_gap_and_its_end() {
        let mut random = StdRng::seed_from_u64(7);
        let all: Vec<Point> =
            (0..5000).map(|time| (time, random.random_bool(0.98).then(|| random.random()))).collect();
        let mut thinned = Vec::new();
        all.iter().for_each(|&point| push(&mut thinned, point, 50));
        let outline = |span: &[Point]| {
            let known = || span.iter().filter_map(|point| point.1);
            (
                known().reduce(f64::min),
                known().reduce(f64::max),
                known().count() < span.len(),
                span.last().copied(),
            )
        };
        let spans: Vec<_> = thinned.chunk_by(|a, b| a.0 / 50 == b.0 / 50).collect();
        assert!(spans.iter().all(|span| span.len() <= 4) && thinned.is_sorted_by_key(|point| point.0));
        assert!(spans.into_iter().map(outline).eq(all.chunks(50).map(outline)));
    }
}
