use super::*;

fn water(instance: &Instance) -> Vec<f64> {
    instance.scenarios.iter().map(|scenario| scenario.demands.iter().map(|d| d.quantities[0]).sum()).collect()
}

#[test]
fn the_seed_alone_sets_the_instance() {
    let instance = generate(15, 10, 7).unwrap();
    assert_eq!(instance, generate(15, 10, 7).unwrap());
    assert_eq!(instance.nodes, generate(15, 3, 7).unwrap().nodes);
    assert_ne!(instance.nodes, generate(15, 10, 8).unwrap().nodes);
}

#[test]
fn any_size_is_valid_and_every_storm_has_demand() {
    for (nodes, scenarios) in [(1, 1), (2, 7), (30, 60), (700, 2)] {
        let instance = generate(nodes, scenarios, 3).unwrap();
        assert_eq!((instance.nodes.len(), instance.scenarios.len()), (nodes, scenarios));
        assert!(water(&instance).iter().all(|&total| total > 0.0));
        assert_eq!(written_and_read(&instance), instance);
        assert_eq!(describe(&instance).1, []);
    }
    for (nodes, scenarios) in [(0, 1), (1, 0), (usize::MAX, usize::MAX), (5000, 200_000)] {
        assert!(generate(nodes, scenarios, 1).is_err());
    }
}

#[test]
fn resampled_storms_are_new_but_of_the_same_distribution() {
    let instance = generate(20, 1000, 5).unwrap();
    let resampled = resample_storms(&written_and_read(&instance), 1000, 5).unwrap();
    assert_eq!(resampled.nodes, instance.nodes);
    let (old, new) = (water(&instance), water(&resampled));
    assert_ne!(old, new);
    // Kolmogorov and Smirnov's test at the 0.1% level.
    let below = |sample: &[f64], x: f64| sample.iter().filter(|&&value| value <= x).count() as f64 / 1000.0;
    assert!(old.iter().all(|&x| (below(&old, x) - below(&new, x)).abs() < 1.95 * (2.0_f64 / 1000.0).sqrt()));
}

#[test]
fn resampling_keeps_priorities_and_refuses_what_it_cannot_keep() {
    let mut instance = generate(6, 1, 2).unwrap();
    instance.rules.priorities = (0..6).map(|node| (node, 2.0)).collect();
    assert!(resample_storms(&instance, 9, 1).unwrap_err().to_string().contains("priorities differ"));
    instance.scenarios[0].demands.iter_mut().for_each(|demand| demand.priority = 2.0);
    let resampled = resample_storms(&instance, 9, 1).unwrap();
    assert!(resampled.scenarios.iter().flat_map(|s| &s.demands).all(|demand| demand.priority == 2.0));
    instance.nodes[0].population = None;
    assert!(resample_storms(&instance, 9, 1).unwrap_err().to_string().contains("population"));
    assert!(resample_storms(&sample(""), 9, 1).unwrap_err().to_string().contains("hedgerow generate"));
}
