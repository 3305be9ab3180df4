// What travels to and from the service, under the names of its OpenAPI document.

/** `42` and `"42"` are the same id. Replies always use the string. */
export type Id = string | number;
/** RFC 3339, or Unix time. */
export type Time = string | number | Date;

export interface NewEvent {
  user: Id;
  item: Id;
  /** `view` by default. */
  type?: string;
  /** By default, when the client was given the event. */
  timestamp?: Time;
}

export interface NewRating {
  user: Id;
  item: Id;
  rating: number;
  timestamp?: Time;
}

export interface Page {
  n?: number;
  offset?: number;
}

export interface Selection extends Page {
  /** Only items with these tags: any of them, unless `tag_match` is `all`. */
  tags?: string[];
  tag_match?: "any" | "all";
  exclude_tags?: string[];
  exclude?: Id[];
  /** Each is `TAG:FACTOR`, such as `sale:2`. */
  boosts?: string[];
}

export interface ListOptions extends Selection {
  /** Whose stored ratings and events to use. */
  user?: Id;
  /** For this request alone, oldest first, such as a basket. They are not stored. */
  events?: { item: Id; type?: string }[];
  ratings?: { item: Id; rating: number }[];
  /** Rank only these items. */
  candidates?: Id[];
  /** What becomes of items that the user has an event for. */
  seen?: "exclude" | "include" | "only";
  /** Only these types count as seen. */
  seen_types?: string[];
  include_rated?: boolean;
  rank_by?: "relevance" | "rating";
  /** From 0 to 1. */
  diversity?: number;
  /** Give each item's `because`. */
  explain?: boolean;
}

export interface PopularOptions extends Selection {
  period?: "hour" | "day" | "week" | "month" | "all";
  /** Count only events of this type. */
  type?: string;
}

export interface EventOptions extends Page {
  type?: string;
}

export interface SearchOptions extends Page {
  /** Words of a title, or an id. */
  q?: string;
  tags?: string[];
}

export interface ItemDetails {
  title?: string;
  tags?: string[];
  /** `false` keeps the item out of lists. */
  available?: boolean;
}

export interface Written {
  seq: number;
}

export interface AcceptedEvents extends Written {
  accepted: number;
}

export interface AcceptedRatings extends AcceptedEvents {
  /** How many lost to a newer rating. */
  superseded: number;
}

/** One of the user's ratings or events, or else that the item is trending. */
export interface Reason {
  item?: string;
  title?: string;
  rating?: number;
  type?: string;
  tag?: string;
  trending?: boolean;
}

export interface ListEntry {
  item: string;
  /** Orders this list, and means nothing outside it. */
  score: number;
  /** Null while the service has no ratings at all. */
  rating: number | null;
  stddev: number | null;
  title?: string;
  tags?: string[];
  because?: Reason[];
  trending?: boolean;
}

export interface List {
  items: ListEntry[];
  source: "personal" | "popular" | "similar";
  /** Null before the first model. */
  model: number | null;
}

export interface SimilarUsers {
  users: { user: string; score: number }[];
  model: number | null;
}

export interface Predictions {
  predictions: {
    user: string;
    item: string;
    rating: number | null;
    stddev: number | null;
    known_user: boolean;
    known_item: boolean;
    model: number | null;
  }[];
  model: number | null;
}

export interface UserEvents {
  events: { item: string; type: string; timestamp: string; title?: string }[];
  total: number;
}

export interface UserRatings {
  ratings: { item: string; rating: number; timestamp: string; title?: string }[];
  total: number;
}

export interface Item {
  item: string;
  title: string | null;
  tags: string[];
  available: boolean;
  ratings: number;
  events?: number;
  mean: number | null;
}

export interface Items {
  items: Item[];
  total: number;
}

export interface Tags {
  tags: { tag: string; items: number }[];
  total: number;
}
