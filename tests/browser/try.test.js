import assert from "node:assert/strict";
import test from "node:test";

import { settlesOn, visit } from "./support/browser.js";
import { browsing, button, list, listedBy, rows, shows, titles } from "./support/console.js";
import { eventually, startDemo } from "./support/service.js";

test("a visitor to the demo", async (t) => {
  const service = await startDemo(t);
  const { seq } = await service.status();
  const popular = await listedBy(service, {});
  const { items } = await service.call("GET", "/v1/items?tag=Horror");
  const [film] = items;
  const step = (name, use) =>
    t.test(name, () =>
      visit(service.url, {}, async (page) => {
        await settlesOn(() => titles(list(page)), popular);
        await use(page);
      }),
    );

  async function search(page, { title }) {
    await page.getByRole("searchbox").fill(title);
    await settlesOn(() => titles(browsing(page)), [title]);
  }

  await step("sees the list, its ratings and its reasons follow their stars", async (page) => {
    await search(page, film);
    await button(browsing(page), "5 stars").click();

    const request = { ratings: [{ item: film.item, rating: 5 }] };
    const expected = (await service.call("POST", "/v1/recommendations", request)).items;
    assert.notDeepEqual(await listedBy(service, request), popular);
    await settlesOn(() => titles(list(page)), await listedBy(service, request));
    assert.deepEqual(
      await list(page).locator(".predicted b").allTextContents(),
      expected.map(({ rating }) => rating.toFixed(1)),
    );
    await shows(list(page), `Because of ${film.title}`);
    await shows(page.getByRole("status"), `List updated. First is ${expected[0].title}.`);

    await button(browsing(page), "5 stars").click();
    await settlesOn(() => titles(list(page)), popular);
  });

  await step("keeps their ratings over a reload, until they take them back", async (page) => {
    await button(rows(list(page)).first(), "4 stars").click();
    await page.reload();
    await shows(page, "Picked for you");
    assert.ok(!(await titles(list(page))).includes(popular[0]));
    await button(page, `Take back ${popular[0]}`).click();
    await settlesOn(() => titles(list(page)), popular);
  });

  await step("filters by tag, reorders and asks for more", async (page) => {
    await button(browsing(page), "Horror").click();
    await settlesOn(
      () => titles(browsing(page)),
      items.slice(0, 8).map(({ title }) => title),
    );

    await page.getByLabel("Only this tag").selectOption("Horror");
    await page.getByLabel("Highest rating").check();
    await button(list(page), "Show more").click();
    const expected = await listedBy(service, { tags: ["Horror"], rank_by: "rating", n: 20 });
    await settlesOn(() => titles(list(page)), expected);
  });

  await step("opens similar items, and goes on from one of them", async (page) => {
    const similarTo = async ({ item }) =>
      (await service.call("GET", `/v1/items/${item}/similar?n=6`)).items;
    await search(page, film);
    let scope = browsing(page);
    for (let subject = film, hops = 0; hops < 2; hops++) {
      const similar = await similarTo(subject);
      await button(scope, subject.title).click();
      scope = page.getByRole("dialog", { name: subject.title });
      await settlesOn(
        () => titles(scope),
        similar.map(({ title }) => title),
      );
      subject = similar[0];
    }
  });

  await step("never sees a late reply replace a newer one", async (page) => {
    const held = [];
    await page.route("**/v1/items?q=zzz*", (route) => held.push(route));
    await page.getByRole("searchbox").fill("zzz");
    await eventually(() => assert.equal(held.length, 1));
    const abandoned = page.waitForEvent("requestfailed", (asked) => asked === held[0].request());
    await search(page, film);
    await held[0].continue();
    await abandoned;
    assert.deepEqual(await titles(browsing(page)), [film.title]);
    assert.equal(await page.getByRole("alert").count(), 0);
  });

  await step("is told when nothing matches", async (page) => {
    await page.getByRole("searchbox").fill("zzz");
    await shows(browsing(page), "Nothing matches");
  });

  await t.test("has written nothing", async () => assert.equal((await service.status()).seq, seq));
});
