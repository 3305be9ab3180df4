//! A network's tensors in a stored model, and matching its features to today's by name.

use hashbrown::HashSet;

use super::network::Network;
use crate::kernels::UNITS;
use crate::model::file::{FileError, Reader, Writer};

/// The features from before they had names, in the order that they had then. Never change this list.
///
/// It names the inputs of a network that was stored without names. Replicas of that release also read every network by
/// position, so these features are always written first, and in this order.
pub const POSITIONAL_FEATURES: [&str; 42] = [
    "trends.share_hour",
    "trends.share_six_hours",
    "trends.share_day",
    "trends.share_week",
    "trends.share_month",
    "trends.share_year",
    "trends.share_ever",
    "trends.people",
    "trends.idle_time",
    "user.picks",
    "user.newest_picks",
    "user.idle_time",
    "interest.lasting",
    "interest.lasting_linear",
    "interest.recent",
    "sequences.after_last",
    "sequences.after_recent",
    "sequences.near_recent",
    "sequences.near_lasting",
    "neighbours.after",
    "neighbours.before",
    "neighbours.near",
    "neighbours.against",
    "words.recent",
    "words.lasting",
    "words.tags",
    "ratings.chance_liked",
    "ratings.mean",
    "types.second_share",
    "types.third_share",
    "types.dismissed_share",
    "repeats.had",
    "repeats.recent_count",
    "repeats.month_count",
    "repeats.count",
    "repeats.time_since",
    "repeats.moments_since",
    "repeats.first_type_count",
    "repeats.second_type_count",
    "repeats.third_type_count",
    "repeats.fourth_type_count",
    "companions.chosen_share",
];

impl Network {
    /// Writes the network's tensors, whose names start with `name`.
    pub fn write(&self, file: &mut Writer, name: &str) {
        let newer = self
            .features
            .iter()
            .filter(|feature| !POSITIONAL_FEATURES.contains(feature));
        let order: Vec<&'static str> = POSITIONAL_FEATURES.iter().chain(newer).copied().collect();
        let stored = self.rearranged(&self.features, &order);
        file.vector(&format!("{name}.features"), order.join("\n").as_bytes());
        file.vector(&format!("{name}.linear"), &stored.linear);
        file.vector(&format!("{name}.lowest"), &stored.lowest);
        file.vector(&format!("{name}.highest"), &stored.highest);
        let rows = Vec::from_iter(
            [&stored.bias, &stored.output]
                .into_iter()
                .chain(&stored.hidden),
        );
        file.matrix(
            &format!("{name}.units"),
            UNITS,
            rows.into_iter().map(|row| &row[..]),
        );
    }

    /// Reads a network, with `features` as its inputs. Those that it was not fitted on get no weight.
    ///
    /// `None` if the file has no such network, or if the network gives weight to a feature that is not among
    /// `features`. Its other weights would be wrong without that one, so the built-in weights serve instead.
    pub fn read(
        file: &Reader,
        name: &str,
        features: &[&'static str],
    ) -> Result<Option<Network>, FileError> {
        if !file.has_part(name) {
            return Ok(None);
        }
        let stored = read_weights(file, name)?;
        let stored_names = read_names(file, name, stored.linear.len())?;
        let has_weight =
            |input: usize| stored.linear[input] != 0.0 || stored.hidden[input] != [0.0; UNITS];
        let unknown: Vec<&str> = (0..stored_names.len())
            .filter(|&input| has_weight(input))
            .map(|input| stored_names[input].as_str())
            .filter(|feature| !features.contains(feature))
            .collect();
        if !unknown.is_empty() {
            tracing::warn!(
                network = name,
                features = ?unknown,
                "a stored network needs features that this version of swarmrec lacks, \
                 so built-in weights stand in for it; upgrade, or train again"
            );
            return Ok(None);
        }
        Ok(Some(stored.rearranged(&stored_names, features)))
    }

    /// The network whose inputs are `wanted`, given the name of each of this one's inputs.
    fn rearranged(&self, own: &[impl AsRef<str>], wanted: &[&'static str]) -> Network {
        let mut network = Network {
            bias: self.bias,
            output: self.output,
            ..Network::linear(wanted.iter().map(|&feature| (feature, 0.0)))
        };
        for (to, &feature) in wanted.iter().enumerate() {
            if let Some(from) = own.iter().position(|name| name.as_ref() == feature) {
                network.linear[to] = self.linear[from];
                network.lowest[to] = self.lowest[from];
                network.highest[to] = self.highest[from];
                network.hidden[to] = self.hidden[from];
            }
        }
        network
    }
}

/// The weights in their stored order, as yet without the names of their features.
fn read_weights(file: &Reader, name: &str) -> Result<Network, FileError> {
    let linear: Vec<f32> = file.vector(&format!("{name}.linear"))?;
    let units: Vec<f32> = file.shaped(&format!("{name}.units"), &[linear.len() + 2, UNITS])?;
    let [bias, output, hidden @ ..] = units.as_chunks::<UNITS>().0 else {
        unreachable!("the shape was checked")
    };
    if hidden.is_empty() {
        return Err(FileError::damaged(format_args!("{name} has no inputs")));
    }
    Ok(Network {
        features: Vec::new(),
        lowest: file.shaped(&format!("{name}.lowest"), &[linear.len()])?,
        highest: file.shaped(&format!("{name}.highest"), &[linear.len()])?,
        hidden: hidden.to_vec(),
        bias: *bias,
        output: *output,
        linear,
    })
}

/// The name of each of a stored network's inputs.
fn read_names(file: &Reader, name: &str, inputs: usize) -> Result<Vec<String>, FileError> {
    let tensor = format!("{name}.features");
    if !file.has(&tensor) {
        // An incremental update by a replica that knows no names keeps a newer network's inputs, and loses their names.
        let name_of = |input: usize| match POSITIONAL_FEATURES.get(input) {
            Some(feature) => feature.to_string(),
            None => format!("unnamed input {input}"),
        };
        return Ok((0..inputs).map(name_of).collect());
    }
    let text = String::from_utf8(file.vector(&tensor)?).map_err(FileError::damaged)?;
    let names: Vec<String> = text.split('\n').map(String::from).collect();
    if names.len() != inputs || HashSet::<&String>::from_iter(&names).len() != inputs {
        return Err(FileError::damaged(format_args!(
            "{tensor} does not name each input once"
        )));
    }
    Ok(names)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::FeatureRows;

    const HOUR: &str = "trends.share_hour";
    const DAY: &str = "trends.share_day";
    const NEW: &str = "pairs.count";

    fn written(network: &Network) -> Vec<u8> {
        let mut file = Writer::default();
        network.write(&mut file, "net");
        file.into_stored()
    }

    /// A network whose linear weights are 1, 2, 3 and so on.
    fn written_by_hand(inputs: usize, names: Option<&[u8]>) -> Vec<u8> {
        let mut file = Writer::default();
        let weights = Vec::from_iter((1..=inputs).map(|weight| weight as f32));
        for tensor in ["net.linear", "net.lowest", "net.highest"] {
            file.vector(tensor, &weights);
        }
        file.matrix(
            "net.units",
            UNITS,
            (0..inputs + 2).map(|_| &[0.0; UNITS][..]),
        );
        if let Some(names) = names {
            file.vector("net.features", names);
        }
        file.into_stored()
    }

    fn read(bytes: &[u8], features: &[&'static str]) -> Result<Option<Network>, FileError> {
        Network::read(&Reader::new(bytes)?, "net", features)
    }

    #[test]
    fn a_network_follows_its_features_to_their_new_places_and_ignores_added_ones() {
        let mut network = Network::linear([(NEW, 1.0), (DAY, 2.0), (HOUR, 4.0)]);
        network.lowest = vec![0.0, 1.0, 2.0];
        network.highest = vec![1.0, 3.0, 8.0];
        network.hidden = vec![[1.0; UNITS], [0.5; UNITS], [-0.25; UNITS]];
        network.bias = [1.0; UNITS];
        network.output = [0.5; UNITS];
        let moved = read(
            &written(&network),
            &[HOUR, "user.picks", NEW, "added.later", DAY],
        )
        .unwrap()
        .unwrap();
        assert_eq!(
            moved.logits(&FeatureRows::whole(5, vec![1.0, 99.0, 3.0, 99.0, 2.0])),
            network.logits(&FeatureRows::whole(3, vec![3.0, 2.0, 1.0]))
        );
        assert_eq!(
            read(&written(&network), &network.features).unwrap(),
            Some(network)
        );
    }

    #[test]
    fn a_replica_that_reads_by_position_finds_each_weight_in_its_old_place() {
        let bytes = written(&Network::linear([(NEW, 1.0), (DAY, 2.0), (HOUR, 4.0)]));
        let mut expected = [0.0; 43];
        (expected[0], expected[2], expected[42]) = (4.0, 2.0, 1.0);
        let file = Reader::new(&bytes).unwrap();
        assert_eq!(file.vector::<f32>("net.linear").unwrap(), expected);
    }

    #[test]
    fn a_network_without_names_has_the_positional_features() {
        let features = Vec::from_iter(POSITIONAL_FEATURES.into_iter().rev());
        for inputs in [41, 42] {
            let network = read(&written_by_hand(inputs, None), &features)
                .unwrap()
                .unwrap();
            let weight = |place: usize| if place <= inputs { place as f32 } else { 0.0 };
            assert_eq!(network.linear, Vec::from_iter((1..=42).rev().map(weight)));
        }
    }

    #[test]
    fn a_network_that_needs_an_unknown_feature_is_not_used() {
        let mut network = Network::linear([(HOUR, 1.0), (NEW, 0.0)]);
        assert!(read(&written(&network), &[HOUR]).unwrap().is_some());
        network.hidden[1][3] = 0.5;
        assert_eq!(read(&written(&network), &[HOUR]).unwrap(), None);
        let network = Network::linear([(HOUR, 1.0), (NEW, 0.5)]);
        assert_eq!(read(&written(&network), &[HOUR]).unwrap(), None);
        assert_eq!(
            read(&written_by_hand(43, None), &POSITIONAL_FEATURES).unwrap(),
            None
        );
    }

    #[test]
    fn names_that_do_not_match_the_inputs_are_damage() {
        assert!(read(&written_by_hand(2, Some(b"a\nb")), &["a", "b"]).is_ok());
        for names in [&b"a"[..], b"a\na", b"a\nb\na", b"a\n\xff"] {
            assert!(read(&written_by_hand(2, Some(names)), &["a", "b"]).is_err());
        }
    }
}
