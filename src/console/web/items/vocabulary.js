// What every page with items knows of the catalogue as a whole: its tags and its properties.

import { knownProperties, loadProperties } from "./properties.js";
import { knownTags, loadTags } from "./tags.js";

export const vocabulary = [knownTags, knownProperties];

export function loadVocabulary() {
  loadTags();
  loadProperties();
}
