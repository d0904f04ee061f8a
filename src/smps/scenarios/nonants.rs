//! Reads `*_nonants.json`, in which mpi-sppy gives a scenario's probability and its path through the tree.

use std::path::Path;

use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::smps::lines::{Parsed, quoted};
use crate::{Diagnostic, Result};

#[derive(Default)]
pub(in crate::smps) struct Nonants {
    /// None if all scenarios are equally likely.
    pub probability: Option<f64>,
    /// Each node's name and variables, from the root on.
    pub nodes: Vec<(String, Vec<String>)>,
    /// This scenario's own name for a node's variable, where it has another.
    pub aliases: FxHashMap<String, String>,
    /// Whether the file has all that mpi-sppy writes, so that its names come from the model itself.
    pub written_by_mpi_sppy: bool,
}

pub(in crate::smps) fn parse(path: &Path, text: &str) -> Result<Nonants> {
    let json: Value = serde_json::from_str(text).map_err(|error| {
        let fault = Diagnostic::new(format!("this is not JSON: {error}"), "write the file again");
        fault.in_file(path).at_line(error.line().max(1))
    })?;
    Ok(interpret(&json).map_err(|fault| fault.in_file(path))?)
}

fn interpret(json: &Value) -> Parsed<Nonants> {
    let probability = match &json.get("scenarioData").unwrap_or(json)["scenProb"] {
        Value::String(word) if word == "uniform" => None,
        value => Some(value.as_f64().filter(|value| (0.0..=1.0).contains(value)).ok_or_else(|| {
            Diagnostic::new("`scenProb` is missing or no probability", "give scenarioData.scenProb, from 0 to 1")
        })?),
    };
    let listed = json.pointer("/treeData/nodes").and_then(Value::as_object).into_iter().flatten();
    let mut nodes = Vec::new();
    for (name, node) in listed {
        let variables =
            node["nonAnts"].as_array().and_then(|list| list.iter().map(|v| v.as_str().map(Into::into)).collect());
        let fault = || Diagnostic::new(format!("the node {} has no `nonAnts`", quoted(name)), "give a list of names");
        nodes.push((name.clone(), variables.ok_or_else(fault)?));
    }
    // JSON keeps no order, but a node's name is its parent's with _N after it.
    nodes.sort_by_key(|(name, _)| (name != "ROOT", name.matches('_').count()));
    if nodes.first().is_none_or(|(name, _)| name != "ROOT") {
        return Err(Diagnostic::new("there is no node ROOT", "list the first stage under treeData.nodes.ROOT.nonAnts"));
    }
    let written_by_mpi_sppy = json.pointer("/treeData/nodes/ROOT/condProb").is_some();
    Ok(Nonants { probability, nodes, written_by_mpi_sppy, ..Nonants::default() })
}
