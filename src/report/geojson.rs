//! The plan for a GIS, as RFC 7946 has it.

use serde_json::{Map, Value, json};

use super::tables::space_used;
use crate::relief::Service;
use crate::store::ReliefRecord;

/// A point for each node that has coordinates, unless none has.
pub(super) fn plan(relief: &ReliefRecord, service: &Service) -> Option<String> {
    let instance = &relief.instance;
    let mut features = Vec::new();
    for (at, node) in instance.nodes.iter().enumerate() {
        let Some((latitude, longitude)) = node.location else { continue };
        let warehouse = relief.plan.warehouses.iter().find(|warehouse| warehouse.node == at);
        // Flat, because a GIS shows nested values as one text.
        let mut properties = Map::new();
        let mut set = |key: &str, value: Value| properties.insert(key.to_owned(), value);
        set("node", json!(node.name));
        set("warehouse", json!(warehouse.is_some()));
        set("size", json!(warehouse.map(|warehouse| &instance.sizes[warehouse.size].name)));
        set("space_used", json!(warehouse.and_then(|warehouse| space_used(instance, warehouse))));
        set("share_met", json!(service.nodes[at].overall.share()));
        for (kind, commodity) in instance.commodities.iter().enumerate() {
            set(&format!("stock_{}", commodity.name), json!(warehouse.map(|warehouse| warehouse.stock[kind])));
            set(&format!("expected_demand_{}", commodity.name), json!(service.nodes[at].commodities[kind].demand));
        }
        let geometry = json!({ "type": "Point", "coordinates": [longitude, latitude] });
        features.push(json!({ "type": "Feature", "geometry": geometry, "properties": properties }));
    }
    let collection = json!({ "type": "FeatureCollection", "format": 1, "name": instance.name, "features": features });
    (!features.is_empty()).then(|| format!("{collection:#}\n"))
}
