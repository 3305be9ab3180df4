//! The named places of a site, the experiments on them, and the rules for changing both.

mod definition;
mod experiment;

use std::collections::BTreeMap;

pub use self::definition::{Definition, LAST_SLOT, ListKind, Overlay, Pin, PlacementOptions};
pub use self::experiment::{
    Assignment, Ending, Experiment, ExperimentKey, ExperimentPlan, Goal, Variant, VariantTotals,
};
use super::list_id::PlacementKey;
use super::timestamp::Timestamp;

/// The limit on placements, and the one on experiments. Every replica reads all of them again after each change.
pub const MOST_PLACEMENTS: usize = 500;

#[derive(Debug, Clone, PartialEq)]
pub struct Placement {
    /// `None` once it is deleted. The name stays, so that reports still say what it earned.
    pub definition: Option<Definition>,
    /// Whether the demo made it and its history up.
    pub is_generated: bool,
}

/// All placements and experiments, by name.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Placements {
    pub placements: BTreeMap<String, Placement>,
    pub experiments: BTreeMap<String, Experiment>,
}

/// Repeating an edit, or deleting what is not there, is no error.
#[derive(Debug, Clone)]
pub enum PlacementEdit {
    Put {
        name: String,
        definition: Definition,
        is_generated: bool,
    },
    Delete(String),
    StartExperiment {
        name: String,
        plan: ExperimentPlan,
        started_at: Timestamp,
        is_generated: bool,
    },
    /// `key` makes sure that the figures in `ending` are this experiment's, and not those of one that had its name.
    StopExperiment {
        name: String,
        key: ExperimentKey,
        ending: Ending,
    },
    DeleteExperiment(String),
}

/// Why an edit was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PlacementError {
    #[error("there is no placement {0:?}; GET /v1/placements lists them")]
    NoSuchPlacement(String),
    #[error("there is no experiment {0:?}; GET /v1/experiments lists them")]
    NoSuchExperiment(String),
    #[error(
        "the experiment {experiment:?} is running on the placement {placement:?}; stop it first"
    )]
    InExperiment {
        placement: String,
        experiment: String,
    },
    #[error(
        "the experiment {0:?} exists, and it cannot change or run again; start one under another name, \
         or delete it first"
    )]
    ExperimentExists(String),
    #[error(
        "the variant {0:?} has become the placement already; edit the placement to change it again"
    )]
    KeptAlready(String),
    #[error("keep: the experiment has no variant {0:?}; name one of its variants")]
    NoSuchVariant(String),
    #[error("reports could not tell the name {0:?} from {1:?}; choose another name")]
    SameKey(String, String),
    #[error("there may be {MOST_PLACEMENTS} {0}; delete one first")]
    TooMany(&'static str),
}

impl Placements {
    pub fn definition(&self, name: &str) -> Result<&Definition, PlacementError> {
        let found = self.placements.get(name);
        let definition = found.and_then(|placement| placement.definition.as_ref());
        definition.ok_or_else(|| PlacementError::NoSuchPlacement(name.into()))
    }

    pub fn experiment(&self, name: &str) -> Result<&Experiment, PlacementError> {
        let found = self.experiments.get(name);
        found.ok_or_else(|| PlacementError::NoSuchExperiment(name.into()))
    }

    /// The placements that have not been deleted.
    pub fn defined(&self) -> impl Iterator<Item = (&str, &Definition)> {
        let placements = self.placements.iter();
        placements.filter_map(|(name, it)| Some((name.as_str(), it.definition.as_ref()?)))
    }

    pub fn running(&self) -> impl Iterator<Item = (&str, &Experiment)> {
        let running = self.experiments.iter().filter(|it| it.1.is_running());
        running.map(|(name, experiment)| (name.as_str(), experiment))
    }

    pub fn running_on(&self, placement: &str) -> Option<(&str, &Experiment)> {
        self.running().find(|it| it.1.plan.placement == placement)
    }

    /// Every name that a report may have a row for: all placements, deleted ones too, and the kinds of list.
    pub fn reported_names(&self) -> impl Iterator<Item = &str> {
        let sources = ListKind::SOURCES.into_iter().map(|kind| kind.name());
        let sources = sources.filter(|name| !self.placements.contains_key(*name));
        let names = self.placements.keys().map(String::as_str);
        names.chain(sources.map(|name| -> &str { name }))
    }

    /// `position` is the edit's in the feed. After an error nothing has changed.
    pub fn apply(&mut self, edit: PlacementEdit, position: u64) -> Result<(), PlacementError> {
        match edit {
            PlacementEdit::Put {
                name,
                definition,
                is_generated,
            } => {
                self.check_room_for(&name)?;
                let placement = self.placements.entry(name).or_insert(Placement {
                    definition: None,
                    is_generated,
                });
                placement.definition = Some(definition);
            }
            PlacementEdit::Delete(name) => {
                self.check_no_experiment_on(&name)?;
                if let Some(placement) = self.placements.get_mut(&name) {
                    placement.definition = None;
                }
            }
            PlacementEdit::StartExperiment {
                name,
                plan,
                started_at,
                is_generated,
            } => {
                let experiment = Experiment {
                    key: position,
                    plan,
                    started_at,
                    ending: None,
                    is_generated,
                };
                self.start(name, experiment)?;
            }
            PlacementEdit::StopExperiment { name, key, ending } => self.stop(name, key, ending)?,
            PlacementEdit::DeleteExperiment(name) => drop(self.experiments.remove(&name)),
        }
        Ok(())
    }

    fn check_room_for(&self, name: &str) -> Result<(), PlacementError> {
        let key = PlacementKey::of(name);
        let mut names = self.reported_names();
        if let Some(other) = names.find(|&other| other != name && PlacementKey::of(other) == key) {
            return Err(PlacementError::SameKey(name.into(), other.into()));
        }
        if self.definition(name).is_err() && self.defined().count() >= MOST_PLACEMENTS {
            return Err(PlacementError::TooMany("placements"));
        }
        Ok(())
    }

    fn check_no_experiment_on(&self, placement: &str) -> Result<(), PlacementError> {
        match self.running_on(placement) {
            Some((experiment, _)) => Err(PlacementError::InExperiment {
                placement: placement.into(),
                experiment: experiment.into(),
            }),
            None => Ok(()),
        }
    }

    fn start(&mut self, name: String, experiment: Experiment) -> Result<(), PlacementError> {
        match self.experiments.get(&name) {
            Some(old) if old.is_running() && old.plan == experiment.plan => return Ok(()),
            Some(_) => return Err(PlacementError::ExperimentExists(name)),
            None => {}
        }
        self.definition(&experiment.plan.placement)?;
        self.check_no_experiment_on(&experiment.plan.placement)?;
        if self.experiments.len() >= MOST_PLACEMENTS {
            return Err(PlacementError::TooMany("experiments"));
        }
        self.experiments.insert(name, experiment);
        Ok(())
    }

    /// An experiment that has stopped keeps its figures. One of its variants can still be made the placement.
    fn stop(
        &mut self,
        name: String,
        key: ExperimentKey,
        mut ending: Ending,
    ) -> Result<(), PlacementError> {
        let mut experiment = self.experiment(&name)?.clone();
        if experiment.key != key {
            return Err(PlacementError::NoSuchExperiment(name));
        }
        let earlier = experiment.ending.take();
        let kept_earlier = earlier.as_ref().and_then(|it| it.kept.clone());
        let newly_kept = (ending.kept.take()).filter(|it| kept_earlier.as_ref() != Some(it));
        if let Some(kept) = &newly_kept {
            // A variant says only what it changes, and the placement that it changed is gone.
            if let Some(other) = kept_earlier {
                return Err(PlacementError::KeptAlready(other));
            }
            let plan = &experiment.plan;
            let variant = plan.variants.iter().find(|variant| variant.name == *kept);
            let variant = variant.ok_or_else(|| PlacementError::NoSuchVariant(kept.clone()))?;
            if earlier.is_some() {
                self.check_no_experiment_on(&plan.placement)?;
            }
            let definition = self.definition(&plan.placement)?.overlaid(&variant.overlay);
            let placement = self.placements.entry(plan.placement.clone());
            placement.and_modify(|placement| placement.definition = Some(definition));
        }
        experiment.ending = Some(Ending {
            kept: newly_kept.or(kept_earlier),
            ..earlier.unwrap_or(ending)
        });
        self.experiments.insert(name, experiment);
        Ok(())
    }
}
