//! What a director reads before signing, in the order that the page and the workbook share.

use super::table::Table;
use super::{assumptions, decision, shortfall, spending, tables, words};
use crate::relief::Service;
use crate::store::{Record, ReliefRecord};

/// A plan that is proven within this gap needs no word about it beside the decision.
const SMALL_GAP: f64 = 0.01;

pub(super) enum Block {
    Heading(&'static str),
    Facts(Vec<(&'static str, String)>),
    Lead(String),
    Paragraph(String),
    List(Vec<String>),
    /// The name of its files, and its caption. An empty table is not shown.
    Table(&'static str, &'static str, Table),
    Map,
}

pub(super) fn briefing(record: &Record, relief: &ReliefRecord, service: &Service) -> Vec<Block> {
    let mut blocks = vec![
        Block::Facts(facts(relief, service)),
        Block::Lead(format!("{} {}", spending::approval(relief), decision::benefit(relief, service))),
        Block::Lead(decision::steps(relief)),
        Block::Paragraph(spending::afterwards(relief)),
    ];
    blocks.extend(decision::travel(relief).into_iter().chain(cautions(record)).map(Block::Paragraph));
    blocks.push(Block::Table("today", "The plan against today", decision::against_today(relief)));
    blocks.push(Block::Table("sites", "Warehouses and their stock", tables::sites(relief)));
    blocks.push(Block::Table("purchases", "What to buy", decision::purchases(relief)));
    blocks.push(Block::Table("moves", "What to move", decision::moves(relief)));

    blocks.push(Block::Heading("The worst scenario, and who goes without"));
    if let Some(worst) = shortfall::worst_scenario(relief) {
        blocks.push(Block::Lead(shortfall::worst_sentence(relief, worst)));
        blocks.push(Block::Table(
            "shortfall-worst",
            "Shortfalls in that scenario",
            shortfall::table_of_scenario(relief, worst),
        ));
    }
    blocks.push(Block::Table(
        "shortfall",
        "Shortfalls on average over all scenarios",
        shortfall::table_on_average(relief),
    ));
    blocks.push(Block::Map);

    blocks.extend([Block::Heading("Assumptions"), Block::List(assumptions::statements(record, relief))]);
    blocks.extend(assumptions::verdicts(relief).into_iter().map(Block::Paragraph));
    blocks.push(Block::Table(
        "sensitivity",
        "The best plan found at each shortage cost",
        assumptions::sensitivity(relief, service),
    ));
    if !record.settings.output.sensitivity {
        let offer = "To see whether the decision holds at half and at double the shortage cost, solve with \
                     --set output.sensitivity=true.";
        blocks.push(Block::Paragraph(offer.to_owned()));
    }
    blocks.extend(warnings(record));
    blocks.push(Block::Heading("Money and penalty"));
    blocks.push(Block::Table("spending", "Costs on average over all scenarios", spending::table(relief)));
    blocks
}

pub(super) fn warnings(record: &Record) -> [Block; 2] {
    [Block::Heading("Warnings about the input"), Block::List(record.warnings.clone())]
}

fn facts(relief: &ReliefRecord, service: &Service) -> Vec<(&'static str, String)> {
    let instance = &relief.instance;
    let mut facts = vec![("To approve", words::amount(instance, spending::before(&relief.accounts.expected)))];
    facts.extend(instance.rules.budget.map(|budget| ("Budget", words::amount(instance, budget))));
    if relief.people_per_unit.is_some() {
        let people = shortfall::expected(relief, &relief.accounts);
        let [served, all] = [people.served(), people.need].map(shortfall::people);
        facts.push(("People served, on average", format!("{served} of {all}")));
    }
    facts.extend(service.total.overall.share().map(|share| ("Demand met, on average", words::percent(share))));
    facts
}

/// What nobody should sign without knowing.
fn cautions(record: &Record) -> Vec<String> {
    let search = match words::gap_of(record) {
        Some(gap) if gap <= SMALL_GAP => None,
        Some(gap) => Some(format!(
            "The search did not rule out a plan that is up to {} cheaper in money and penalty together.",
            words::gap_percent(gap)
        )),
        None => Some("Nothing is proven about how near this plan is to the best one.".to_owned()),
    };
    let count = record.warnings.len();
    let input = (count > 0)
        .then(|| format!("The input drew {}, listed after the assumptions.", words::counted(count, "warning")));
    search.into_iter().chain(input).collect()
}
