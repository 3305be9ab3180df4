// A small shop with events and no ratings.

import { startService } from "./service.js";

const AISLES = ["Tea", "Garden", "Tools", "Paper"];
const PER_AISLE = 12;
const SHOPPERS = 200;
const START = Date.UTC(2024, 2, 1);
const HOUR_MS = 3_600_000;

/** The item that everybody turns to on the last day. It alone has the tag "New". */
export const RISING = { item: "p47", title: "Paper 11" };

function catalogue() {
  const rows = AISLES.flatMap((aisle, place) =>
    Array.from({ length: PER_AISLE }, (_, number) => {
      const item = `p${place * PER_AISLE + number}`;
      const tags = [aisle, number % 3 === 0 && "Sale", item === RISING.item && "New"];
      return `${item},${aisle} ${number},${tags.filter(Boolean).join("|")}`;
    }),
  );
  return ["item,title,tags", ...rows].join("\n");
}

/**
 * Each shopper keeps to one aisle, views seven items, puts two in the cart and buys one. They take
 * turns, so that the newest events are of known users, as a replay needs.
 */
function log() {
  const rows = ["user,item,type,timestamp"];
  const add = (user, item, type, hour) =>
    rows.push(`${user},${item},${type},${new Date(START + hour * HOUR_MS).toISOString()}`);
  for (let shopper = 0; shopper < SHOPPERS; shopper++) {
    const aisle = shopper % AISLES.length;
    for (let step = 0; step < 7; step++) {
      const item = `p${aisle * PER_AISLE + ((Math.floor(shopper / 4) + step) % (PER_AISLE - 1))}`;
      const hour = step * SHOPPERS + shopper;
      add(`s${shopper}`, item, "view", hour);
      if (step < 2) add(`s${shopper}`, item, "cart", hour + 0.1);
      if (step === 1) add(`s${shopper}`, item, "purchase", hour + 0.2);
    }
  }
  for (let late = 0; late < 12; late++) {
    add(`late${late}`, RISING.item, "view", 7 * SHOPPERS + late / 20);
  }
  return rows.join("\n");
}

/** With its first model. */
export async function startShop(t, settings) {
  const service = await startService(t, settings);
  await service.call("POST", "/v1/items/import", catalogue());
  await service.call("POST", "/v1/events/import", log());
  await service.train();
  return service;
}
