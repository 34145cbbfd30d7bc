//! Python's configurations as the core's settings.

use std::sync::Arc;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use shopwright_core::methods::{
    Acceptance, Annealing, Breeding, Cooling, Evolution, IteratedGreedy, Neighbourhood, Rule,
    Start, Survival,
};
use shopwright_core::model::Goal;
use shopwright_core::pareto::Crowding;
use shopwright_core::search::{self, Limits, Settings};

use crate::convert::{self, GoalArgument};
use crate::operators::{crossover, mutation, selection, unknown};
use crate::search::duration;
use crate::shop::Shop;

/// Python's `Request`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    shop: Bound<'py, Shop>,
    goal: GoalArgument,
    limits: (Option<f64>, Option<u64>),
    seed: u64,
    threads: usize,
    initial: (PyReadonlyArray2<'py, u32>, PyReadonlyArray2<'py, u32>),
}

impl Request<'_> {
    pub fn parts(self) -> PyResult<(Arc<dyn search::Shop>, Goal, Settings)> {
        let settings = Settings {
            limits: Limits { time: self.limits.0.and_then(duration), iterations: self.limits.1 },
            initial: convert::encodings(&self.initial.0, &self.initial.1)?,
            threads: Some(self.threads),
            seed: self.seed,
        };
        Ok((Arc::clone(&self.shop.get().0), convert::goal(self.goal)?, settings))
    }
}

fn field<'py, T: FromPyObjectOwned<'py>>(method: &Bound<'py, PyAny>, name: &str) -> PyResult<T> {
    method.getattr(name)?.extract().map_err(Into::into)
}

fn word(method: &Bound<'_, PyAny>, name: &str) -> PyResult<String> {
    field(method, name)
}

fn start(method: &Bound<'_, PyAny>) -> PyResult<Start> {
    match word(method, "start_from")?.as_str() {
        "greedy" => Ok(Start::Greedy),
        "random" => Ok(Start::Random),
        other => unknown("start_from", other),
    }
}

fn neighbourhood(name: &str) -> PyResult<Neighbourhood> {
    Ok(match name {
        "mixed" => Neighbourhood::Mixed,
        "swap" => Neighbourhood::Swap,
        "insertion" => Neighbourhood::Insertion,
        "greedy_swap" => Neighbourhood::GreedySwap,
        "greedy_insertion" => Neighbourhood::GreedyInsertion,
        "perturbation" => Neighbourhood::Perturbation,
        "best_swap_n" => Neighbourhood::BestSwap(1),
        "best_swap_2n" => Neighbourhood::BestSwap(2),
        "best_swap_3n" => Neighbourhood::BestSwap(3),
        "best_insertion_n" => Neighbourhood::BestInsertion(1),
        "best_insertion_2n" => Neighbourhood::BestInsertion(2),
        "best_insertion_3n" => Neighbourhood::BestInsertion(3),
        "random" => Neighbourhood::Random,
        _ => return unknown("neighbourhood", name),
    })
}

pub fn rule(name: &str) -> PyResult<Rule> {
    Ok(match name {
        "edd" => Rule::Edd,
        "ldd" => Rule::Ldd,
        "spt" => Rule::Spt,
        "lpt" => Rule::Lpt,
        "wspt" => Rule::Wspt,
        "epdd" => Rule::Epdd,
        "lpdd" => Rule::Lpdd,
        "moore" => Rule::Moore,
        "sst" => Rule::Sst,
        "atcs" => Rule::Atcs,
        _ => return unknown("rule", name),
    })
}

pub fn annealing(method: &Bound<'_, PyAny>, units: Vec<f64>) -> PyResult<Annealing> {
    Ok(Annealing {
        neighbourhood: neighbourhood(&word(method, "neighbourhood")?)?,
        cooling: match word(method, "cooling")?.as_str() {
            "geometric" => Cooling::Geometric,
            "lundy_mees" => Cooling::LundyMees,
            other => return unknown("cooling", other),
        },
        acceptance: match word(method, "acceptance")?.as_str() {
            "absolute" => Acceptance::Absolute,
            "relative" => Acceptance::Relative,
            other => return unknown("acceptance", other),
        },
        first_temperature: field(method, "first_temperature")?,
        last_temperature: field(method, "last_temperature")?,
        chains: field(method, "chains")?,
        start: start(method)?,
        units,
    })
}

pub fn iterated_greedy(method: &Bound<'_, PyAny>) -> PyResult<IteratedGreedy> {
    Ok(IteratedGreedy {
        removed: field(method, "removed")?,
        trials: field(method, "trials")?,
        temperature: field(method, "temperature")?,
        population: field(method, "population")?,
        subgroups: field(method, "subgroups")?,
        start: start(method)?,
    })
}

pub fn evolution(method: &Bound<'_, PyAny>, goal: &Goal) -> PyResult<Evolution> {
    let fronts =
        |crowding| field(method, "archive").map(|archive| Survival::Fronts { crowding, archive });
    let key = if goal.is_front() { "crowding" } else { "survival" };
    Ok(Evolution {
        size: field(method, "population")?,
        start: start(method)?,
        selection: selection(&word(method, "selection")?, field(method, "tournament_size")?)?,
        breeding: Breeding {
            crossover: crossover(&word(method, "crossover")?)?,
            crossover_rate: field(method, "crossover_rate")?,
            mutation: mutation(&word(method, "mutation")?)?,
            mutation_rate: field(method, "mutation_rate")?,
            per_gene: field(method, "per_gene")?,
            serves_first_free: word(method, "crane_order")? == "first_free",
        },
        survival: match word(method, key)?.as_str() {
            "best" => Survival::Best,
            "children" => Survival::Children,
            "plain" => fronts(Crowding::Plain)?,
            "dynamic" => fronts(Crowding::Dynamic)?,
            other => return unknown(key, other),
        },
        distinct: field(method, "distinct")?,
    })
}
