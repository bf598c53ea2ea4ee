//! Levenberg–Marquardt, for unknowns that start at zero and have a scale of one.

const MOST_ITERATIONS: usize = 60;
/// The fit ends when two iterations running each gain less than this share of the cost.
const WORTHWHILE_GAIN: f64 = 2e-4;
const PROBE: f64 = 1e-3;
const MOST_DAMPING: f64 = 1e12;

/// The unknowns that minimise the sum of the squared residuals, of which there must always be
/// the same number.
pub fn minimise(unknowns: usize, residuals: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let mut best = vec![0.0; unknowns];
    let mut errors = residuals(&best);
    let mut damping = dot(&errors, &errors);
    let mut stalls = 0;
    for _ in 0..MOST_ITERATIONS {
        let cost = dot(&errors, &errors);
        let slopes: Vec<Vec<f64>> = (0..unknowns)
            .map(|n| {
                let mut probe = best.clone();
                probe[n] += PROBE;
                residuals(&probe).iter().zip(&errors).map(|(a, b)| (a - b) / PROBE).collect()
            })
            .collect();
        let downhill: Vec<f64> = slopes.iter().map(|slope| -dot(slope, &errors)).collect();
        let curvature: Vec<Vec<f64>> = (0..unknowns)
            .map(|row| slopes[..=row].iter().map(|slope| dot(slope, &slopes[row])).collect())
            .collect();
        loop {
            let step = solve(&curvature, damping, &downhill);
            let trial: Vec<f64> = best.iter().zip(step).map(|(x, step)| x + step).collect();
            let trial_errors = residuals(&trial);
            if dot(&trial_errors, &trial_errors) < cost {
                (best, errors) = (trial, trial_errors);
                damping /= 2.0;
                break;
            }
            damping *= 3.0;
            if !damping.is_normal() || damping > MOST_DAMPING {
                return best;
            }
        }
        let worthwhile = cost - dot(&errors, &errors) > WORTHWHILE_GAIN * cost;
        stalls = if worthwhile { 0 } else { stalls + 1 };
        if stalls == 2 {
            break;
        }
    }
    best
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves (A + damping·I)·x = b by Cholesky's method, given the lower triangle of A.
fn solve(triangle: &[Vec<f64>], damping: f64, b: &[f64]) -> Vec<f64> {
    let mut factor: Vec<Vec<f64>> = Vec::new();
    let mut x: Vec<f64> = Vec::new();
    for (n, source) in triangle.iter().enumerate() {
        let mut row: Vec<f64> = Vec::new();
        for (column, above) in factor.iter().enumerate() {
            row.push((source[column] - dot(&row, above)) / above[column]);
        }
        let diagonal = (source[n] + damping - dot(&row, &row)).sqrt();
        x.push((b[n] - dot(&row, &x)) / diagonal);
        row.push(diagonal);
        factor.push(row);
    }
    for (n, row) in factor.iter().enumerate().rev() {
        x[n] /= row[n];
        for column in 0..n {
            x[column] -= row[column] * x[n];
        }
    }
    x
}
