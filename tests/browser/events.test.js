// The console on a site with events and no ratings.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { button, list, listedBy, region, rows, shows } from "./support/console.js";
import { titles, visitStrip } from "./support/console.js";
import { RISING, startShop } from "./support/shop.js";

const picking = (page) => region(page, "Pick what you like");
const texts = (scope, selector) => scope.locator(selector).allTextContents();

async function assertNoTraceOfRatings(page) {
  const text = await page.locator("main").innerText();
  assert.doesNotMatch(text, /null|undefined|NaN|RMSE|predicted|\d ratings?\b|Highest rating/);
  assert.equal(await page.locator(".rating").count(), 0);
}

test("a shop with no ratings", async (t) => {
  const service = await startShop(t);
  const { seq } = await service.status();

  await t.test("follows a visitor's clicks on a phone, and stores none", () =>
    visit(service.url, PHONE, async (page) => {
      const popular = await listedBy(service, {});
      await settlesOn(() => titles(list(page)), popular);
      await page.getByLabel("Only this tag").selectOption("New");
      await shows(rows(list(page)).filter({ hasText: RISING.title }), "Trending");
      await page.getByLabel("Only this tag").selectOption("");

      await page.getByRole("searchbox").fill("Garden 4");
      await button(picking(page), "Garden 4").tap();
      const dialog = page.getByRole("dialog", { name: "Garden 4" });
      await dialog.getByRole("button", { name: "view", pressed: true }).waitFor();
      await button(dialog.getByRole("toolbar", { name: "Act on Garden 4" }), "cart").tap();
      await button(page, "Close").tap();

      const events = [
        { item: "p16", type: "view" },
        { item: "p16", type: "cart" },
      ];
      const expected = await listedBy(service, { events });
      assert.notDeepEqual(expected, popular);
      await settlesOn(() => titles(list(page)), expected);
      const top = rows(list(page)).first();
      await shows(top, /^Because of Garden 4(view|cart)$/);
      assert.equal(await top.getByTitle("Shared with Garden 4").textContent(), "Garden");
      await assertNoTraceOfRatings(page);
      await assertAccessible(page);

      const asked = page.waitForRequest("**/v1/recommendations*");
      await page.reload();
      assert.deepEqual((await asked).postDataJSON().events, events, "oldest first");
      await button(visitStrip(page), "Take back cart of Garden 4").tap();
      await settlesOn(() => texts(visitStrip(page), ".type"), ["view"]);
      await button(page, "Start again").tap();
      await settlesOn(() => titles(list(page)), popular);
      assert.equal((await service.status()).seq, seq);
    }),
  );

  await t.test("shows its counts and its replay on a phone", () =>
    visit(`${service.url}/#operate`, PHONE, async (page) => {
      const { quality } = await service.status();
      await settlesOn(() => texts(page, ".counts dd"), ["2,012", "212", "48", "Model 1"]);
      const types = region(page, "Events by type");
      assert.deepEqual(await texts(types, "dt"), ["view", "cart", "purchase"]);
      assert.deepEqual(await texts(types, ".bar"), ["1,412", "400", "200"]);
      assert.deepEqual(
        await texts(types, ".note"),
        ["view", "cart", "purchase"].map((type) => quality.type_weights[type].toFixed(2)),
      );

      const measured = region(page, "Model quality").locator(".comparison", { hasText: "Top ten" });
      await shows(measured, "on a replay");
      const [names, figures] = [await texts(measured, "dt"), await texts(measured, "dd")];
      assert.deepEqual(Object.fromEntries(names.map((name, at) => [name, figures[at]])), {
        "Model 1": quality.ndcg_at_10.toPrecision(4),
        "Most popular": quality.popularity_ndcg_at_10.toPrecision(4),
        Trending: quality.trending_ndcg_at_10.toPrecision(4),
      });

      await shows(region(page, "Models"), "2,012 events");
      await assertNoTraceOfRatings(page);
      await assertAccessible(page);
    }),
  );

  await t.test("shows its live hit rate among the reports", () =>
    visit(`${service.url}/#reports`, PHONE, async (page) => {
      const live = region(page, "Live hit rate");
      await shows(live, "No picks yet");
      // Ten picks from the top of their lists, and then five of an item that no list has.
      for (let pick = 0; pick < 15; pick++) {
        const user = `s${pick}`;
        const { items } = await service.call("GET", `/v1/users/${user}/recommendations?n=1`);
        const item = pick < 10 ? items[0].item : `new${pick}`;
        await service.call("POST", "/v1/events", { user, item });
      }
      await shows(live, "of 15 recent picks");
      const rates = (await service.status()).live;
      assert.deepEqual(await texts(live, "dd"), [
        "66.7%",
        `${(100 * rates.trending_hit_rate).toFixed(1)}%`,
        `${(100 * rates.popular_hit_rate).toFixed(1)}%`,
      ]);
      await live
        .getByRole("img", { name: /own top ten: from 100.0% to 0.0%.+trending ten/ })
        .waitFor();
      assert.equal(await live.locator("[data-colour=own] .line").getAttribute("d"), "M0 0L100 100");
      await assertAccessible(page);
    }),
  );

  await t.test("offers both once it has a rating", async () => {
    await service.call("POST", "/v1/ratings", { user: "s0", item: "p1", rating: 5 });
    await visit(service.url, {}, async (page) => {
      await rows(list(page)).first().getByRole("toolbar", { name: "Rate" }).waitFor();
      await page.getByRole("radio", { name: "Click through" }).check();
      await button(rows(picking(page)).first(), "purchase").click();
      await settlesOn(() => texts(visitStrip(page), ".type"), ["purchase"]);
    });
  });
});
