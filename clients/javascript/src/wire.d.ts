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
  /** For a purchase, what the whole line cost. */
  value?: number;
  /** The `list` of the reply in which the user met the item. By default the client fills it in, and null prevents that. */
  list?: string | null;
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

export type Value = number | string | boolean | string[];

/** A filter names what a nested object holds with dots, such as `stock.DE`. */
export interface Properties {
  [name: string]: Value | Properties;
}

/** A date is stored as a text, and compares as a time. */
export interface NewProperties {
  [name: string]: Value | Date | NewProperties | null | undefined;
}

/** Of an array, any value may match. */
export type Param = number | string | boolean | Date | (number | string | boolean | Date)[];

export interface Filtering extends Page {
  /** Only items that match, such as `price < $most AND stock.DE > 0`. */
  filter?: string;
  /** The value of each `$NAME` in a filter. It is never read as part of the filter. */
  params?: Record<string, Param>;
  /** The properties to give with each item, or `["*"]` for all. */
  fields?: string[];
}

export interface Selection extends Filtering {
  /** Only items with these tags: any of them, unless `tag_match` is `all`. */
  tags?: string[];
  tag_match?: "any" | "all";
  exclude_tags?: string[];
  exclude?: Id[];
  /** Each is `TAG:FACTOR`, such as `sale:2`. */
  boosts?: string[];
  /** Each multiplies the chance of the items that match its filter. */
  boosts_where?: { filter: string; factor: number }[];
  /** The most items with one value, such as `{ brand: 2 }`. `group` is 1 unless it is given. */
  max_per?: Record<string, number>;
  /** From 0 to 1. */
  diversity?: number;
  /** Whose history and properties to use. Any list leaves out what they have had. */
  user?: Id;
  /** What is known of the visitor for this request alone, such as `{ country: "DE" }`. It overlays their properties. */
  context?: NewProperties;
  /** What becomes of items that the user has an event for. */
  seen?: "exclude" | "include" | "only";
  /** Only these types count as seen. */
  seen_types?: string[];
  include_rated?: boolean;
}

export interface BasketOptions extends Selection {
  /** For this request alone, oldest first, such as a visitor's clicks. They are not stored. */
  events?: { item: Id; type?: string }[];
  ratings?: { item: Id; rating: number }[];
  /** Rank only these items. */
  candidates?: Id[];
}

export interface ListOptions extends BasketOptions {
  rank_by?: "relevance" | "rating";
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

export interface SearchOptions extends Filtering {
  /** Words of a title, an id or an alias. */
  q?: string;
  tags?: string[];
}

export interface ItemDetails {
  title?: string;
  tags?: string[];
  /** `false` keeps the item out of lists. */
  available?: boolean;
  properties?: NewProperties;
  /** The id that a product's variants share. */
  group?: Id;
  /** Other ids that name the item, such as SKUs. */
  aliases?: Id[];
  /** Your own embedding of the item. All items' vectors have one length. */
  vector?: number[] | Float32Array | Float64Array;
}

/** `null` removes a field, or a property at any level. An array is replaced whole. */
export type ItemPatch = { [Field in keyof ItemDetails]?: ItemDetails[Field] | null };

export interface NamedPatch extends ItemPatch {
  item: Id;
}

export interface ItemOptions {
  /** `false` leaves out the item's vector, and so spares the service a read from its database. */
  vector?: boolean;
}

export interface UserPatch {
  /** `null` removes a property at any level, or in place of all of them removes them all. */
  properties?: NewProperties | null;
}

export interface FileOptions {
  dry_run?: boolean;
  on_error?: "fail" | "skip";
  /** Names or positions with commas between them, such as `sku,name`. */
  columns?: string;
  header?: boolean;
  delimiter?: "comma" | "semicolon" | "tab" | "space" | "pipe" | "::";
  encoding?: string;
  decimal?: "point" | "comma";
  dates?: "day_first" | "month_first" | "unix" | "excel";
  ids?: "exact" | "whole";
  table?: string;
}

export interface ImportOptions extends FileOptions {
  /** `hide` makes every known item that the file lacks unavailable. */
  missing?: "keep" | "hide";
  /** Hide even if that is over half of the catalogue. */
  force?: boolean;
  /** Which other columns become properties: `all`, `none`, or names with commas between them. */
  properties?: string;
  merge?: boolean;
  tag_separator?: string;
}

export type UserImportOptions = FileOptions & Pick<ImportOptions, "properties" | "merge">;

export interface EventImportOptions extends FileOptions {
  /** `keep` stores an order that names no customer under the user `order:NUMBER`. */
  guests?: "skip" | "keep";
  /** The type of the events that name none. */
  type?: string;
  /** The user of every row. */
  user?: string;
}

export interface Written {
  seq: number;
}

export interface AcceptedEvents extends Written {
  accepted: number;
  /** How many were too old for the service's settings, and are not stored. */
  expired?: number;
  warnings?: string[];
}

export interface AcceptedRatings extends Written {
  accepted: number;
  /** How many lost to a newer rating. */
  superseded: number;
}

export interface ImportReport extends Written {
  accepted: number;
  skipped: number;
  /** How many items `missing: "hide"` made unavailable. */
  hidden?: number;
  errors: { line: number; message: string }[];
  /** How the file was read. Its `notes` say what was left out or guessed. */
  format: Record<string, unknown>;
  dry_run: boolean;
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
  /** With `fields`, under the names that were asked for. */
  properties?: Properties;
  group?: string;
  because?: Reason[];
  trending?: boolean;
  pinned?: boolean;
}

export interface List {
  items: ListEntry[];
  source: "personal" | "popular" | "similar" | "together" | "none";
  /** Null before the first model. */
  model: number | null;
  /** For the event that says that the user has clicked on one of these items. */
  list: string;
  placement?: string;
  /** In an experiment, the user's. */
  variant?: string;
  /** Such as that no item has a property which the filter names. */
  warnings?: string[];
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

export interface ExportedUser {
  user: string;
  properties: Properties;
}

export interface User extends ExportedUser {
  ratings: number;
  events: number;
}

export interface UserEvents {
  events: {
    item: string;
    type: string;
    timestamp: string;
    value?: number;
    list?: string;
    title?: string;
  }[];
  total: number;
}

export interface ExportedEvent {
  user: string;
  item: string;
  type: string;
  timestamp: string;
  /** With `values`, if the event has one. */
  value?: number;
  /** With `lists`, if the event has one. */
  list?: string;
}

export interface UserRatings {
  ratings: { item: string; rating: number; timestamp: string; title?: string }[];
  total: number;
}

export interface CatalogueEntry {
  item: string;
  title: string | null;
  tags: string[];
  available: boolean;
  properties?: Properties;
  group?: string;
  aliases?: string[];
  /** A search leaves it out, and so does a reply to a token. */
  vector?: number[];
}

export interface Item extends CatalogueEntry {
  ratings: number;
  events?: number;
  mean: number | null;
  /** Present if the vector could not be fetched. */
  warnings?: string[];
}

export interface Items {
  items: Item[];
  total: number;
  warnings?: string[];
}

export interface PropertyList {
  properties: {
    name: string;
    type: "number" | "text" | "time" | "boolean" | "list";
    items: number;
  }[];
}

export interface Tags {
  tags: { tag: string; items: number }[];
  total: number;
}
