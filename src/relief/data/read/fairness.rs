//! `model.fair_share` and `model.fair_weight`, which work only together.

use super::rules::in_setting;
use crate::error::Diagnostic;
use crate::relief::Fairness;
use crate::settings::ModelSettings;
use crate::text::Findings;

/// Nothing where the values change no cost.
pub(super) fn read(model: &ModelSettings, findings: &mut Findings) -> Option<Fairness> {
    let (given, missing, example) = match (model.fair_share, model.fair_weight) {
        (Some(share), Some(weight)) => return (share > 0.0 && weight > 1.0).then_some(Fairness { share, weight }),
        (Some(share), None) if share > 0.0 => ("model.fair_share", "model.fair_weight", "3"),
        (None, Some(weight)) if weight > 1.0 => ("model.fair_weight", "model.fair_share", "0.5"),
        _ => return None,
    };
    let fault =
        Diagnostic::new(format!("it has no effect without {missing}"), format!("set that too, such as to {example}"));
    findings.warn(in_setting(given, fault));
    None
}
