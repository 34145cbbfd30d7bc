//! The schedule that the beam search takes its marginal costs from.

use super::super::style::Standing;
use crate::model::Matrix;
use crate::search::Shop;
use crate::shops::flow::FlowShop;

/// The beam search knows each job by its slot. Slots follow a good order, though not always the
/// latest, so that jobs which are placed at about the same time lie side by side.
pub(crate) struct Reference {
    /// The job in each slot.
    pub jobs: Vec<u32>,
    /// By machine and slot.
    pub processing: Matrix<f32>,
    /// The least that each slot's end could be.
    pub soonest: Vec<f64>,
    /// The slot at each place of the schedule, and when it ends.
    pub places: Vec<(usize, f64)>,
    /// The cost of a tick of delay after each number of jobs, by the [relaxation](super::relaxation).
    pub multipliers: Option<Vec<f32>>,
    /// The mean time of an operation, and of each slot's.
    pub mean_time: f32,
    mean_times: Vec<f32>,
    slots: Vec<usize>,
}

impl Reference {
    pub fn new(shop: &FlowShop, order: &[u32]) -> Self {
        let mut slots = vec![0; order.len()];
        order.iter().enumerate().for_each(|(slot, &job)| slots[job as usize] = slot);
        let time = |machine, slot: usize| shop.processing[order[slot] as usize][machine] as f32;
        let soonest = |job: usize| (shop.jobs.release()[job] + shop.job_length(job)) as f64;
        let mean = |&job: &u32| shop.job_length(job as usize) as f32 / shop.machines() as f32;
        let mean_times: Vec<f32> = order.iter().map(mean).collect();
        Self {
            multipliers: None,
            mean_time: mean_times.iter().sum::<f32>() / order.len() as f32,
            mean_times,
            jobs: order.to_vec(),
            processing: Matrix::from_fn(shop.machines(), order.len(), time),
            soonest: order.iter().map(|&job| soonest(job as usize)).collect(),
            places: Vec::new(),
            slots,
        }
    }

    /// Takes on the schedule of `order`, and keeps the slots.
    pub fn follow(&mut self, shop: &FlowShop, order: &[u32]) {
        self.places.clear();
        self.multipliers = None;
        let (mut free, mut last) = (vec![0; shop.machines()], None);
        for job in order.iter().map(|&job| job as usize) {
            let end = shop.extend_heads(&mut free, last.replace(job), job);
            self.places.push((self.slots[job], end as f64));
        }
    }

    pub fn machines(&self) -> usize {
        self.processing.rows()
    }

    /// How long each slot's job holds up the line, in intervals.
    pub fn sizes(&self) -> Vec<f32> {
        let interval = self.interval().max(self.mean_time);
        self.mean_times
            .iter()
            .map(|time| (1.0 + (time - self.mean_time) / interval).max(0.01))
            .collect()
    }

    /// When the first job ends; flow times are counted from here.
    pub fn start(&self) -> f64 {
        self.places[0].1
    }

    /// The mean time between the ends of two jobs.
    pub fn interval(&self) -> f32 {
        let count = self.places.len();
        (((self.places[count - 1].1 - self.start()) / count as f64) as f32).max(0.1)
    }

    /// The machines' standings at each of `knots` evenly spread places.
    pub fn standings(&self, knots: usize) -> Matrix<Standing> {
        let (machines, count) = (self.processing.rows(), self.places.len());
        let spans = knots - 1;
        let mut loads = vec![vec![0.0; machines]; spans];
        for machine in 0..machines {
            let times = &self.processing[machine];
            for (span, loads) in loads.iter_mut().enumerate() {
                let places = &self.places[span * count / spans..(span + 1) * count / spans];
                loads[machine] = places.iter().map(|place| times[place.0]).sum();
            }
        }
        let whole = standardised(&loads);
        let coming = |knot: usize| {
            let first = knot.min(spans - 1);
            standardised(&loads[first..spans.min(first + spans.div_ceil(5))])
        };
        let coming: Vec<_> = (0..knots).map(coming).collect();
        Matrix::from_fn(knots, machines, |knot, machine| Standing {
            position: (2 * machine + 1) as f32 / machines as f32 - 1.0,
            load: whole[machine],
            coming_load: coming[knot][machine],
            lag: 0.0,
        })
    }
}

/// The sums of the columns, in standard deviations from their mean.
fn standardised(rows: &[Vec<f32>]) -> Vec<f32> {
    let columns = rows[0].len();
    let mut sums: Vec<f32> = (0..columns).map(|at| rows.iter().map(|row| row[at]).sum()).collect();
    let mean = sums.iter().sum::<f32>() / columns as f32;
    sums.iter_mut().for_each(|sum| *sum = *sum / mean.max(1.0) - 1.0);
    let deviation = (sums.iter().map(|sum| sum * sum).sum::<f32>() / columns as f32).sqrt();
    sums.iter().map(|sum| sum / deviation.max(1e-3)).collect()
}
