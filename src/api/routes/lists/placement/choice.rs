//! Which form of a placement a user gets: the placement as it is, or a variant of its experiment.

use std::cell::RefCell;
use std::sync::Arc;

use hashbrown::HashMap;

use super::prepared::PreparedPlacement;
use crate::api::problem::Result;
use crate::data::{Day, Definition, Experiment, ListId, PlacementKey, Placements, Timestamp};
use crate::service::{Exposure, Service, Snapshot};

/// One user's form of a placement.
pub struct ChosenPlacement {
    pub placement: String,
    pub variant: Option<String>,
    pub list: ListId,
    pub prepared: Arc<PreparedPlacement>,
    /// `Some` unless the user's first list in the experiment is stored already.
    exposure: Option<Exposure>,
}

impl ChosenPlacement {
    pub fn of(
        snapshot: &Snapshot,
        name: &str,
        user: Option<&str>,
        now: Timestamp,
    ) -> Result<ChosenPlacement> {
        let placements = snapshot.dataset.placements();
        let definition = placements.definition(name)?;
        let experiment = placements.running_on(name).map(|found| found.1);
        let assigned = (experiment.zip(user))
            .map(|(experiment, user)| assign(snapshot, experiment, user, now));
        let (place, exposure) = assigned.unzip();
        let variant = (experiment.zip(place))
            .and_then(|(experiment, place)| experiment.plan.variants.get(usize::from(place)));
        let key = PlacementKey::of(name);
        let prepare = || match variant {
            Some(variant) => PreparedPlacement::new(&definition.overlaid(&variant.overlay)),
            None => PreparedPlacement::new(definition),
        };
        Ok(ChosenPlacement {
            placement: name.into(),
            variant: variant.map(|variant| variant.name.clone()),
            list: ListId::new(key, place, Day::of(now)),
            prepared: cached(placements, (key, place), prepare)?,
            exposure: exposure.flatten(),
        })
    }

    /// For a draft, which is in no experiment.
    pub fn of_draft(name: &str, definition: &Definition) -> Result<ChosenPlacement> {
        Ok(ChosenPlacement {
            placement: name.into(),
            variant: None,
            list: ListId::new(PlacementKey::of(name), None, Day::today()),
            prepared: Arc::new(PreparedPlacement::new(definition)?),
            exposure: None,
        })
    }

    /// For a list from a snapshot that may be minutes old. The store takes a first list only from a recent one, since it
    /// cannot tell who has been erased since an older one. The user must have been known then.
    pub fn renew(&mut self, newest: &Snapshot) {
        let exposure = self.exposure.take();
        let exposure = exposure.filter(|it| newest.dataset.user_key(&it.user).is_some());
        self.exposure = exposure.map(|exposure| Exposure {
            seq: newest.seq,
            ..exposure
        });
    }

    /// Call it once the list has been worked out, so that a refused request counts for nothing.
    pub fn count(self, service: &Service) {
        service.count_lists(self.list.placement(), self.list.day(), 1);
        if let Some(exposure) = self.exposure {
            service.expose(exposure);
        }
    }
}

/// The user's variant, and their first list if this may be it.
fn assign(
    snapshot: &Snapshot,
    experiment: &Experiment,
    user: &str,
    now: Timestamp,
) -> (u8, Option<Exposure>) {
    let dataset = &snapshot.dataset;
    let stored = (dataset.user_key(user)).and_then(|key| dataset.assignment(experiment.key, key));
    let variant = stored.map_or_else(|| experiment.variant_by_id(user), |it| it.variant);
    let is_first = stored.is_none_or(|stored| stored.first_list.is_none());
    let exposure = is_first.then(|| Exposure {
        experiment: experiment.key,
        user: user.into(),
        variant,
        time: now,
        seq: snapshot.seq,
    });
    (variant, exposure)
}

/// A placement, and a place among the variants of its experiment.
type Form = (PlacementKey, Option<u8>);

/// The forms that have been asked for since the placements last changed.
#[derive(Default)]
struct PreparedForms {
    placements: Arc<Placements>,
    forms: HashMap<Form, Arc<PreparedPlacement>>,
}

fn cached(
    placements: &Arc<Placements>,
    form: Form,
    prepare: impl FnOnce() -> Result<PreparedPlacement>,
) -> Result<Arc<PreparedPlacement>> {
    thread_local! {
        /// Each thread has its own, so that requests share no lock.
        static PREPARED: RefCell<PreparedForms> = RefCell::default();
    }
    PREPARED.with_borrow_mut(|cache| {
        if !Arc::ptr_eq(&cache.placements, placements) {
            cache.placements = placements.clone();
            cache.forms.clear();
        }
        if let Some(prepared) = cache.forms.get(&form) {
            return Ok(prepared.clone());
        }
        let prepared = Arc::new(prepare()?);
        cache.forms.insert(form, prepared.clone());
        Ok(prepared)
    })
}
