// The pages for one user and one item.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { addRule, button, listedAt, region, rows, shows, titles } from "./support/console.js";
import { RISING, startShop } from "./support/shop.js";

const link = (scope, name) => scope.getByRole("link", { name, exact: true });

test("inspecting a shop", async (t) => {
  const service = await startShop(t);

  /** Waits until the panel shows this request and its answer, which must be a new one. */
  function follower(panel) {
    let last;
    return async (route) => {
      const expected = await listedAt(service, route);
      assert.notDeepEqual(expected, last, `${route} changes nothing`);
      await settlesOn(() => panel.locator(".request").textContent(), `GET ${route}`);
      await settlesOn(() => titles(panel), expected);
      last = expected;
    };
  }

  await t.test("a user's list follows each option, on a phone", () =>
    visit(`${service.url}/#inspect`, PHONE, async (page) => {
      await page.getByLabel("Period").selectOption("all");
      await follower(region(page, "Popular"))("/v1/popular?period=all");
      await page.getByLabel("User id").fill("s1");
      await button(page, "Open").tap();

      const panel = region(page, "Their list");
      const follow = follower(panel);
      const gives = (query) => follow(`/v1/users/s1/recommendations?${query}explain=true`);
      await gives("");
      await shows(rows(panel).first(), /^Because of Garden \d/);

      await addRule(page, "Only", "Garden");
      await gives("tag=Garden&");
      await addRule(page, "Only", "Sale");
      await gives("tag=Garden&tag=Sale&");
      await page.getByRole("radio", { name: "All tags" }).check();
      await gives("tag=Garden&tag=Sale&tag_match=all&");
      await button(page, "Remove the rule for Sale").tap();
      await addRule(page, "Without", "Garden");
      await gives("exclude_tag=Garden&");
      await addRule(page, "Boost", "Tools", "1000");
      await gives("exclude_tag=Garden&boost=Tools:1000&");
      await assertAccessible(page);

      await addRule(page, "Boost", "Tools", "-1");
      await shows(panel.getByRole("alert"), "is no boost");
      assert.deepEqual(await titles(panel), []);

      await button(page, "Reset options").tap();
      await page.getByRole("slider", { name: "Diversity" }).press("End");
      await gives("diversity=1&");
      await button(page, "Reset options").tap();
      await page.getByLabel("Seen items").selectOption("only");
      await gives("seen=only&");
      await page.getByLabel("Seen means").selectOption("purchase");
      await gives("seen=only&seen_type=purchase&");
      assert.deepEqual(await titles(panel), ["Garden 1"]);
    }),
  );

  await t.test("an item has its counts, its places and its similar items, on a phone", () =>
    visit(`${service.url}/#inspect`, PHONE, async (page) => {
      await page.getByRole("searchbox").fill(RISING.title);
      await link(region(page, "An item"), RISING.title).tap();
      await page.getByRole("heading", { level: 1, name: RISING.title }).waitFor();
      const figures = (name) => region(page, name).getByRole("definition").allTextContents();
      await settlesOn(() => figures("What is stored"), ["12"]);

      const places = [];
      for (const period of ["all", "month", "week", "day", "hour"]) {
        const popular = await listedAt(service, `/v1/popular?period=${period}&n=100`);
        places.push(`#${popular.indexOf(RISING.title) + 1}`);
      }
      assert.notEqual(places[0], places[3]);
      await settlesOn(() => figures("Popularity over time"), places);

      const follow = follower(region(page, "Similar items"));
      await follow(`/v1/items/${RISING.item}/similar`);
      await addRule(page, "Without", "Paper");
      await follow(`/v1/items/${RISING.item}/similar?exclude_tag=Paper`);
      await assertAccessible(page);
    }),
  );

  await t.test("a user's history is paged, stays fresh, and leads to others", () =>
    visit(`${service.url}/#user/s1`, { colorScheme: "dark" }, async (page) => {
      const history = region(page, "Events");
      const { events } = await service.call("GET", "/v1/users/s1/events");
      const stored = events.map(({ title }) => title);
      await settlesOn(() => titles(history), stored.slice(0, 8));
      await button(history, "Older").click();
      await settlesOn(() => titles(history), stored.slice(8));
      await page.getByLabel("Type of event").selectOption("cart");
      await settlesOn(() => titles(history), ["Garden 1", "Garden 0"]);

      await service.call("POST", "/v1/ratings", { user: "s1", item: "p0", rating: 5 });
      await settlesOn(() => titles(region(page, "Ratings")), ["Tea 0"]);
      await assertAccessible(page);

      const { users } = await service.call("GET", "/v1/users/s1/similar?n=6");
      const alike = region(page, "Similar users").getByRole("link");
      await settlesOn(
        () => alike.allTextContents(),
        users.map(({ user }) => user),
      );
      await alike.first().click();
      await follower(region(page, "Their list"))(
        `/v1/users/${users[0].user}/recommendations?explain=true`,
      );
      assert.equal(await region(page, "Ratings").count(), 0);
      assert.equal(await page.title(), `User ${users[0].user} · swarmrec`);
    }),
  );

  await t.test("odd ids stay text, and unknown ones are called so", async () => {
    const id = "a/b?c#50% <i>";
    await service.call("POST", "/v1/events", { user: id, item: id, type: "<i>" });
    await visit(`${service.url}/#user/${encodeURIComponent(id)}`, {}, async (page) => {
      await shows(rows(region(page, "Events")), /^<i>$/);
      assert.equal(await page.locator("main i").count(), 0);
      await link(region(page, "Events"), `Item ${id}`).click();
      await shows(page, `id ${id}`);

      await page.goto(`${service.url}/#item/100%`);
      await shows(page, "There is no such item");
      await page.goto(`${service.url}/#user/nobody`);
      await shows(page, "Nothing is stored for this id");
      await shows(page, "Popular, not personal");
    });
  });
});
