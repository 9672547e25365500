//! A matrix with a few columns and any number of rows, such as a large state's covariance with a small measurement.
//!
//! It is kept in blocks of four rows, so that each product becomes vector instructions.

#![expect(clippy::needless_range_loop, reason = "the indices are those of the equations")]

use nalgebra::{SMatrix, SVector};

use super::dense::{add_scaled, mixed, widened};

const LANES: usize = 4;

/// Column by column. In the last, the rows beyond the matrix's mean nothing.
type Block<const K: usize> = [[f64; LANES]; K];

#[derive(Clone, Default)]
pub struct Tall<const K: usize> {
    rows: usize,
    blocks: Vec<Block<K>>,
}

/// The block times a matrix with these columns.
#[inline(always)]
fn times<const K: usize>(block: &Block<K>, columns: &[[f64; K]; K]) -> Block<K> {
    let mut product = [[0.0; LANES]; K];
    for k in 0..K {
        product[k] = mixed(block, |other| columns[k][other]);
    }
    product
}

impl<const K: usize> Tall<K> {
    /// Becomes `P H'`, for a square `P` with this many rows. `columns` are those of `H` that are not zero.
    pub fn set_product(&mut self, square: &[f64], rows: usize, columns: &[(usize, SVector<f64, K>)]) {
        self.rows = rows;
        self.blocks.resize(rows.div_ceil(LANES), [[0.0; LANES]; K]);
        widened(
            #[inline(always)]
            || {
                for place in 0..self.blocks.len() {
                    let mut sum = [[0.0; LANES]; K];
                    for (index, column) in columns {
                        let (rest, mut part) = (&square[index * rows + place * LANES..], [0.0; LANES]);
                        match rest.first_chunk() {
                            Some(whole) => part = *whole,
                            None => part[..rest.len()].copy_from_slice(rest),
                        }
                        for k in 0..K {
                            add_scaled(&mut sum[k], &part, column.data.0[0][k]);
                        }
                    }
                    self.blocks[place] = sum;
                }
            },
        );
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.blocks[row / LANES][column][row % LANES]
    }

    /// Becomes `B M`.
    pub fn multiply(&mut self, by: &SMatrix<f64, K, K>) {
        widened(
            #[inline(always)]
            || {
                for block in &mut self.blocks {
                    *block = times(block, &by.data.0);
                }
            },
        );
    }

    /// Leaves `B v` in `product`.
    pub fn apply(&self, vector: &SVector<f64, K>, product: &mut Vec<f64>) {
        product.clear();
        self.blocks.iter().for_each(|block| product.extend_from_slice(&mixed(block, |k| vector[k])));
        product.truncate(self.rows);
    }

    /// Takes `B M B'` from a symmetric matrix, which stays exactly symmetric.
    pub fn subtract_congruent(&self, middle: &SMatrix<f64, K, K>, from: &mut [f64]) {
        let size = self.rows;
        widened(
            #[inline(always)]
            || {
                for place in 0..self.blocks.len() {
                    let (weighted, first) = (times(&self.blocks[place], &middle.data.0), place * LANES);
                    for j in first..size.min(first + LANES) {
                        let mut weights = [0.0; K];
                        for k in 0..K {
                            weights[k] = weighted[k][j % LANES];
                        }
                        let (whole, rest) = from[j * size + first..(j + 1) * size].as_chunks_mut::<LANES>();
                        let blocks = &self.blocks[place..];
                        for at in 0..whole.len() {
                            add_scaled(&mut whole[at], &mixed(&blocks[at], |k| weights[k]), -1.0);
                        }
                        let last = mixed(&blocks[blocks.len() - 1], |k| weights[k]);
                        for i in 0..rest.len() {
                            rest[i] -= last[i];
                        }
                    }
                }
            },
        );
        for j in 1..size {
            let (earlier, column) = from.split_at_mut(j * size);
            column.iter_mut().zip(earlier.chunks_exact(size)).for_each(|(above, other)| *above = other[j]);
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector, Dyn, Matrix3, OMatrix, U3, Vector3};

    use super::*;
    use crate::sim::Noise;

    #[test]
    fn a_kalman_update_is_nalgebras_at_any_size() {
        for size in 2..14 {
            let noise = Noise::new(size as u64, 0);
            let (root, half) = (
                DMatrix::from_iterator(size, size, noise.normal_sequence().take(size * size)),
                Matrix3::from_iterator(noise.at(0).normal_sequence()),
            );
            let (mut square, middle) = (&root * root.transpose(), half + half.transpose());
            let columns = [0, size - 1].map(|index| (index, noise.at(index as u64 + 1).normals::<3>()));
            let mut sparse = OMatrix::<f64, U3, Dyn>::zeros(size);
            columns.iter().for_each(|(index, column)| sparse.set_column(*index, column));

            let (mut tall, plain, mut product) = (Tall::default(), &square * sparse.transpose() * half, Vec::new());
            tall.set_product(square.as_slice(), size, &columns);
            tall.multiply(&half);
            tall.apply(&Vector3::new(1.0, 2.0, 3.0), &mut product);
            assert!((tall.at(size - 1, 2) - plain[(size - 1, 2)]).abs() < 1e-10);
            assert!((DVector::from(product) - &plain * Vector3::new(1.0, 2.0, 3.0)).amax() < 1e-10);
            let expected = &square - &plain * middle * plain.transpose();
            tall.subtract_congruent(&middle, square.as_mut_slice());
            assert!((&square - &expected).amax() < 1e-12 * expected.amax() && square == square.transpose());
        }
    }
}
