//! Shops and plants, from Python's `Scaled`.

use std::sync::Arc;

use numpy::{Element, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use shopwright_core::model::{
    Alternative, Buffers, Calendar, Cycle, Error, Jobs, Matrix, Precedence, Routes, Setups,
};
use shopwright_core::plant::{Fate, Kept, Layout, Plant, Rules, Workshop};

use crate::convert::Ticks;
use crate::errors::{detached, to_python};
use crate::shop::Shop;

type Flags<'py> = PyReadonlyArrayDyn<'py, bool>;
type Ints<'py> = PyReadonlyArrayDyn<'py, i64>;

#[derive(FromPyObject)]
pub struct Scaled<'py> {
    processing: Ints<'py>,
    release: Ints<'py>,
    due: Option<Ints<'py>>,
    weight: Ints<'py>,
    family: Option<Ints<'py>>,
    setup: Option<Ints<'py>>,
    initial_setup: Option<Ints<'py>>,
    eligible: Option<Flags<'py>>,
    size: Option<Ints<'py>>,
    capacity: Option<Ints<'py>>,
    cranes: Option<usize>,
    anticipatory: bool,
    routes: Option<ScaledRoutes<'py>>,
    buffers: String,
}

#[derive(FromPyObject)]
struct ScaledRoutes<'py> {
    first_step: Ints<'py>,
    first_option: Ints<'py>,
    machine: Ints<'py>,
    time: Ints<'py>,
}

impl ScaledRoutes<'_> {
    fn routes(&self, machines: usize) -> Result<Routes, Error> {
        fn parts<'a, T>(all: &'a [T], firsts: &'a [i64]) -> impl Iterator<Item = &'a [T]> {
            firsts.windows(2).map(|ends| all.get(ends[0] as usize..ends[1] as usize).unwrap_or(&[]))
        }
        let pairs = cells(&self.machine).into_iter().zip(cells(&self.time));
        let all: Vec<_> =
            pairs.map(|(at, time)| Alternative { machine: at as u32, time }).collect();
        let (first_option, first_step) = (cells(&self.first_option), cells(&self.first_step));
        let steps: Vec<_> = parts(&all, &first_option).collect();
        let routes = parts(&steps, &first_step);
        Routes::new(machines, routes.map(|route| route.iter().map(|step| step.iter().copied())))
    }
}

fn cells<T: Element + Copy>(array: &PyReadonlyArrayDyn<T>) -> Vec<T> {
    let view = array.as_array();
    view.as_slice().map_or_else(|| view.iter().copied().collect(), <[T]>::to_vec)
}

/// The last axis gives the columns; all others are stacked as rows.
fn matrix<T: Element + Copy>(array: &PyReadonlyArrayDyn<T>) -> Result<Matrix<T>, Error> {
    Matrix::new(array.shape().last().copied().unwrap_or(0), cells(array))
}

impl Scaled<'_> {
    fn families(&self) -> Option<Vec<u32>> {
        let narrow = |id: i64| u32::try_from(id).unwrap_or(u32::MAX);
        self.family.as_ref().map(|ids| cells(ids).into_iter().map(narrow).collect())
    }

    fn buffers(&self) -> Result<Buffers, Error> {
        match self.buffers.as_str() {
            "unlimited" => Ok(Buffers::Unlimited),
            "blocking" => Ok(Buffers::Blocking),
            "no_wait" => Ok(Buffers::NoWait),
            other => Err(Error::Input(format!("buffers: unknown kind {other:?}"))),
        }
    }

    fn setups(&self) -> Result<Setups, Error> {
        Setups::new(
            self.release.len(),
            self.families(),
            self.setup.as_ref().map(matrix).transpose()?,
            self.initial_setup.as_ref().map(matrix).transpose()?,
        )
    }

    fn workshop(&self, kind: &str) -> Result<Workshop, Error> {
        let list = |array: &Option<Ints>| array.as_ref().map(cells).unwrap_or_default();
        let processing = matrix(&self.processing)?;
        let layout = match kind {
            "single_machine" => Layout::Single,
            "parallel_machines" => Layout::Parallel { cranes: self.cranes },
            "flow_shop" => Layout::Flow { anticipatory: self.anticipatory },
            "open_shop" => Layout::Open,
            "batch_machines" => {
                Layout::Batch { size: list(&self.size), capacity: list(&self.capacity) }
            }
            "job_shop" => {
                let given =
                    self.routes.as_ref().ok_or(Error::Input("routes: they are missing".into()))?;
                let routes = Arc::new(given.routes(processing.columns())?);
                Layout::Job { routes, cranes: self.cranes, anticipatory: self.anticipatory }
            }
            _ => return Err(Error::Input(format!("problem: unknown kind {kind:?}"))),
        };
        Ok(Workshop {
            layout,
            jobs: Jobs::new(
                cells(&self.release),
                self.due.as_ref().map(cells),
                cells(&self.weight),
            )?,
            processing,
            eligible: self.eligible.as_ref().map(matrix).transpose()?,
            setups: self.setups()?,
            family: self.families(),
        })
    }
}

#[derive(FromPyObject)]
struct ScaledCalendar<'py> {
    breaks: Ints<'py>,
    pausable: bool,
    period: i64,
    repeats_from: i64,
}

/// The part of `Scaled` that holds the plant rules.
#[derive(FromPyObject)]
struct ScaledRules<'py> {
    calendars: Option<Vec<ScaledCalendar<'py>>>,
    precedences: Option<Ints<'py>>,
    latest_end: Option<Ints<'py>>,
    has_latest_end: Option<Flags<'py>>,
    has_due: Option<Flags<'py>>,
    copies: Option<Ints<'py>>,
    initial_family: Option<Vec<Option<u32>>>,
    earliness_weight: Option<Ints<'py>>,
    allow_idle: bool,
}

impl ScaledRules<'_> {
    fn rules(self, buffers: Buffers) -> Result<Rules, Error> {
        fn list<T: Element + Copy>(array: Option<PyReadonlyArrayDyn<T>>) -> Vec<T> {
            array.as_ref().map(cells).unwrap_or_default()
        }
        let calendar = |given: &ScaledCalendar| {
            let pairs = cells(&given.breaks);
            let breaks = pairs.as_chunks().0.iter().map(|&[begin, end]| begin..end).collect();
            let cycle = Cycle { from: given.repeats_from, period: given.period };
            Calendar::new(breaks, given.pausable, (cycle.period > 0).then_some(cycle))
        };
        let precedence = |&[before, after, lag]: &[i64; 3]| Precedence {
            before: before as usize,
            after: after as usize,
            lag,
        };
        let latest_ends = list(self.has_latest_end).into_iter().zip(list(self.latest_end));
        Ok(Rules {
            calendars: self.calendars.iter().flatten().map(calendar).collect::<Result<_, _>>()?,
            precedences: list(self.precedences).as_chunks().0.iter().map(precedence).collect(),
            latest_end: latest_ends.map(|(is_given, end)| is_given.then_some(end)).collect(),
            has_due: list(self.has_due),
            copies: list(self.copies).into_iter().map(|count| count.max(0) as usize).collect(),
            initial_family: self.initial_family.unwrap_or_default(),
            earliness_weight: list(self.earliness_weight),
            allow_idle: self.allow_idle,
            buffers,
        })
    }
}

/// The shop without plant rules, but for a line's buffers.
#[pyfunction]
pub fn build_shop(kind: &str, scaled: Scaled<'_>) -> PyResult<Shop> {
    let build = || scaled.workshop(kind)?.into_shop_with(scaled.buffers()?);
    Ok(Shop(build().map_err(to_python)?, None))
}

/// The shop under its plant rules, and what has become of each `kept` operation.
#[pyfunction]
pub fn build_plant(
    kind: &str,
    scaled: &Bound<'_, PyAny>,
    kept: Option<Ticks<'_>>,
    now: i64,
) -> PyResult<(Shop, Vec<&'static str>)> {
    let data = scaled.extract::<Scaled>()?;
    let (workshop, buffers) =
        (data.workshop(kind).map_err(to_python)?, data.buffers().map_err(to_python)?);
    let rules = scaled.extract::<ScaledRules>()?.rules(buffers).map_err(to_python)?;
    let operations = kept.as_ref().map(Ticks::schedule).transpose()?.unwrap_or_default();
    let plant =
        detached(scaled.py(), || Plant::replanned(workshop, rules, Kept { operations, now }))?;
    let name = |fate: &Fate| match fate {
        Fate::Stays => "stays",
        Fate::Pauses => "pauses",
        Fate::Replanned => "replanned",
        Fate::Contradicts => "contradicts",
    };
    let fates = plant.fates().iter().map(name).collect();
    let plant = Arc::new(plant);
    Ok((Shop(plant.clone(), Some(plant)), fates))
}
