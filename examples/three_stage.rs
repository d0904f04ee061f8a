//! Production over three stages: make goods now, make more once the first month's demand is known, and
//! buy in what the second month still lacks.

use hedgerow::{Model, Settings};

const LINE_CAPACITY: f64 = 120.0;

fn main() -> hedgerow::Result<()> {
    let mut model = Model::minimise();
    let root = model.root();
    let made_first = model.continuous(root, "made first", 0.0..=LINE_CAPACITY);
    model.add_objective(root, 2.0 * made_first);

    let mut second_runs = Vec::new();
    for (name, probability, first_demand) in [("low", 0.6, 40.0), ("high", 0.4, 100.0)] {
        let month = model.branch(root, name, probability);
        let set_up = model.binary(month, "set up");
        let made = model.continuous(month, "made second", 0.0..);
        let stock = model.continuous(month, "stock", 0.0..);
        model.constrain(month, made.at_most(LINE_CAPACITY * set_up));
        model.constrain(month, stock.equals(made_first + made - first_demand));
        model.add_objective(month, 50.0 * set_up + 3.0 * made + 0.5 * stock);
        second_runs.push((name, made));

        // Probabilities are given the parent. Both outcomes share the month's decisions.
        for (name, probability, change) in [("falls", 0.5, 0.5), ("rises", 0.5, 1.5)] {
            let end = model.branch(month, name, probability);
            let bought = model.continuous(end, "bought", 0.0..);
            model.constrain(end, (stock + bought).at_least(change * first_demand));
            model.add_objective(end, 9.0 * bought);
        }
    }

    let solution = model.solve(&Settings::default())?;
    println!("{:?}, expected cost {:.1}", solution.status, solution.objective.unwrap_or(f64::NAN));
    println!("make {:.0} now", solution.value(made_first).unwrap_or(f64::NAN));
    for (demand, made) in second_runs {
        println!("make {:.0} more if demand is {demand}", solution.value(made).unwrap_or(f64::NAN));
    }
    Ok(())
}
