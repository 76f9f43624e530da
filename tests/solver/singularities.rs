//! Functions that fall without limit at a finite point or have a corner there, and others that only look so from afar.

use npasa::Status;

use crate::harness::*;
use crate::models::Objective;

const MODES: [Mode; 4] = [Mode::Hessian, Mode::Products, Mode::Cg, Mode::Gradient];

type Profile = fn(f64) -> [f64; 3];
const LOGARITHM: Profile = |t| [t.ln(), 1.0 / t, -1.0 / (t * t)];
const ATTRACTION: Profile = |t| [-1.0 / t.abs(), t.signum() / (t * t), -2.0 / t.abs().powi(3)];

/// `profile` of the first variable's distance above `place`, with springs to the others.
fn chain(n: usize, place: f64, profile: impl Fn(f64) -> [f64; 3] + Send + Sync + 'static) -> Model {
    let springs = (1..n).fold(Ridges::default(), |f, j| f.plus([(j - 1, 1.0), (j, -1.0)], |t| square(2.0, t)));
    let start: Vec<f64> = (0..n).map(|j| place + 0.4 + 0.1 * j as f64).collect();
    Model::new(springs.plus([(0, 1.0)], move |t| profile(t - place)), &start)
}

#[test]
fn a_pole_is_no_minimiser() {
    let shapes = pairs(&[LOGARITHM, ATTRACTION], &[2, 5, 40]);
    for_each(pairs(&pairs(&shapes, &[false, true]), &MODES), |(((profile, n), has_row), mode)| {
        let mut model = chain(n, 1.7, profile);
        if has_row {
            let sum = model.start.iter().sum();
            model = model.row(sum, &vec![1.0; n], sum);
        }
        let answer = model.solve(mode)?;
        answer.ended(Status::Stalled)?;
        close("place", &answer.x[..1], &[1.7], 1e-8)?;
        answer.costs_at_most("iterations", 1000)
    });
}

#[test]
fn the_log_names_the_variable() -> Check {
    let mut session = Session::new(&chain(3, 1.7, LOGARITHM), Mode::Hessian)?.with("print_level", 1)?;
    let lines = session.log();
    session.solve()?.ended(Status::Stalled)?;
    let last = lines.lock().unwrap().pop().unwrap();
    require!(last.starts_with("pole") && last.contains("variable 0"), "no word of the pole", "{last}");
    Ok(())
}

#[test]
fn a_pole_on_a_bound_is_not_nearly_optimal() {
    for_each(MODES, |mode| {
        let answer = chain(3, 1.7, LOGARITHM).bound(1.7, 0, INF).solve(mode)?;
        answer.ended(Status::Stalled)?;
        close("error", &[answer.statistics.error], &[1.0], 1e-9)
    });
}

#[test]
fn a_bound_just_before_the_pole_holds_a_minimiser() {
    for_each(pairs(&pairs(&[0.0, 1.7], &[1e-6, 1e-12]), &MODES), |((place, floor), mode)| {
        let answer = chain(3, place, LOGARITHM).bound(place + floor, 0, INF).solve_unverified(mode)?;
        answer.is_optimal()?;
        close("place", &answer.x[..1], &[place + floor], 1e-10)
    });
}

#[test]
fn a_deep_and_narrow_well_is_no_pole() {
    // A pulse of a tenth of a second, at a date in seconds.
    const DATE: f64 = 1.7e9;
    let pulse = |t: f64| {
        let (u, width) = ((t - 0.3) / 0.1, 0.1);
        let height = 1e6 * (-0.5 * u * u).exp();
        [-height, height * u / width, height * (1.0 - u * u) / (width * width)]
    };
    for_each([0.25, 0.33, 0.38], |offset| {
        let answer = chain(1, DATE, pulse).starting_at(&[DATE + offset]).solve_unverified(Mode::Hessian)?;
        answer.is_optimal()?;
        close("time", &[answer.x[0] - DATE], &[0.3], 1e-5)
    });
}

#[test]
fn restarts_prefer_a_minimiser_to_a_pole() {
    // ln t + (t − 3)² has a minimiser where 2t² − 6t + 1 = 0.
    let profile = |t: f64| [t.ln() + (t - 3.0).powi(2), 1.0 / t + 2.0 * (t - 3.0), 2.0 - 1.0 / (t * t)];
    for_each([0.01, 2.0], |offset| {
        let model = chain(1, 1.7, profile).within(1.7, 4.7).starting_at(&[1.7 + offset]);
        let answer = Session::new(&model, Mode::Hessian)?.with("restarts", 60)?.solve()?;
        answer.has_point(&[1.7 + (3.0 + 7f64.sqrt()) / 2.0])
    });
}

/// The weighted sum of the distances to some sites in the plane, each given as x, y and weight.
struct Distances(&'static [[f64; 3]]);

impl Distances {
    /// The weight, the distance and the direction from each site.
    fn rays(&self, x: &[f64]) -> impl Iterator<Item = (f64, f64, [f64; 2])> {
        self.0.iter().map(|&[a, b, weight]| {
            let distance = (x[0] - a).hypot(x[1] - b);
            (weight, distance, [(x[0] - a) / distance, (x[1] - b) / distance])
        })
    }
}

impl Objective for Distances {
    fn value(&self, x: &[f64]) -> f64 {
        self.rays(x).map(|(weight, distance, _)| weight * distance).sum()
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        for j in 0..2 {
            g[j] = self.rays(x).map(|(weight, _, u)| weight * u[j]).sum();
        }
    }

    fn hessian(&self, x: &[f64], entry: &mut dyn FnMut(usize, usize, f64)) {
        for (i, j) in [(0, 0), (1, 0), (1, 1)] {
            let across =
                |(weight, distance, u): (f64, f64, [f64; 2])| weight * (f64::from(i == j) - u[i] * u[j]) / distance;
            entry(i, j, self.rays(x).map(across).sum());
        }
    }
}

#[test]
fn a_kink_that_traps_the_steps_is_not_called_optimal() {
    // The weights balance at (2, 1), between two pairs of opposite sites. Newton's steps are drawn to a site nearby.
    const SITES: [[f64; 3]; 4] = [[1.0, 1.0, 1.0], [5.0, 1.0, 1.0], [1.5, 0.5, 0.7], [4.0, 3.0, 0.7]];
    let offsets = [-0.7, -0.1, -1e-3, -1e-14, 2e-14, 1e-6, 0.03, 0.4];
    for_each(pairs(&SITES, &pairs(&offsets, &offsets)), |([a, b, _], (da, db))| {
        let answer = Model::new(Distances(&SITES), &[a + da, b + db]).solve_unverified(Mode::Hessian)?;
        if answer.status == Status::Optimal { answer.has_point(&[2.0, 1.0]) } else { answer.ended(Status::Stalled) }
    });
}
