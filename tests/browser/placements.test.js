// Listing, creating, editing and deleting placements.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, hasFocus, PHONE, settlesOn, tabTo, visit } from "./support/browser.js";
import { addRule, button, enterKey, listedAt, region, rows } from "./support/console.js";
import { shows, titles } from "./support/console.js";
import { ADMIN_KEY, dayIn, HOSTILE, HOSTILE_NAME, KEYS } from "./support/placements.js";
import { MARKUP, READ_KEY, startPricedShop } from "./support/placements.js";
import { startService } from "./support/service.js";

const preview = (page) => region(page, "Preview");
const filterField = (page) => page.getByRole("combobox", { name: "Filter" });
const kind = (page, name) => page.getByRole("radio", { name, exact: true });
const previewed = (page) => titles(preview(page).locator("ol"));
const pinned = (page) => titles(rows(preview(page)).filter({ hasText: "Pinned" }));

async function enter(field, text) {
  await field.fill(text);
  await field.press("Enter");
}

async function save(page) {
  await button(page, "Save").click();
  await shows(page, "All changes are saved.");
}

test("an empty service says what to do next", async (t) => {
  const service = await startService(t);
  await visit(`${service.url}/#placements`, {}, async (page) => {
    await shows(page, "No placements yet");
    await assertAccessible(page);
    const name = page.getByLabel("Name");
    for (const wrong of ["home page", "..", MARKUP]) {
      await enter(name, wrong);
      assert.equal(await name.evaluate((input) => input.validity.patternMismatch), true);
    }
    await enter(name, "home");
    await shows(preview(page), "There are no items yet");
    await button(page, "Discard").click();
    await shows(page, "No placements yet");

    await page.goto(`${service.url}/#placement/${encodeURIComponent(MARKUP)}`);
    await shows(page, "There is no such placement");
    await shows(page.getByRole("heading", { level: 1 }), MARKUP);
  });
});

test("a shop's placements", async (t) => {
  const service = await startPricedShop(t);
  const stored = (name) => service.call("GET", `/v1/placements/${name}`);
  async function edit(name, definition, use, options = {}) {
    await service.call("PUT", `/v1/placements/${name}`, definition);
    await visit(`${service.url}/#placement/${name}`, options, use);
  }

  await t.test("are previewed with each change, and stored only by Save", () =>
    visit(`${service.url}/#placements`, {}, async (page) => {
      await enter(page.getByLabel("Name"), HOSTILE_NAME);
      await shows(page, "Not saved yet.");
      await enter(page.getByLabel("For user"), "s1");
      const personal = await listedAt(service, "/v1/users/s1/recommendations");
      await settlesOn(() => previewed(page), personal);

      await kind(page, "Best sellers").check();
      await page.getByLabel("Period").selectOption("All time");
      await page.getByLabel("How many").fill("4");
      await filterField(page).fill("price > 12");
      await addRule(page, "Boost", "Sale", "3");
      await addRule(page, "Boost where", 'brand = "a:b" OR price > 40', "0.5");
      await addRule(page, "Limit per", "brand", "3");
      await button(region(page, "Shown on each card"), "brand").click();
      await shows(preview(page), "brand: ");
      const shown = await previewed(page);
      assert.deepEqual(await service.call("GET", "/v1/placements"), { placements: [] });

      await save(page);
      assert.deepEqual(await stored(HOSTILE_NAME), {
        name: HOSTILE_NAME,
        list: "popular",
        options: {
          type: "purchase",
          personalize: false,
          period: "all",
          n: 4,
          filter: "price > 12",
          boosts: ["Sale:3"],
          boosts_where: [{ filter: 'brand = "a:b" OR price > 40', factor: 0.5 }],
          max_per: { brand: 3 },
          fields: ["price", "brand"],
        },
        pins: [],
      });
      const line = await page.locator(".request").textContent();
      const route = line.replace("GET ", "").replace("USER_ID", "s1");
      assert.deepEqual(await listedAt(service, route), shown);

      await page.getByRole("link", { name: "All placements" }).click();
      await shows(region(page, "Your placements"), "Best sellers");
      await enter(page.getByLabel("Name"), HOSTILE_NAME);
      await shows(page.getByRole("alert"), "There already is a placement");
    }),
  );

  await t.test("keep the options and times that the form has no control for", () => {
    const options = { diversity: 0.3, seen: "include", exclude: ["p3"], explain: true };
    const pins = [
      { item: "p1", slot: 2, from: "2020-01-01T08:30:00Z", until: "2099-01-31T12:00:00Z" },
    ];
    return edit("kept", { list: "personal", options, pins }, async (page) => {
      await shows(page, "A developer has also set");
      await shows(page, "It starts at 08:30 UTC. It ends at 12:00 UTC.");
      assert.equal(await page.getByLabel("Last day").inputValue(), "2099-01-31");
      await kind(page, "Similar").check();
      await shows(page, "Unsaved changes.");
      await kind(page, "For you").check();
      await shows(page, "All changes are saved.");

      await page.getByLabel("How many").fill("3");
      await save(page);
      const expected = { name: "kept", list: "personal", options: { ...options, n: 3 }, pins };
      assert.deepEqual(await stored("kept"), expected);

      // Only a personal list takes `explain`, so the service would refuse it here.
      await kind(page, "Popular").check();
      await page.getByLabel("The same order for everybody").check();
      await save(page);
      const shared = { diversity: 0.3, seen: "include", exclude: ["p3"], n: 3 };
      assert.deepEqual((await stored("kept")).options, { ...shared, personalize: false });
      await kind(page, "Similar").check();
      await save(page);
      assert.deepEqual((await stored("kept")).options, shared);
    });
  });

  await t.test("pin an item from its first day through its last", () =>
    edit("pinned", { list: "popular" }, async (page) => {
      await page.getByLabel("Find an item to pin").fill("gift");
      await button(page, `Pin ${HOSTILE.title}`).click();
      await hasFocus(page.getByLabel("Slot"));
      await page.getByLabel("Slot").fill("2");
      await settlesOn(async () => (await previewed(page))[1], HOSTILE.title);

      await page.getByLabel("First day").fill(dayIn(5));
      await page.getByLabel("Last day").fill(dayIn(4));
      await shows(page, "The last day is before the first day.");
      assert.equal(await button(page, "Save").isDisabled(), true);
      await page.getByLabel("Last day").fill(dayIn(7));
      for (const [days, holds] of [
        [5, true],
        [4, false],
        [7, true],
        [8, false],
      ]) {
        await page.getByLabel("On the day").fill(dayIn(days));
        await settlesOn(() => pinned(page), holds ? [HOSTILE.title] : []);
      }
      await page.getByLabel("On the day").fill(dayIn(6));
      await filterField(page).fill("price > 5");
      await shows(preview(page).getByRole("alert"), HOSTILE.item);

      await save(page);
      const pin = { item: HOSTILE.item, slot: 2, from: dayIn(5), until: dayIn(8) };
      assert.deepEqual((await stored("pinned")).pins, [pin]);
      await page.reload();
      await shows(region(page, "Pins"), HOSTILE.title);
      assert.equal(await page.getByLabel("Last day").inputValue(), dayIn(7));
      assert.equal(await page.locator("main img, main i").count(), 0);

      await button(page, `Remove the pin of ${HOSTILE.title}`).click();
      await save(page);
      assert.deepEqual((await stored("pinned")).pins, []);
    }),
  );

  await t.test("show a wrong filter's error at its field, and take any item and parameter", () =>
    edit("cart", { list: "together", options: { n: 5 } }, async (page) => {
      await filterField(page).fill("price < AND");
      await shows(region(page, "Filter and boosts").getByRole("status"), "Character 9");
      assert.equal(await filterField(page).getAttribute("aria-invalid"), "true");
      assert.deepEqual(await previewed(page), []);
      await button(page, "Save").click();
      await shows(page.getByRole("alert"), "haracter 9");
      assert.deepEqual((await stored("cart")).options, { n: 5 });

      await filterField(page).fill('price < $most AND NOT brand = "$quoted"');
      await shows(preview(page).getByRole("alert"), "$most");
      await enter(page.getByLabel(/^Value of/), "20");
      await page.getByLabel("Find another item").fill("Garden 4");
      await button(page, "Choose Garden 4").click();
      const together = (most) =>
        listedAt(service, `/v1/items/p16/together?n=5&filter=price%3C${most}`);
      await settlesOn(() => previewed(page), await together(20));

      await enter(page.getByLabel(/^Value of/), "");
      await enter(page.getByLabel("Default for $most"), "15");
      await settlesOn(() => previewed(page), await together(15));
      await save(page);
      assert.deepEqual((await stored("cart")).options.params, { most: 15 });
      await shows(page, "/v1/placements/cart/list?user=USER_ID&item=ITEM_ID&param=most:VALUE");
    }),
  );

  await t.test("keep unsaved changes on other pages, and tell of somebody else's", () =>
    edit("shared", { list: "popular" }, async (page) => {
      await page.getByLabel("How many").fill("2");
      await page.getByRole("link", { name: "All placements" }).click();
      await shows(rows(page).filter({ hasText: "shared" }), "Unsaved changes");
      await page.getByRole("link", { name: "shared" }).click();
      await settlesOn(async () => (await previewed(page)).length, 2);

      await service.call("PUT", "/v1/placements/shared", { list: "popular", options: { n: 7 } });
      await shows(page, "Somebody has changed this placement");
      await button(page, "Discard").click();
      await settlesOn(async () => (await previewed(page)).length, 7);
      assert.equal(await page.getByLabel("How many").inputValue(), "7");
    }),
  );

  await t.test("are edited by keyboard, and deleted once no experiment runs", () =>
    edit("tested", { list: "personal" }, async (page) => {
      await tabTo(page, kind(page, "For you"));
      await page.keyboard.press("ArrowUp");
      await shows(preview(page), "Visitors get no list");
      await tabTo(page, button(page, "Save"));
      await page.keyboard.press("Enter");
      await shows(page, "All changes are saved.");
      await hasFocus(button(page, "Save"));
      assert.equal((await stored("tested")).list, "none");

      const variants = [{ name: "a" }, { name: "b", list: "popular" }];
      const plan = { placement: "tested", goal: "clicks", variants };
      await service.call("PUT", "/v1/experiments/spring", plan);
      await shows(page, "The experiment “spring” is running here");
      assert.equal(await button(page, "Delete…").isDisabled(), true);
      await service.call("POST", "/v1/experiments/spring/stop");
      await button(page, "Delete…").click();
      await tabTo(page, button(page, "Delete the placement"));
      await page.keyboard.press("Enter");
      await page.getByRole("link", { name: "shared" }).waitFor();
      assert.equal(await page.getByRole("link", { name: "tested" }).count(), 0);
      await assert.rejects(stored("tested"), /no placement/);
    }),
  );

  const crowded = {
    list: "similar",
    options: {
      filter: "price < $most",
      params: { most: 30 },
      fields: ["*"],
      boosts: [`${MARKUP}:2`],
    },
    pins: [{ item: HOSTILE.item, slot: 1, until: dayIn(3) }],
  };
  for (const [device, options] of Object.entries({ desktop: {}, phone: PHONE })) {
    for (const colorScheme of ["light", "dark"]) {
      const check = async (page) => {
        await page.getByLabel("How many").fill("3");
        await page.getByLabel("Find an item to pin").fill("tea");
        await shows(page, "Type more to narrow them down");
        await settlesOn(() => pinned(page), [HOSTILE.title]);
        await button(page, "Delete…").click();
        await assertAccessible(page);
        await page.getByRole("link", { name: "All placements" }).click();
        await shows(page, "Unsaved changes");
        await assertAccessible(page);
      };
      await t.test(`are accessible on a ${device} in ${colorScheme}`, () =>
        edit("w".repeat(64), crowded, check, { ...options, colorScheme }),
      );
    }
  }
});

test("the read key previews a change, and the admin key saves it", async (t) => {
  const service = await startPricedShop(t, KEYS);
  await service.call("PUT", "/v1/placements/home", { list: "popular" });
  await visit(`${service.url}/#placements`, {}, async (page) => {
    await enterKey(page, READ_KEY);
    await shows(page, "Changes need the admin key");
    await page.getByRole("link", { name: "home" }).click();
    await page.getByLabel("How many").fill("2");
    await settlesOn(async () => (await previewed(page)).length, 2);
    await shows(page, "Saving needs the admin key.");
    assert.equal(await button(page, "Save").isDisabled(), true);

    await enterKey(page, ADMIN_KEY);
    await save(page);
    assert.deepEqual((await service.call("GET", "/v1/placements/home")).options, { n: 2 });
  });
});
