//! Relief instances and plans: their types, files and audit.

mod accounts;
mod audit;
mod delivery;
mod describe;
mod generate;
mod geography;
mod instance;
mod mean;
mod plan;
mod plan_files;
#[cfg(test)]
mod random;
mod read;
mod road_damage;
mod service;
#[cfg(test)]
mod tests;
mod today;
mod workbook;
mod write;

pub(crate) use accounts::*;
pub(crate) use audit::{audit, audit_plan};
pub(crate) use delivery::{Delivery, delivery};
pub(crate) use describe::{describe, figure, likely_slips};
pub(crate) use generate::{generate, resample_storms};
pub(crate) use instance::*;
pub(crate) use plan::*;
pub(crate) use plan_files::{plan_csv, read_plan, read_shipments, shipments_csv};
#[cfg(test)]
pub(crate) use random::random_small_instance;
pub(crate) use read::{Reading, is_instance_file, own_settings, read_in_full, read_instance};
pub(crate) use road_damage::RoadDamage;
pub(crate) use service::*;
pub(crate) use today::Today;
pub(crate) use workbook::{instance_sheets, plan_sheet, shipments_sheet, template_sheets};
pub(crate) use write::{instance_files, priorities_csv};
