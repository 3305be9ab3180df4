import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import path from "node:path";
import test from "node:test";

import { visit } from "./support/browser.js";
import { button } from "./support/console.js";
import { followGuide } from "./support/guide.js";
import { servePictures } from "./support/pictures.js";

const RANGES = ["Tea", "Garden", "Paint"];
const PER_RANGE = 12;
const CRAZE = 'Paint <b>11</b> & "more"';
const ADD_ONS = "Add-ons under 5";
const DAY_MS = 86_400_000;

const title = (range, number) =>
  range === "Paint" && number === 11 ? CRAZE : `${range} no. ${number}`;
const csv = (table) =>
  table.map((row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`)).join("\n");

/** In Shopify's layout. Every other product is cheap. */
function productExport(pictures, dropped) {
  const products = [
    [
      "Handle",
      "Title",
      "Tags",
      "Published",
      "Variant SKU",
      "Variant Price",
      "Variant Inventory Qty",
      "Image Src",
    ],
  ];
  for (const range of RANGES) {
    for (let number = 0; number < PER_RANGE; number++) {
      const handle = `${range.toLowerCase()}-${number}`;
      const offer = [
        `${range}${number}-S`,
        number % 2 ? "9.00" : "3.50",
        20,
        `${pictures}/${handle}.svg`,
      ];
      if (handle !== dropped)
        products.push([handle, title(range, number), range, "TRUE", ...offer]);
    }
  }
  return csv(products);
}

/**
 * In Shopify's layout. Each customer keeps to one range, until everybody wants one thing. Every
 * order pays postage, which is no product.
 */
function orderExport() {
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
  return csv(orders);
}

test("the shop guide leads from two exports to five lists", async (t) => {
  const pictures = await servePictures(t);
  const files = { "products.csv": productExport(pictures.url), "orders.csv": orderExport() };
  const { site, service, guide, folder, run } = await followGuide(t, "docs/shop.md", files);
  const status = await (await fetch(`${service}/v1/status`)).json();
  assert.deepEqual([status.ratings, status.items], [0, RANGES.length * PER_RANGE + 1]);

  await visit(site, { origins: [site, pictures.url] }, async (page) => {
    const links = (name) => page.getByRole("list", { name }).getByRole("link");
    const listed = (name) => links(name).allTextContents();
    const countOf = async (range, name) =>
      (await listed(name)).filter((text) => text.startsWith(range)).length;
    const follow = (target) => Promise.all([page.waitForEvent("load"), target.click()]);

    assert.ok((await countOf("Tea", "For you")) >= 4, String(await listed("For you")));
    assert.equal((await listed("Trending"))[0], CRAZE);
    assert.deepEqual((await listed("Buy again")).sort(), ["Tea no. 0", "Tea no. 1"]);
    assert.deepEqual(await listed(ADD_ONS), []);
    assert.equal((await listed("Trending")).length, 5);
    assert.ok(
      !(await page.getByRole("link").allTextContents()).some((text) => /^post/i.test(text)),
    );
    const picture = page.getByRole("list", { name: "Trending" }).locator("img").first();
    assert.equal(await picture.getAttribute("src"), `${pictures.url}/paint-11.svg`);

    await page.goto(`${site}/?product=garden-4`);
    const together = await listed("Bought together");
    assert.ok((await countOf("Garden", "Bought together")) >= 4, String(together));
    assert.ok(!together.includes("Garden no. 4"));
    const addToBasket = () => follow(page.getByRole("link", { name: "Add to the basket" }));
    await addToBasket();
    const matches = await listed(ADD_ONS);
    assert.ok((await countOf("Garden", ADD_ONS)) >= 4, String(matches));
    assert.ok(!matches.includes("Garden no. 4"));
    const prices = page.getByRole("list", { name: ADD_ONS }).locator("b");
    assert.deepEqual(await prices.allTextContents(), Array(5).fill("3.5"));

    await follow(links(ADD_ONS).first());
    await addToBasket();
    await follow(button(page, "Buy 2"));
    const bought = ["Garden no. 4", matches[0], "Tea no. 0", "Tea no. 1"];
    assert.deepEqual((await listed("Buy again")).sort(), bought.sort());
    assert.ok(!(await listed("For you")).some((text) => bought.includes(text)));

    const { placements } = JSON.parse(await run("swarmrec report --placement cart --json"));
    const [{ clicks, purchases, revenue }] = placements;
    assert.deepEqual([clicks, purchases, revenue], [1, 1, 3.5]);
    const offered = await page.getByRole("link").allTextContents();
    assert.equal(new Set(offered).size, offered.length);

    const [, [, upkeep]] = guide.matchAll(/^```sh\n(.*?)^```/gms);
    const [sellOut, nightlyFeed] = upkeep.split("\n");
    const isOffered = async (name) => {
      await page.goto(`${site}/?basket=tea-2`);
      return (await page.getByRole("link").allTextContents()).includes(name);
    };
    assert.ok(await isOffered("Tea no. 1"));
    await run(sellOut);
    assert.ok(!(await isOffered("Tea no. 1")));
    await run("node stock.mjs Tea1-S 4");
    assert.ok(await isOffered("Tea no. 1"));

    writeFileSync(path.join(folder, "products.csv"), productExport(pictures.url, "tea-1"));
    await run(nightlyFeed);
    assert.ok(!(await isOffered("Tea no. 1")));
    assert.ok(await isOffered("Tea no. 0"));
  });
});
