//! Shapes as chains of points. The manual's angles run anticlockwise from three o'clock.

use embedded_graphics::prelude::Point;

fn on_circle(centre: Point, radius: i32, degrees: f32) -> Point {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    centre + Point::new((radius as f32 * cosine).round() as i32, -(radius as f32 * sine).round() as i32)
}

/// Equal angles give the whole circle.
pub(super) fn arc(centre: Point, radius: i32, start: i32, end: i32) -> Vec<Point> {
    let sweep = (end - start - 1).rem_euclid(360) + 1;
    // Chords shorter than a few dots would make a small circle lumpy.
    let step = (240 / radius.max(1)).clamp(1, 15) as usize;
    let angles = (start..start + sweep).step_by(step).chain([start + sweep]);
    angles.map(|degrees| on_circle(centre, radius, degrees as f32)).collect()
}

pub(super) fn closed(mut points: Vec<Point>) -> Vec<Point> {
    points.extend(points.first().copied());
    points
}

/// A closed rectangle whose corners are rounded, or cut straight, by `radius`.
pub(super) fn rectangle(one: Point, other: Point, radius: i32, is_round: bool) -> Vec<Point> {
    let low = one.component_min(other);
    let high = one.component_max(other);
    let radius = radius.min((high.x - low.x) / 2).min((high.y - low.y) / 2);
    let left = low.x + radius;
    let top = low.y + radius;
    let right = high.x - radius;
    let bottom = high.y - radius;
    let corner = |(x, y, start): (i32, i32, i32)| {
        if is_round {
            arc(Point::new(x, y), radius, start, start + 90)
        } else {
            [start, start + 90].map(|degrees| on_circle(Point::new(x, y), radius, degrees as f32)).to_vec()
        }
    };
    closed(
        [(right, top, 0), (left, top, 90), (left, bottom, 180), (right, bottom, 270)]
            .into_iter()
            .flat_map(corner)
            .collect(),
    )
}

/// The two barbs of an arrow, with its tip between them.
pub(super) fn arrow_head(tail: Point, tip: Point, length: i32) -> Vec<Point> {
    let backwards = ((tip.y - tail.y) as f32).atan2((tail.x - tip.x) as f32).to_degrees();
    vec![on_circle(tip, length, backwards - 25.0), tip, on_circle(tip, length, backwards + 25.0)]
}
