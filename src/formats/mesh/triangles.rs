//! Triangles from fans and strips, and their winding order.

/// The triangles of a fan, or of a convex polygon.
pub fn fan<T: Copy>(corners: &[T]) -> impl Iterator<Item = [T; 3]> {
    corners.array_windows().skip(1).map(move |&[b, c]| [corners[0], b, c])
}

/// The triangles of a strip, all wound as the first is.
pub fn strip<T: Copy>(corners: &[T]) -> impl Iterator<Item = [T; 3]> {
    corners.array_windows().enumerate().map(|(nth, &[a, b, c])| if nth % 2 == 0 { [a, b, c] } else { [b, a, c] })
}

/// Reverses the winding of a triangle that is mirrored, so that it still faces outwards.
pub fn outwards<T: Copy>([a, b, c]: [T; 3], is_mirrored: bool) -> [T; 3] {
    if is_mirrored { [a, c, b] } else { [a, b, c] }
}
