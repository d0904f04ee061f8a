//! Plain progressive hedging with a rho rule of one's own, watched by an observer.

use hedgerow::{Method, Model, Settings};

/// A newsvendor with two papers and one cart.
fn newsvendor() -> Model {
    let mut model = Model::maximise();
    let root = model.root();
    let daily = model.continuous(root, "daily", 0.0..);
    let weekly = model.continuous(root, "weekly", 0.0..);
    model.constrain(root, (daily + 2.0 * weekly).at_most(150.0));
    model.add_objective(root, -1.0 * daily - 3.0 * weekly);
    for (weather, probability, passers_by) in [("rain", 0.3, 40.0), ("cloud", 0.5, 80.0), ("sun", 0.2, 140.0)] {
        let day = model.branch(root, weather, probability);
        for (paper, stock, share, price) in [("daily", daily, 1.0, 2.0), ("weekly", weekly, 0.5, 7.0)] {
            let sold = model.continuous(day, format!("{paper} sold"), 0.0..=share * passers_by);
            model.constrain(day, sold.at_most(stock));
            model.add_objective(day, price * sold);
        }
    }
    model
}

fn main() -> hedgerow::Result<()> {
    let mut settings = Settings::default();
    settings.method = Method::PhTextbook;
    settings.ph.max_iterations = Some(200);

    let solution = newsvendor()
        .run(&settings)
        // Pull harder on dear variables, and more gently where the scenarios are far apart.
        .rho(|variable| variable.cost.abs().max(0.1) / (1.0 + variable.spread))
        .observe(|progress| {
            if let Some(residual) = progress.residual {
                println!("iteration {:3}: the scenarios disagree by {residual:.2e}", progress.iteration);
            }
        })
        .solve()?;

    println!("{:?}, expected profit {:.2}", solution.status, solution.objective.unwrap_or(f64::NAN));
    for (paper, copies) in solution.first_stage().unwrap_or_default() {
        println!("{paper}: {copies:.1}");
    }
    Ok(())
}
