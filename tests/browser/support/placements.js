// A shop with prices, for the tests of placements and reports.

import { startShop } from "./shop.js";

export const MARKUP = `"><img src=x onerror="document.title='run'"><i>&amp;`;
/** Its id needs escaping in a path, and all its texts are markup. */
export const HOSTILE = {
  item: "a/b?c#<i>",
  title: `Gift ${MARKUP}`,
  tags: [MARKUP],
  properties: { price: 2, brand: MARKUP },
};
/** A valid name that every JavaScript object already has. */
export const HOSTILE_NAME = "__proto__";

export const ADMIN_KEY = "admin-key-0123456789abcdef0123456789";
export const READ_KEY = "read-key-0123456789abcdef0123456789";
export const KEYS = { "auth.admin_key": ADMIN_KEY, "auth.read_key": READ_KEY };

/** The UTC day that lies so many days from today. */
export const dayIn = (days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);

/** Item `pN` costs N + 1. */
export async function startPricedShop(t, settings) {
  const service = await startShop(t, settings);
  for (let number = 0; number < 48; number++) {
    const properties = { price: number + 1, brand: number % 2 ? "Acme" : "Birch" };
    await service.call("PATCH", `/v1/items/p${number}`, { properties });
  }
  const { item, ...entry } = HOSTILE;
  await service.call("PUT", `/v1/items/${encodeURIComponent(item)}`, entry);
  return service;
}
