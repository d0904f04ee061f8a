//! A problem's own methods under risk aversion. They see the first stage without its threshold.

use super::risk::{EXCESS, TOTAL};
use super::{
    CutRequest, Cuts, Evaluated, Evaluation, Evaluator, Lean, Mip, Neighbours, Random, Recourse, Restriction,
    RiskAverse, Rounding, ScenarioCut, ScenarioModels, Separator, Subgradient,
};

impl RiskAverse {
    fn keeping_threshold(&self, values: &[f64], change: impl FnOnce(&Mip, &[f64]) -> Vec<f64>) -> Vec<f64> {
        let mut changed = change(self.inner.first_stage(), &values[..self.width()]);
        changed.push(Some(values[self.width()]).filter(|threshold| threshold.is_finite()).unwrap_or(0.0));
        changed
    }

    fn with_tail<T>(&self, first_stage: &[f64], inner: T) -> Box<WithTail<'_, T>> {
        Box::new(WithTail { problem: self, inner, threshold: first_stage[self.width()] * self.unit })
    }
}

impl ScenarioModels for RiskAverse {
    fn tightened(&self, first_stage: Mip) -> Mip {
        self.inner.methods().models().tightened(first_stage)
    }

    fn restricted(&self, scenario: usize, restriction: Restriction, _: &dyn Fn() -> Mip) -> Mip {
        let (lower, upper) = (&restriction.lower[..self.width()], &restriction.upper[..self.width()]);
        let restriction = Restriction { lower, upper, ..restriction };
        self.wrap(self.inner.methods().models().restricted(scenario, restriction, &|| self.inner.scenario(scenario)))
    }

    fn size(&self, scenario: usize) -> f64 {
        self.inner.methods().models().size(scenario)
    }

    fn position(&self, scenario: usize) -> Vec<f64> {
        self.inner.methods().models().position(scenario)
    }
}

impl Cuts for RiskAverse {
    fn separator<'a>(&'a self, first_stage: &'a [f64]) -> Option<Box<dyn Separator + 'a>> {
        Some(self.with_tail(first_stage, self.inner.methods().cuts().separator(&first_stage[..self.width()])?))
    }

    fn branching_sums(&self) -> Vec<Vec<usize>> {
        self.inner.methods().cuts().branching_sums()
    }

    /// Costs that are never negative have no negative blend.
    fn objective_floor(&self) -> f64 {
        if self.inner.methods().cuts().objective_floor() >= 0.0 { 0.0 } else { f64::NEG_INFINITY }
    }
}

impl Evaluation for RiskAverse {
    fn evaluator<'a>(&'a self, first_stage: &'a [f64]) -> Option<Box<dyn Evaluator + 'a>> {
        Some(self.with_tail(first_stage, self.inner.methods().evaluation().evaluator(&first_stage[..self.width()])?))
    }

    fn has_own_audit(&self) -> bool {
        self.inner.methods().evaluation().has_own_audit()
    }
}

impl Rounding for RiskAverse {
    fn round(&self, _: &Mip, values: &[f64], lean: Lean, random: &mut Random) -> Vec<f64> {
        self.keeping_threshold(values, |model, own| self.inner.methods().rounding().round(model, own, lean, random))
    }

    fn tidy(&self, values: &[f64]) -> Vec<f64> {
        self.keeping_threshold(values, |_, own| self.inner.methods().rounding().tidy(own))
    }

    fn trimmings(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let (own, threshold) = values.split_at(self.width());
        let trimmings = self.inner.methods().rounding().trimmings(own);
        trimmings.into_iter().map(|trimmed| [&trimmed[..], threshold].concat()).collect()
    }
}

impl Neighbours for RiskAverse {
    fn neighbour(&self, _: &Mip, from: &[f64], random: &mut Random) -> Vec<f64> {
        self.keeping_threshold(from, |model, own| self.inner.methods().neighbours().neighbour(model, own, random))
    }

    fn shake(&self, _: &Mip, from: &[f64], random: &mut Random) -> Vec<f64> {
        self.keeping_threshold(from, |model, own| self.inner.methods().neighbours().shake(model, own, random))
    }

    fn blend(&self, from: &[f64], to: &[f64], share: f64, random: &mut Random) -> Vec<f64> {
        let last = self.width();
        let mut blended = self.inner.methods().neighbours().blend(&from[..last], &to[..last], share, random);
        blended.push(from[last] + share * (to[last] - from[last]));
        blended
    }

    fn are_alike(&self, one: &[f64], other: &[f64]) -> bool {
        self.inner.methods().neighbours().are_alike(&one[..self.width()], &other[..self.width()])
    }
}

/// Adds the tail's cost to what a separator or an evaluator of the original finds.
struct WithTail<'a, T> {
    problem: &'a RiskAverse,
    inner: T,
    threshold: f64,
}

impl<T> WithTail<'_, T> {
    /// Never falls as the cost rises, so it carries bounds over as well.
    fn weighed(&self, cost: f64) -> f64 {
        let blend = self.problem.blend;
        if cost.is_finite() {
            (1.0 - blend.weight) * cost + blend.penalty() * (cost - self.threshold).max(0.0)
        } else {
            cost
        }
    }
}

impl Separator for WithTail<'_, Box<dyn Separator + '_>> {
    fn scenario_cut(&mut self, scenario: usize, request: CutRequest, subgradient: &mut Subgradient) -> ScenarioCut {
        let (begin, blend) = (subgradient.len(), self.problem.blend);
        let scenario_cut = self.inner.scenario_cut(scenario, request, subgradient);
        let penalty = if scenario_cut.value > self.threshold { blend.penalty() } else { 0.0 };
        subgradient[begin..].iter_mut().for_each(|term| term.1 *= 1.0 - blend.weight + penalty);
        subgradient.push((self.problem.width(), -penalty * self.problem.unit));
        ScenarioCut { value: self.weighed(scenario_cut.value), ..scenario_cut }
    }

    fn work(&self) -> f64 {
        self.inner.work()
    }
}

impl Evaluator for WithTail<'_, Box<dyn Evaluator + '_>> {
    fn evaluate(&mut self, scenario: usize, hint: Option<&Recourse>, gap: f64, nodes: usize) -> Option<Evaluated> {
        let Evaluated { cost, bound, mut recourse } = self.inner.evaluate(scenario, hint, gap, nodes)?;
        recourse.extend(
            [(TOTAL, cost), (EXCESS, (cost - self.threshold).max(0.0))]
                .map(|(key, value)| (key, value / self.problem.unit)),
        );
        Some(Evaluated { cost: self.weighed(cost), bound: self.weighed(bound), recourse })
    }

    fn work(&self) -> f64 {
        self.inner.work()
    }
}
