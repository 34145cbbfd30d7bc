//! Solves a flow shop with the core crate alone: `cargo run --release --example flow_shop`.

use std::sync::Arc;
use std::time::Duration;

use shopwright_core::model::{Criterion, Error, Goal, Jobs, Matrix, Schedule, Setups};
use shopwright_core::search::{Limits, Search, Settings, Shop};
use shopwright_core::shops::flow::FlowShop;

fn solve() -> Result<(Schedule, bool), Error> {
    let processing = Matrix::new(2, vec![3, 6, 5, 2, 1, 2, 6, 6, 7, 5])?;
    let shop = Arc::new(FlowShop::new(Jobs::plain(5)?, processing, Setups::none(5), false)?);
    let limits = Limits { time: Some(Duration::from_secs(60)), iterations: None };
    let settings = Settings { limits, ..Settings::default() };
    let mut search = Search::new(shop.clone(), Goal::of(Criterion::Makespan), settings)?;
    search.run()?;
    Ok((shop.decode(&search.incumbent().best().encoding), search.is_optimal()))
}

fn main() -> Result<(), Error> {
    let (schedule, is_optimal) = solve()?;
    for step in schedule {
        println!("job {} on machine {}: {}..{}", step.job, step.machine, step.start, step.end);
    }
    println!("optimal: {is_optimal}");
    Ok(())
}

#[test]
fn reaches_the_makespan_of_johnsons_rule() {
    let (schedule, is_optimal) = solve().unwrap();
    assert_eq!((schedule.iter().map(|step| step.end).max(), is_optimal), (Some(24), true));
}
