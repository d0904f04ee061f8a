//! The farmer's problem of Birge and Louveaux: plant before the weather is known, then buy and sell.
//! The optimum is a cost of −108,390.

use hedgerow::{Expression, Model, Settings};

fn main() -> hedgerow::Result<()> {
    let mut model = Model::minimise();
    let root = model.root();
    let acres = ["wheat", "corn", "beets"].map(|crop| model.continuous(root, crop, 0.0..));
    let [wheat, corn, beets] = acres;
    model.constrain(root, acres.iter().sum::<Expression>().at_most(500.0));
    model.add_objective(root, 150.0 * wheat + 230.0 * corn + 260.0 * beets);

    for (weather, growth) in [("good", 1.2), ("fair", 1.0), ("bad", 0.8)] {
        let year = model.branch(root, weather, 1.0 / 3.0);

        // The cattle need wheat and corn, grown or bought.
        let grains = [("wheat", 2.5 * wheat, 200.0, 238.0, 170.0), ("corn", 3.0 * corn, 240.0, 210.0, 150.0)];
        for (grain, usual_harvest, need, buying_price, selling_price) in grains {
            let bought = model.continuous(year, format!("{grain} bought"), 0.0..);
            let sold = model.continuous(year, format!("{grain} sold"), 0.0..);
            model.constrain(year, (growth * usual_harvest + bought - sold).at_least(need));
            model.add_objective(year, buying_price * bought - selling_price * sold);
        }

        // Beets beyond the quota fetch less.
        let within_quota = model.continuous(year, "beets within quota", 0.0..=6000.0);
        let beyond_quota = model.continuous(year, "beets beyond quota", 0.0..);
        model.constrain(year, (within_quota + beyond_quota).at_most(growth * 20.0 * beets));
        model.add_objective(year, -36.0 * within_quota - 10.0 * beyond_quota);
    }

    let solution = model.solve(&Settings::default())?;
    println!("{:?}, expected cost {:.0}", solution.status, solution.objective.unwrap_or(f64::NAN));
    for (crop, acres) in solution.first_stage().unwrap_or_default() {
        println!("{crop}: {acres:.0} acres");
    }
    Ok(())
}
