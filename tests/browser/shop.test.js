import assert from "node:assert/strict";
import test from "node:test";

import { visit } from "./support/browser.js";
import { button } from "./support/console.js";
import { followGuide } from "./support/guide.js";

const RANGES = ["Tea", "Garden", "Paint"];
const PER_RANGE = 12;
const CRAZE = 'Paint <b>11</b> & "more"';
const DAY_MS = 86_400_000;

const title = (range, number) =>
  range === "Paint" && number === 11 ? CRAZE : `${range} no. ${number}`;
const csv = (table) =>
  table.map((row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`)).join("\n");

/**
 * Exports in Shopify's layout. Each customer keeps to one range, until everybody wants one thing.
 * Every order pays postage, which is no product.
 */
function shopExports() {
  const products = [["Handle", "Title", "Tags", "Published", "Variant SKU", "Variant Price"]];
  for (const range of RANGES) {
    for (let number = 0; number < PER_RANGE; number++) {
      const handle = `${range.toLowerCase()}-${number}`;
      products.push([handle, title(range, number), range, "TRUE", `${range}${number}-S`, 9]);
    }
  }
  const orders = [
    ["Name", "Email", "Created at", "Lineitem quantity", "Lineitem name", "Lineitem sku"],
  ];
  function order(email, day, range, numbers) {
    const name = `#${1000 + orders.length}`;
    const time = new Date(Date.UTC(2024, 0, 1) + day * DAY_MS).toISOString();
    const date = `${time.slice(0, 10)} ${time.slice(11, 19)} +0000`;
    for (const number of numbers) {
      orders.push([name, email, date, 1, `${title(range, number)} - Small`, `${range}${number}-S`]);
    }
    orders.push([name, email, date, 1, "Postage", "POST"]);
  }
  let seed = 1;
  const pick = () => (seed = (seed * 48271) % 2147483647) % (PER_RANGE - 1);
  for (let day = 0; day < 180; day += 0.5) {
    const customer = (2 * day) % 180;
    order(`c${customer}@example.com`, day, RANGES[customer % 3], [pick(), pick(), pick()]);
  }
  order("ada@example.com", 170, "Tea", [0, 1]);
  for (let fan = 0; fan < 15; fan++) order(`fan${fan}@example.com`, 179 + fan / 15, "Paint", [11]);
  return { "products.csv": csv(products), "orders.csv": csv(orders) };
}

test("the shop guide leads from two exports to four lists", async (t) => {
  const { site, service } = await followGuide(t, "docs/shop.md", shopExports());
  const status = await (await fetch(`${service}/v1/status`)).json();
  assert.deepEqual([status.ratings, status.items], [0, RANGES.length * PER_RANGE + 1]);

  await visit(site, {}, async (page) => {
    const links = (name) => page.getByRole("list", { name }).getByRole("link");
    const listed = (name) => links(name).allTextContents();
    const countOf = async (range, name) =>
      (await listed(name)).filter((text) => text.startsWith(range)).length;
    const follow = (target) => Promise.all([page.waitForEvent("load"), target.click()]);

    assert.ok((await countOf("Tea", "For you")) >= 4, String(await listed("For you")));
    assert.equal((await listed("Trending"))[0], CRAZE);
    assert.deepEqual((await listed("Buy again")).sort(), ["Tea no. 0", "Tea no. 1"]);
    assert.deepEqual(await listed("Goes with this basket"), []);

    await page.goto(`${site}/?basket=garden-3`);
    const matches = await listed("Goes with this basket");
    assert.ok((await countOf("Garden", "Goes with this basket")) >= 4, String(matches));
    assert.ok(!matches.includes("Garden no. 3"));

    await follow(links("Goes with this basket").first());
    await follow(button(page, "Buy 2"));
    const bought = ["Garden no. 3", matches[0], "Tea no. 0", "Tea no. 1"];
    assert.deepEqual((await listed("Buy again")).sort(), bought.sort());
    assert.ok(!(await listed("For you")).some((text) => bought.includes(text)));
  });
});
