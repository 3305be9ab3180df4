// What the report is about: which days, which placement, and which figure its chart shows.

import { DAY_INPUT, plusDays, today } from "../core/days.js";
import { h } from "../core/dom.js";
import { count, revenue } from "../core/format.js";
import { inputField, segments, select } from "../core/widgets.js";

/**
 * Money stands first, since a phone shows only the first columns of a table.
 * @type {{ name: Api.Measure, label: string, text: (value: number) => string }[]}
 */
export const MEASURES = [
  { name: "revenue", label: "Revenue", text: revenue },
  { name: "purchases", label: "Purchases", text: count },
  { name: "clicks", label: "Clicks", text: count },
  { name: "lists", label: "Lists", text: count },
];

const OWN_DAYS = "own";
const DEFAULT_PERIOD = "30";
/** @type {[string, string][]} */
const PERIODS = [
  ["7", "7 days"],
  [DEFAULT_PERIOD, "30 days"],
  ["90", "90 days"],
  [OWN_DAYS, "Other"],
];

/** `from` and `to` count only for the period "Other". Without a measure, the chart chooses one. */
export const scope = { period: DEFAULT_PERIOD, from: "", to: "", placement: "", measure: "" };

export function chosenDays() {
  const { period, from, to } = scope;
  if (period === OWN_DAYS) return { from, to };
  return { from: plusDays(today(), 1 - Number(period)), to: today() };
}

/** @type {import("../core/address.js").Addressed} */
export const scopeInAddress = {
  toAddress: () => ({
    ...(scope.period === OWN_DAYS
      ? chosenDays()
      : { days: scope.period === DEFAULT_PERIOD ? undefined : scope.period }),
    placement: scope.placement,
    show: scope.measure,
  }),
  fromAddress(given) {
    const text = (/** @type {string} */ name) => given.get(name) ?? "";
    const [period = DEFAULT_PERIOD] = PERIODS.find(([days]) => days === text("days")) ?? [];
    Object.assign(scope, {
      period: text("from") || text("to") ? OWN_DAYS : period,
      from: text("from"),
      to: text("to"),
      placement: text("placement"),
      measure: text("show"),
    });
  },
};

/**
 * @param {[string, string][]} placements Each name and its label.
 * @param {() => unknown} onChange
 */
export function scopeFields(placements, onChange) {
  const set = (/** @type {Partial<typeof scope>} */ change) => {
    Object.assign(scope, change);
    onChange();
  };
  const isListed = !scope.placement || placements.some(([name]) => name === scope.placement);
  /** @type {[string, string][]} */
  const choices = [["", "All placements"], ...placements];
  if (!isListed) choices.push([scope.placement, scope.placement]);
  return h(
    "div.option-row.short-fields",
    {},
    segments("Period", PERIODS, scope.period, (period) => set({ ...chosenDays(), period })),
    scope.period === OWN_DAYS && [
      inputField("First day", { ...DAY_INPUT, value: scope.from }, (from) => set({ from })),
      inputField("Last day", { ...DAY_INPUT, value: scope.to }, (to) => set({ to })),
    ],
    select({ "aria-label": "Report on", value: scope.placement }, choices, (placement) =>
      set({ placement }),
    ),
  );
}
