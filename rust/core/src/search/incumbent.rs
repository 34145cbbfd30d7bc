//! The best schedule, or the front, found so far.

use std::sync::Arc;

use super::Shop;
use crate::model::{Goal, Solution, Values};
use crate::pareto::Archive;

/// Keeps the best solution by a goal's levels and, for a front, all non-dominated ones with
/// as little overrun.
#[derive(Clone)]
pub struct Incumbent {
    /// The shop, if its schedules may need [`Shop::left_shift`]. That can cost earliness, so for
    /// such a goal it comes before comparing. Otherwise it cannot hurt, and waits for the answer.
    shop: Option<Arc<dyn Shop>>,
    goal: Goal,
    best: Arc<Solution>,
    front: Archive<Arc<Solution>>,
    point: Vec<i64>,
}

impl Incumbent {
    pub fn new(goal: Goal, first: Arc<Solution>) -> Self {
        let mut front = Archive::new(goal.levels().len());
        let mut point = Vec::new();
        if goal.is_front() {
            front.insert(goal.point(&first.values, &mut point), Arc::clone(&first));
        }
        Self { shop: None, goal, best: first, front, point }
    }

    /// One whose answer is left-shifted, whatever the order in which setups book their cranes.
    pub fn of_shop(shop: &Arc<dyn Shop>, goal: Goal, first: Arc<Solution>) -> Self {
        let shop = shop.books_ahead().then(|| Arc::clone(shop));
        let first = if goal.is_regular() { first } else { left_shifted(&shop, &first) };
        Self { shop, ..Self::new(goal, first) }
    }

    pub(super) fn left_shifted(&self, solution: &Arc<Solution>) -> Arc<Solution> {
        left_shifted(&self.shop, solution)
    }

    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// For a front, its lexicographically least member.
    pub fn best(&self) -> &Arc<Solution> {
        &self.best
    }

    /// Empty unless the goal is a front.
    pub fn front(&self) -> &Archive<Arc<Solution>> {
        &self.front
    }

    /// Whether a solution with these values would be kept.
    #[inline]
    pub fn wants(&mut self, values: &Values) -> bool {
        if self.goal.is_front() && self.goal.overrun(values) == self.goal.overrun(&self.best.values)
        {
            self.front.accepts(self.goal.point(values, &mut self.point))
        } else {
            self.goal.is_better(values, &self.best.values)
        }
    }

    /// Returns whether the solution was kept.
    pub fn offer(&mut self, solution: &Arc<Solution>) -> bool {
        if self.shop.is_none() { self.insert(solution) } else { self.keep(solution).is_some() }
    }

    /// Returns the solution as it was kept.
    pub(super) fn keep(&mut self, solution: &Arc<Solution>) -> Option<Arc<Solution>> {
        let shifts = self.shop.is_some() && !self.goal.is_regular() && self.wants(&solution.values);
        let solution = if shifts { self.left_shifted(solution) } else { Arc::clone(solution) };
        self.insert(&solution).then_some(solution)
    }

    fn insert(&mut self, solution: &Arc<Solution>) -> bool {
        let is_best = self.goal.is_better(&solution.values, &self.best.values);
        if self.goal.overrun(&solution.values) != self.goal.overrun(&self.best.values) {
            if is_best {
                let shop = self.shop.take();
                *self = Self { shop, ..Self::new(self.goal.clone(), Arc::clone(solution)) };
            }
            return is_best;
        }
        if is_best {
            self.best = Arc::clone(solution);
        }
        if self.goal.is_front() {
            let point = self.goal.point(&solution.values, &mut self.point);
            return self.front.insert(point, Arc::clone(solution));
        }
        is_best
    }

    /// The answer: the best solution, or the front in lexicographic order.
    pub fn solutions(&self) -> Vec<Arc<Solution>> {
        if self.shop.is_none() || !self.goal.is_regular() {
            return self.members();
        }
        let all: Vec<_> = self.members().iter().map(|it| self.left_shifted(it)).collect();
        let mut shifted = Self::new(self.goal.clone(), Arc::clone(&all[0]));
        all.iter().for_each(|solution| _ = shifted.insert(solution));
        // The answer must agree with what the search says of the latest ends.
        let misses = |kept: &Self| self.goal.overrun(&kept.best.values) > 0;
        if misses(&shifted) == misses(self) { shifted.members() } else { self.members() }
    }

    fn members(&self) -> Vec<Arc<Solution>> {
        if !self.goal.is_front() {
            return vec![Arc::clone(&self.best)];
        }
        let mut members: Vec<_> = self.front.iter().collect();
        members.sort_unstable_by_key(|member| member.0);
        members.into_iter().map(|member| Arc::clone(member.1)).collect()
    }
}

fn left_shifted(shop: &Option<Arc<dyn Shop>>, solution: &Arc<Solution>) -> Arc<Solution> {
    let shift = |shop: &Arc<dyn Shop>| Some(shop.solution(shop.left_shift(&solution.encoding)?));
    shop.as_ref().and_then(shift).map_or_else(|| Arc::clone(solution), Arc::new)
}
