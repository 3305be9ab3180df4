// Prices, pictures and properties.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { button, list, region, rows, shows, titles } from "./support/console.js";
import { servePictures } from "./support/pictures.js";
import { startService } from "./support/service.js";

const MARKUP = `"><img src=x onerror="document.title='run'"><i>&amp;`;

/** A service with these items, each of which "ada" has viewed. */
async function startWith(t, items) {
  const service = await startService(t);
  await service.call("PATCH", "/v1/items", items);
  const views = items.map(({ item }) => ({ user: "ada", item }));
  await service.call("POST", "/v1/events", views);
  return service;
}

/** A row's price, and its picture once that has loaded, or else "drawn". */
async function looks(scope) {
  const cover = scope.locator(".cover").first();
  await cover.evaluate((element) => element.scrollIntoView());
  const picture = await cover.evaluate((element) =>
    element.localName === "svg" ? "drawn" : element.naturalWidth > 0 && element.src,
  );
  const [price] = await scope.locator(".price").allTextContents();
  return [price, picture];
}

const rowOf = (scope, title) =>
  rows(scope).filter({ has: scope.page().getByText(title, { exact: true }) });

test("an item has its price and picture wherever it is shown", async (t) => {
  const pictures = await servePictures(t);
  const image = `${pictures.url}/mug.svg`;
  const properties = { price: 4.5, currency: "GBP", image, stock: { DE: 3 }, uses: ["tea", "ink"] };
  const service = await startWith(t, [
    { item: "mug", title: "Mug", properties, group: 'the "mugs"', aliases: ["SKU-1", 42] },
    { item: "big-mug", title: "Big mug", group: 'the "mugs"', available: false },
    { item: "jug", title: "Jug" },
  ]);
  const mug = ["£4.50", image];

  await visit(service.url, { origins: [service.url, pictures.url] }, async (page) => {
    const showsMug = (scope) => settlesOn(() => looks(rowOf(scope, "Mug")), mug);
    await showsMug(region(page, "Pick what you like"));
    await showsMug(list(page));
    assert.deepEqual(await looks(rowOf(list(page), "Jug")), [undefined, "drawn"]);
    assert.equal(await list(page).locator("img").getAttribute("loading"), "lazy");
    await button(list(page), "Jug").click();
    await showsMug(page.getByRole("dialog"));
    await button(page.getByRole("dialog"), "Mug").click();
    await settlesOn(() => looks(page.locator("dialog .sheet-head")), mug);
    await button(page, "Close").click();

    for (const [address, panel] of [
      ["inspect", "An item"],
      ["inspect", "Popular"],
      ["item/jug", "Similar items"],
      ["user/ada", "Events"],
      ["user/nobody", "Their list"],
    ]) {
      await page.goto(`${service.url}/#${address}`);
      await showsMug(region(page, panel));
    }

    await page.goto(`${service.url}/#item/SKU-1`);
    await page.getByRole("heading", { level: 1, name: "Mug" }).waitFor();
    await settlesOn(() => looks(region(page, "What is stored")), mug);
    await shows(region(page, "Popularity over time"), /^#\d/);
    const entry = await region(page, "Properties").locator("dl > div").allInnerTexts();
    assert.deepEqual(
      entry.map((text) => text.split(/\s+/).join(" ")),
      [
        "currency GBP",
        `image ${image}`,
        "price 4.5",
        "stock.DE 3",
        "uses tea ink",
        'group the "mugs"',
        "aliases SKU-1 42",
      ],
    );
    await assertAccessible(page);
    await page.getByRole("link", { name: 'the "mugs"' }).click();
    await settlesOn(async () => (await titles(region(page, "An item"))).sort(), ["Big mug", "Mug"]);
  });

  assert.ok(pictures.requests.length > 0);
  for (const { headers } of pictures.requests) {
    assert.deepEqual([headers.referer, headers.authorization], [undefined, undefined]);
  }
});

test("odd prices, pictures and properties stay text, and spoil no other item", async (t) => {
  const pictures = await servePictures(t);
  const host = pictures.url.replace("http://", "");
  const good = `${pictures.url}/good.svg`;
  const quoted = `${pictures.url}/" onload="document.title='run'" .svg`;
  const cases = [
    [{ price: 0, image: "javascript:document.title='run'" }, "0.00", "drawn"],
    [{ price: 1200, currency: "jpy", image: "data:image/svg+xml,<svg/>" }, "¥1,200", "drawn"],
    [{ price: 0.004, currency: "USD", image: "/v1/status" }, "$0.004", "drawn"],
    [{ price: 3, currency: MARKUP, image: `//${host}/bare.svg` }, `3.00 ${MARKUP}`, "drawn"],
    [{ price: MARKUP, image: MARKUP }, MARKUP, "drawn"],
    [{ price: "from 5", currency: 7, image: `http://a:b@${host}/key.svg` }, "from 5", "drawn"],
    [{ price: { DE: 5 }, image: `${pictures.url}/gone.png` }, undefined, "drawn"],
    [{ price: true, image: { large: good } }, undefined, "drawn"],
    [{ price: ["5"], image: [good, `${pictures.url}/second.svg`] }, undefined, good],
    [{ price: "9".repeat(900), image: quoted }, "9".repeat(900), new URL(quoted).href],
  ];
  const items = cases.map(([properties], at) => ({ item: at, title: `No. ${at}`, properties }));
  Object.assign(items[4], { group: MARKUP, aliases: [MARKUP] });
  Object.assign(items[4].properties, { note: MARKUP, notes: [MARKUP], constructor: MARKUP });
  const service = await startWith(t, items);

  await visit(service.url, { ...PHONE, origins: [service.url, pictures.url] }, async (page) => {
    for (const [at, [, price, picture]] of cases.entries()) {
      await settlesOn(() => looks(rowOf(list(page), `No. ${at}`)), [price, picture]);
    }
    await assertAccessible(page);
    assert.equal(await page.locator("main :is(i, [onload], [onerror])").count(), 0);
    assert.equal(await page.title(), "Try it · swarmrec");

    await page.goto(`${service.url}/#item/4`);
    const values = region(page, "Properties").getByRole("definition");
    await settlesOn(() => values.allTextContents(), Array(7).fill(MARKUP));
    await assertAccessible(page);
    assert.equal(await page.locator("main :is(i, [onload], [onerror])").count(), 0);
    assert.equal(await page.title(), "No. 4 · swarmrec");
  });

  const asked = new Set(pictures.requests.map(({ url }) => url));
  assert.deepEqual(asked, new Set(["/gone.png", "/good.svg", new URL(quoted).pathname]));
});
