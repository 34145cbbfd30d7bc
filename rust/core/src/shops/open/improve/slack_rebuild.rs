//! Ruin and recreate for makespan or maximum tardiness on any size: rebuilds either end of a
//! schedule, handing idle time to the jobs and machines that have slack to spare.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::model::{Criterion, Time};
use crate::operators::Random;
use crate::search::Context;
use crate::search::disjunctive::Disjunctions;
use crate::shops::open::OpenShop;
use crate::shops::open::step::Step;

/// The most partners that a resource looks at for one step.
const MOST_PARTNERS: usize = 512;
/// Rebuilds without a gain before a worse schedule is taken.
const PATIENCE: u32 = 300;

/// Works on the goal's first level until that is settled, or `budget` is spent.
pub(crate) async fn balance(
    shop: Arc<OpenShop>,
    criterion: Criterion,
    budget: f64,
    mut context: Context,
) {
    let mut builder = Builder::new(&shop, criterion);
    let (mut steps, mut value, mut record) = (Vec::new(), Time::MAX, Time::MAX);
    let (mut stalls, mut last_gainer) = (0, None);
    while context.open_level() == Some(0) && builder.work < budget {
        if context.best().values[criterion] < record {
            record = context.best().values[criterion];
            (steps, value, builder.is_reversed) =
                (shop.steps_of(&context.best().encoding), record, false);
        }
        if context.random.chance(0.3) {
            steps.reverse();
            builder.is_reversed ^= true;
        }
        let lower = context.bounds().criteria()[criterion];
        // Short ends are cheap, but only long ones undo early waste.
        let shortest = (8.0 / steps.len() as f64).min(1.0);
        let part = if context.random.chance(0.1) {
            1.0
        } else {
            shortest.powf(context.random.unit().powi(2))
        };
        let kept = steps.len() - ((part * steps.len() as f64) as usize).min(steps.len());
        let mut style = Style::random(&shop, lower, value, &mut context.random);
        if let Some(proven) = last_gainer.filter(|_| context.random.chance(0.4)) {
            style = Style { aim: style.aim, ..proven };
        }
        let limit = value + if stalls > PATIENCE { (value - lower) / 2 + 1 } else { 0 };
        stalls += 1;
        if let Some(reached) = builder.rebuild(&mut steps, kept, style, limit, &mut context).await {
            stalls = if reached == value { stalls } else { 0 };
            last_gainer = if reached < value { Some(style) } else { last_gainer };
            value = reached;
            if value < record {
                record = value;
                let mut encoding = shop.encoding_of(&steps);
                if builder.is_reversed {
                    encoding.order.reverse();
                }
                context.offer(&encoding);
            }
        }
    }
}

/// The random temper of one rebuild.
#[derive(Clone, Copy, Default)]
struct Style {
    /// The value against which slack is measured.
    aim: Time,
    /// The slack at which a resource is half as urgent as one with none.
    ease: f32,
    /// How far ahead of the others an urgent resource chooses.
    lead: f32,
    /// The worth of an urgent partner, of a long step, and of chance.
    urgency: f32,
    length: f32,
    noise: f32,
    /// The extra cost of idle time beyond a resource's slack.
    overrun: f32,
}

impl Style {
    fn random(shop: &OpenShop, lower: Time, value: Time, random: &mut Random) -> Self {
        let mean = shop.mean_length() as f32;
        let aim = lower + ((value - lower) as f64 * (1.4 * random.unit() - 0.4).max(0.0)) as Time;
        let mut between = |low: f32, high: f32| low * (high / low).powf(random.unit() as f32);
        Self {
            aim,
            ease: mean * between(0.1, 4.0),
            lead: mean * between(0.5, 30.0),
            urgency: mean * between(0.1, 4.0),
            length: between(0.02, 1.0),
            overrun: between(0.1, 30.0),
            noise: mean * between(0.02, 1.0),
        }
    }
}

#[derive(Clone, Default)]
struct Resource {
    free: Time,
    /// Its unplaced work plus its tail.
    left: Time,
    slack: f32,
    urgency: f32,
    /// Its unplaced steps; some may have been placed from their other resource since.
    partners: Vec<Partner>,
    open: usize,
    /// When it chooses its next step.
    turn: Time,
}

#[derive(Clone, Copy)]
struct Partner {
    resource: u32,
    /// The step's place in the old schedule.
    place: u32,
    length: f32,
}

struct Builder<'a> {
    shop: &'a OpenShop,
    /// Each resource's release and then its tail; they trade places when time is reversed.
    margins: [Vec<Time>; 2],
    /// The latest end plus tail, less this, is the criterion.
    offset: Time,
    is_reversed: bool,
    style: Style,
    resources: Vec<Resource>,
    turns: BinaryHeap<Reverse<(Time, u32)>>,
    is_placed: Vec<bool>,
    placed: Vec<Step>,
    work: f64,
}

impl<'a> Builder<'a> {
    fn new(shop: &'a OpenShop, criterion: Criterion) -> Self {
        // Due dates past the horizon all mean the same, and could overflow.
        let dues = (0..shop.jobs.count()).map(|job| shop.deadline(job, criterion, 0));
        let offset = dues.clone().max().unwrap_or(0);
        let mut tails: Vec<Time> = dues.map(|due| offset - due).collect();
        tails.resize(shop.loads.len(), 0);
        Self {
            shop,
            margins: [shop.openings(), tails],
            offset,
            is_reversed: false,
            style: Style::default(),
            resources: vec![Resource::default(); shop.loads.len()],
            turns: BinaryHeap::new(),
            is_placed: Vec::new(),
            placed: Vec::new(),
            work: 0.0,
        }
    }

    /// Reorders all but the first `kept` steps and returns the value, unless that passes `limit`.
    async fn rebuild(
        &mut self,
        steps: &mut [Step],
        kept: usize,
        style: Style,
        limit: Time,
        context: &mut Context,
    ) -> Option<Time> {
        self.style = style;
        let mut work = self.begin(steps, kept);
        let mut reached = self.resources.iter().map(|it| it.free + it.left).max()? - self.offset;
        loop {
            self.work += work as f64;
            context.spend(work).await;
            if reached > limit {
                return None;
            }
            let Some(Reverse((turn, chooser))) = self.turns.pop() else {
                steps[kept..].copy_from_slice(&self.placed);
                return Some(reached.max(0));
            };
            let resource = &self.resources[chooser as usize];
            work = 70;
            if resource.turn == turn && resource.open > 0 {
                work += 150 + 9 * resource.partners.len().min(MOST_PARTNERS) as u64;
                if let Some(place) = self.choose(chooser as usize, &mut context.random) {
                    self.is_placed[place] = true;
                    reached = reached.max(self.place(steps[kept + place]));
                } else {
                    self.turns.push(Reverse((turn, chooser)));
                }
            }
        }
    }

    /// Replays the kept steps, lists the others, and returns the work done.
    fn begin(&mut self, steps: &mut [Step], kept: usize) -> u64 {
        let side = usize::from(self.is_reversed);
        let mut free = self.margins[side].clone();
        steps[..kept].iter_mut().for_each(|step| step.append(&mut free));
        for ((resource, free), &tail) in
            self.resources.iter_mut().zip(free).zip(&self.margins[1 - side])
        {
            (resource.free, resource.left) = (free, tail);
            resource.partners.clear();
        }
        for (place, step) in steps[kept..].iter().enumerate() {
            for (own, other) in [(step.job, step.machine), (step.machine, step.job)] {
                let resource = &mut self.resources[own as usize];
                resource.left += step.length;
                resource.partners.push(Partner {
                    resource: other,
                    place: place as u32,
                    length: step.length as f32,
                });
            }
        }
        self.turns.clear();
        for at in 0..self.resources.len() {
            self.resources[at].open = self.resources[at].partners.len();
            self.enter(at);
        }
        self.placed.clear();
        self.is_placed.clear();
        self.is_placed.resize(steps.len() - kept, false);
        (4 * kept + 20 * self.is_placed.len() + 30 * self.resources.len() + 400) as u64
    }

    /// Rates the resource's urgency, and queues it for its next step.
    #[inline]
    fn enter(&mut self, at: usize) {
        let (style, resource) = (self.style, &mut self.resources[at]);
        let slack = (style.aim - (resource.free + resource.left - self.offset)).max(0) as f32;
        (resource.slack, resource.urgency) = (slack, style.ease / (style.ease + slack));
        if resource.open > 0 {
            // With few partners left, it takes a longer lead to find one free.
            let lead = style.lead * resource.urgency / (resource.open + 2) as f32;
            resource.turn = resource.free - (lead as Time).min(self.shop.horizon());
            self.turns.push(Reverse((resource.turn, at as u32)));
        }
    }

    /// The place of the chooser's step that costs the least idle time, weighted by urgency.
    #[inline]
    fn choose(&mut self, chooser: usize, random: &mut Random) -> Option<usize> {
        let mut partners = std::mem::take(&mut self.resources[chooser].partners);
        let (own, style) = (&self.resources[chooser], self.style);
        let patience = 1.0 / (own.open + 2) as f32;
        let (mut best, mut least, mut at) = (None, f32::INFINITY, 0);
        let salt = random.bits() as u32 | 1;
        for _ in 0..partners.len().min(MOST_PARTNERS) {
            let Partner { resource, place, length } = partners[at];
            if self.is_placed[place as usize] {
                partners.swap_remove(at);
                continue;
            }
            let other = &self.resources[resource as usize];
            let wait = (other.free - own.free) as f32;
            let overrun = (wait - own.slack).max(-wait - other.slack).max(0.0);
            let idle = (wait * own.urgency).max(-wait * other.urgency) + style.overrun * overrun;
            let chance = ((place + 1).wrapping_mul(salt) >> 8) as f32 / (1 << 24) as f32;
            let appeal = style.urgency * other.urgency
                + own.urgency * (style.length * length + style.noise * chance);
            let cost = idle - patience * appeal;
            if cost < least {
                (best, least) = (Some(place as usize), cost);
            }
            at += 1;
        }
        self.resources[chooser].partners = partners;
        best
    }

    /// Appends the step, and returns the least value that its resources still allow.
    #[inline]
    fn place(&mut self, step: Step) -> Time {
        let [job, machine] = step.resources();
        let end = self.resources[job].free.max(self.resources[machine].free) + step.length;
        for at in [job, machine] {
            let resource = &mut self.resources[at];
            (resource.free, resource.left) = (end, resource.left - step.length);
            resource.open -= 1;
            self.enter(at);
        }
        self.placed.push(step);
        end + self.resources[job].left.max(self.resources[machine].left) - self.offset
    }
}
