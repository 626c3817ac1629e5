//! Systems of linear equations.

/// Solves a positive definite system whose rows end with their right side.
pub(super) fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        let base = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, _)| *index != pivot) {
            let factor = row[pivot] / base[pivot];
            row.iter_mut().zip(&base).for_each(|(value, base)| *value -= factor * base);
        }
    }
    rows.iter().enumerate().map(|(index, row)| row[row.len() - 1] / row[index]).collect()
}
