//! Confidence intervals for a sampled problem (Mak, Morton and Wood 1999).

use rand::{Rng, SeedableRng};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::findings::Sampling;
use super::study::{Inquiry, REPLICATIONS, SHORT};
use super::{Estimate, Subject};
use crate::Result;
use crate::program::Random;
use crate::solve::{self, Answer, Status};

impl Inquiry<'_> {
    pub(super) fn estimate(&mut self) -> Result<()> {
        let (study, settings) = (self.study, &self.study.settings.analysis);
        let Some(scenarios) = study.settings.sample.scenarios.filter(|_| settings.replications > 0) else {
            return Ok(());
        };
        let (confidence, test_scenarios) = (settings.confidence, settings.test_scenarios);
        // Neighbouring seeds must not share samples, and a setting's seed has 63 bits.
        let mut random = Random::seed_from_u64(study.settings.seed);
        random.set_stream(u64::MAX);
        let mut draw = |count| (study.sample)(count, random.random::<u64>() >> 1);

        let mut objective = None;
        if self.begin("the solution on a new sample") {
            let test = draw(test_scenarios)?;
            let totals = self.price(&test, SHORT)?.map(|answer| self.totals(&*test.problem, &answer));
            objective = totals.and_then(|totals| two_sided(&self.in_users_sense(&totals), confidence));
        }

        let (mut bounds, mut gaps) = (Vec::new(), Vec::new());
        let claim = REPLICATIONS / settings.replications as f64;
        for number in 1..=settings.replications {
            if !self.begin(&format!("replication {number} of {}", settings.replications)) {
                break;
            }
            let sample = draw(scenarios)?;
            let start = self.price(&sample, 0.2 * claim)?;
            let cost = start.as_ref().map(|answer| mean(&self.totals(&*sample.problem, answer)));
            let solved = self.run(&sample, 0.8 * claim, |mut request| {
                request.start = start;
                solve::run(request)
            })?;
            // To leave out the hard samples and go on would bias the rest.
            let Some(bound) = solved.bound.map(|bound| self.sign * bound) else {
                self.note(format!("Replication {number} proved no bound, so only those before it count."));
                break;
            };
            bounds.push(bound);
            gaps.push(cost.map(|cost| (cost - bound).max(0.0)));
        }
        self.found.sampling = Some(Sampling {
            confidence,
            scenarios,
            replications: bounds.len(),
            test_scenarios,
            bound: two_sided(&self.in_users_sense(&bounds), confidence),
            objective,
            gap: gaps.into_iter().collect::<Option<Vec<_>>>().and_then(|gaps| from_zero(&gaps, confidence)),
        });
        Ok(())
    }

    /// The run's first stage with its best recourse in this sample.
    fn price(&mut self, sample: &Subject, claim: f64) -> Result<Option<Answer>> {
        let first_stage = &self.answer.first_stage;
        let priced = self.run(sample, claim, |request| solve::evaluate(request, first_stage))?;
        let note = match priced.status {
            _ if priced.answer.is_some() => return Ok(priced.answer),
            Status::Infeasible => "The solution is infeasible in some new scenario, so its true cost has no limit.",
            _ => "The solution was not priced on some new sample in the time given.",
        };
        if !self.found.notes.iter().any(|known| known == note) {
            self.note(note);
        }
        Ok(None)
    }

    fn in_users_sense(&self, costs: &[f64]) -> Vec<f64> {
        costs.iter().map(|cost| self.sign * cost).collect()
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean, and how far it overstates the truth with the chance 1 − `level`. `None` for fewer than two values.
fn mean_and_margin(values: &[f64], level: f64) -> Option<(f64, f64)> {
    let (count, mean) = (values.len() as f64, mean(values));
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    Some((mean, StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(level) * (variance / count).sqrt()))
}

pub(super) fn two_sided(values: &[f64], confidence: f64) -> Option<Estimate> {
    let (mean, margin) = mean_and_margin(values, (1.0 + confidence) / 2.0)?;
    Some(Estimate { mean, low: mean - margin, high: mean + margin })
}

pub(super) fn from_zero(values: &[f64], confidence: f64) -> Option<Estimate> {
    mean_and_margin(values, confidence).map(|(mean, margin)| Estimate { mean, low: 0.0, high: mean + margin })
}
