//! Fits the blend of the product page on the holdout's baskets, and measures it beside plain counting.

use super::basket_queries::basket_queries;
use super::blending::Blending;
use super::cross_validation::{Fold, fit_and_validate};
use super::example::Example;
use super::holdout::{Holdout, HoldoutQuery, QueryLimits};
use super::ndcg::ndcg_of_list;
use super::setback::Setback;
use super::significance::mean;
use crate::data::Dataset;
use crate::model::{Model, Network, Ranker};
use crate::recommend::{BUILT_IN_TOGETHER_BLEND, Baskets, Recommender};
use crate::training::{Observer, TrainError};

const QUERIES: QueryLimits = QueryLimits {
    all: 2500,
    of_a_user: 20,
    future_one_in: 6,
};
/// The share of the usual number of steps that the network is fitted for.
const EFFORT: f32 = 0.6;
/// Fewer baskets than this measure nothing.
const FEWEST_BASKETS: usize = 20;
/// Up to this many queries are also put to the served model.
const COMPARED_QUERIES: usize = 800;

/// NDCG@10 on the product page.
#[derive(Debug, Clone, Copy)]
pub struct TogetherScore {
    pub own: f64,
    pub counting: f64,
}

#[derive(Default)]
pub struct TogetherBlend {
    /// `None` where the built-in weights stay.
    pub network: Option<Network>,
    /// `None` if there were too few baskets.
    pub score: Option<TogetherScore>,
    pub setback: Option<Setback>,
}

struct BasketResult {
    example: Example,
    fold: Fold,
    counting: f64,
    /// `None` if the query was not put to the served model.
    served: Option<f64>,
}

/// The NDCG@10 of the list that is served, in which popular items are held back.
fn ndcg_as_served(example: &Example, network: &Network) -> f64 {
    example.ndcg_with_penalties(network, 1.0)
}

/// Gives nothing where the holdout has too few baskets, as one without times always does.
/// `served` is the served model as it is.
pub fn fit_together(
    blending: &Blending,
    served: Option<&Ranker>,
) -> Result<TogetherBlend, TrainError> {
    let Some(baskets) = blending.ranker.sources.get::<Baskets>() else {
        return Ok(TogetherBlend::default());
    };
    let queries = basket_queries(blending.holdout, baskets.kind, QUERIES);
    let (served, first_compared) =
        match served.and_then(|it| Some((it, first_unseen(it, &queries)?))) {
            Some((served, first)) => (Some(served), first),
            None => (blending.served, 0),
        };
    let compared_one_in = (queries.len() - first_compared).div_ceil(COMPARED_QUERIES);
    let results =
        blending
            .holdout
            .replay(&queries, blending.observer, |place, query, dataset| {
                let own = blending.recommender(dataset, blending.ranker);
                let (example, counting) = ask(own, query)?;
                let served = served
                    .filter(|_| place >= first_compared && place.is_multiple_of(compared_one_in));
                let served = served.map(|served| blending.recommender(dataset, served));
                Some(BasketResult {
                    example,
                    fold: fold_of(dataset, query),
                    counting,
                    served: served.and_then(|it| {
                        Some(ndcg_as_served(&ask(it, query)?.0, it.together_blend()))
                    }),
                })
            })?;
    let results: Vec<BasketResult> = results.into_iter().flatten().collect();
    if results.len() < FEWEST_BASKETS {
        return Ok(TogetherBlend::default());
    }
    let examples = Vec::from_iter(results.iter().map(|it| (&it.example, it.fold)));
    let validated = fit_and_validate(
        blending.fitting(&BUILT_IN_TOGETHER_BLEND, EFFORT),
        &examples,
        ndcg_as_served,
    );
    let served = results.iter().map(|it| it.served);
    Ok(TogetherBlend {
        setback: Setback::among(served.zip(validated.scores.iter().copied()), true),
        score: Some(TogetherScore {
            own: mean(&validated.scores),
            counting: mean(&Vec::from_iter(results.iter().map(|it| it.counting))),
        }),
        network: validated.network,
    })
}

/// The place of the first basket that is newer than the model, if enough are. Those show what its own counts of baskets
/// are worth. On older ones it can be compared only without these counts, since they hold the answers.
fn first_unseen(served: &Ranker, queries: &[HoldoutQuery]) -> Option<usize> {
    let until = served.sources.get::<Baskets>()?.until;
    let first = queries.partition_point(|query| query.time.second() <= until);
    (queries.len() - first >= FEWEST_BASKETS).then_some(first)
}

fn fold_of(dataset: &Dataset, query: &HoldoutQuery) -> Fold {
    Fold::of(dataset.user_id(query.user).unwrap_or_default())
}

/// The query's example, and the NDCG@10 of plain counting. `None` if its item is not known yet.
fn ask(recommender: Recommender, query: &HoldoutQuery) -> Option<(Example, f64)> {
    let choice = recommender.together_choice(query.subject?)?;
    let example =
        Example::new(choice.candidates, choice.penalties, &query.relevant).weighted_as_in_ndcg();
    Some((example, ndcg_of_list(choice.by_counting, &query.relevant)))
}

/// How a finished model does on the baskets after the cut. `None` if there are too few.
pub fn score_together(
    holdout: &Holdout,
    model: &Model,
    limits: QueryLimits,
    observer: &dyn Observer,
) -> Result<Option<TogetherScore>, TrainError> {
    let Some(baskets) = model
        .ranker
        .as_ref()
        .and_then(|it| it.sources.get::<Baskets>())
    else {
        return Ok(None);
    };
    let scores = holdout.replay(
        &basket_queries(holdout, baskets.kind, limits),
        observer,
        |_, query, dataset| {
            let recommender = Recommender::new(dataset, Some(model));
            let (example, counting) = ask(recommender, query)?;
            Some((
                ndcg_as_served(&example, recommender.together_blend()),
                counting,
            ))
        },
    )?;
    let (own, counting): (Vec<f64>, Vec<f64>) = scores.into_iter().flatten().unzip();
    Ok((own.len() >= FEWEST_BASKETS).then(|| TogetherScore {
        own: mean(&own),
        counting: mean(&counting),
    }))
}
