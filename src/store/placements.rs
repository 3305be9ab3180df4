//! The tables of placements and experiments.
//!
//! They are written directly. An edit takes a position in the feed but leaves no record there, and `state` notes that
//! position, by which a mirror knows that it must read both tables again.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::database::Tx;
use super::value::params;
use super::{Result, Seq, StoreError, feed};
use crate::data::{Experiment, ExperimentKey, Placement, PlacementEdit, PlacementKey, Placements};

pub fn load(tx: &mut Tx) -> Result<Placements> {
    let mut all = Placements::default();
    let sql = "SELECT name, definition, is_generated FROM placements";
    for (name, json, is_generated) in tx.all::<(String, Option<String>, bool)>(sql, &[])? {
        let placement = Placement {
            definition: json.as_deref().map(decode).transpose()?,
            is_generated,
        };
        all.placements.insert(name, placement);
    }
    let sql = "SELECT name, experiment FROM experiments";
    for (name, json) in tx.all::<(String, String)>(sql, &[])? {
        all.experiments.insert(name, decode(&json)?);
    }
    Ok(all)
}

pub fn running_experiments(tx: &mut Tx) -> Result<Vec<Experiment>> {
    let sql = "SELECT experiment FROM experiments WHERE is_running = 1";
    let stored: Vec<String> = tx.all(sql, &[])?;
    stored.iter().map(|json| decode(json)).collect()
}

pub fn running_keys(tx: &mut Tx) -> Result<Vec<ExperimentKey>> {
    tx.all("SELECT key FROM experiments WHERE is_running = 1", &[])
}

pub fn edit(tx: &mut Tx, edit: PlacementEdit) -> Result<Seq> {
    let (seq, _) = feed::begin_entry(tx)?;
    let before = load(tx)?;
    let mut after = before.clone();
    after.apply(edit, seq)?;
    if after != before {
        save_placements(tx, &before, &after)?;
        save_experiments(tx, &before, &after)?;
        tx.execute("UPDATE state SET placements_seq = $1", params![seq])?;
    }
    feed::append(tx, seq, Vec::new())
}

/// A deleted placement keeps its row.
fn save_placements(tx: &mut Tx, before: &Placements, after: &Placements) -> Result<()> {
    let sql = "INSERT INTO placements (key, name, definition, is_generated) VALUES ($1, $2, $3, $4)
        ON CONFLICT (key) DO UPDATE SET definition = excluded.definition, is_generated = excluded.is_generated";
    for (name, placement) in &after.placements {
        if before.placements.get(name) != Some(placement) {
            let key = PlacementKey::of(name).0;
            let json = placement.definition.as_ref().map(encode).transpose()?;
            let is_generated = u32::from(placement.is_generated);
            tx.execute(sql, params![key, &**name, json.as_deref(), is_generated])?;
        }
    }
    Ok(())
}

fn save_experiments(tx: &mut Tx, before: &Placements, after: &Placements) -> Result<()> {
    for (name, old) in &before.experiments {
        let new = after.experiments.get(name);
        if new != Some(old) {
            tx.execute("DELETE FROM experiments WHERE key = $1", params![old.key])?;
        }
        if old.is_running() && !new.is_some_and(Experiment::is_running) {
            let sql = "INSERT INTO ended_experiments (experiment_key) VALUES ($1)";
            tx.execute(sql, params![old.key])?;
        }
    }
    let sql = "INSERT INTO experiments (key, name, experiment, is_running) VALUES ($1, $2, $3, $4)";
    for (name, new) in &after.experiments {
        if before.experiments.get(name) != Some(new) {
            let json = encode(new)?;
            let is_running = u32::from(new.is_running());
            tx.execute(sql, params![new.key, &**name, &*json, is_running])?;
        }
    }
    Ok(())
}

/// Refuses what could not be read back, such as an infinite number, because such a row would stop every replica.
fn encode<T: Serialize + DeserializeOwned>(value: &T) -> Result<String> {
    let checked = serde_json::to_string(value)
        .and_then(|json| serde_json::from_str::<T>(&json).map(|_| json));
    checked.map_err(|error| StoreError::Failed(format!("this cannot be stored as JSON: {error}")))
}

fn decode<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| {
        StoreError::Damaged(format!(
            "a stored placement or experiment cannot be read: {error}"
        ))
    })
}
