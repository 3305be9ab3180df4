// The console on data that is not the demo's.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { browsing, button, chooseFile, list, listedBy, rows } from "./support/console.js";
import { shows, titles, viewAs } from "./support/console.js";
import { eventually, startService, twoTastes } from "./support/service.js";

const SCALES = [
  { low: 0.5, high: 5, steps: ["1 star", "2 stars", "3 stars", "4 stars", "5 stars"] },
  { low: 0, high: 10, steps: ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10"] },
  { low: 1, high: 100, steps: ["1", "26", "51", "75", "100"] },
  { low: -10, high: 10, steps: ["-10", "-5", "0", "5", "10"] },
  { low: 1, high: 1, steps: ["1"] },
];

for (const { low, high, steps } of SCALES) {
  test(`ratings from ${low} to ${high} work on a phone, with no catalogue`, async (t) => {
    const service = await startService(t);
    await service.call("POST", "/v1/ratings/import", twoTastes({ low, high }));
    await service.train();
    await visit(service.url, PHONE, async (page) => {
      const control = browsing(page).getByRole("toolbar", { name: "Rate Item i0", exact: true });
      const offered = control.getByRole("button");
      await settlesOn(() => offered.evaluateAll((all) => all.map((one) => one.ariaLabel)), steps);

      await offered.first().tap();
      await control.getByRole("button", { name: steps[0], pressed: true }).waitFor();
      const ratings = [{ item: "i0", rating: parseFloat(steps[0]) }];
      await settlesOn(() => titles(list(page)), await listedBy(service, { ratings }));
      await assertAccessible(page);
    });
  });
}

test("markup in titles, tags, ids and files stays text", async (t) => {
  const markup = `<img src=x onerror="document.title='run'"><b>&amp;`;
  const id = "a/b?c#50% <i>";
  const service = await startService(t);
  await service.call("POST", "/v1/ratings/import", twoTastes({ items: 4 }));
  await service.call("POST", "/v1/ratings", { user: markup, item: id, rating: 5 });
  await service.call("PUT", `/v1/items/${encodeURIComponent(id)}`, {
    title: markup,
    tags: [markup],
  });

  await visit(service.url, {}, async (page) => {
    async function assertOnlyText(scope) {
      await shows(scope, markup);
      assert.equal(await page.locator("main :is(img, i)").count(), 0);
    }
    await assertOnlyText(list(page));
    await button(list(page), markup).click();
    await settlesOn(() => rows(page.getByRole("dialog")).count(), 4);
    await assertOnlyText(page.getByRole("dialog"));
    await button(page, "Close").click();

    await viewAs(page, markup);
    await shows(page, "1 stored rating.");
    await assertOnlyText(page.getByRole("region", { name: "Your ratings" }));

    await page.getByRole("link", { name: "Operate" }).click();
    await chooseFile(page, "<i>.jsonl", JSON.stringify({ user: markup, item: id, rating: 1 }));
    await assertOnlyText(page.getByRole("table"));
    assert.equal(await page.title(), "Operate · swarmrec");
  });
});

test("a stored user's ratings change only while saving is on", async (t) => {
  const service = await startService(t);
  await service.call("POST", "/v1/ratings/import", twoTastes({ items: 8 }));
  await service.train();
  const { seq } = await service.status();
  const stored = async (id) =>
    (await service.call("GET", "/v1/users/u0/ratings")).ratings.find(({ item }) => item === id);

  await visit(service.url, {}, async (page) => {
    const rate = (id, stars) =>
      button(browsing(page).getByRole("toolbar", { name: `Rate Item ${id}` }), stars).click();
    await viewAs(page, "u0");
    await settlesOn(() => titles(list(page)), await listedBy(service, { user: "u0" }));

    await rate("i0", "3 stars");
    await settlesOn(() => titles(list(page)), ["Item i5"]);
    await rate("i2", "5 stars");
    await shows(page.getByRole("alert"), "Switch saving on");
    assert.equal((await service.status()).seq, seq);

    await page.getByRole("switch", { name: "Save to the database" }).check();
    await rate("i5", "2 stars");
    await shows(list(page), "Nothing left to suggest");
    assert.equal((await stored("i5")).rating, 2);
    assert.equal(await stored("i0"), undefined, "an earlier trial is not saved behind one's back");
    await rate("i2", "5 stars");
    await settlesOn(() => titles(list(page)), ["Item i2"]);
    assert.equal(await stored("i2"), undefined);

    await page.reload();
    await shows(page, "Nothing is stored");
  });
});

test("a request that fails leaves nothing misleading on show", async (t) => {
  const service = await startService(t);
  await service.call("POST", "/v1/ratings/import", twoTastes({ items: 8 }));
  await service.call("PUT", "/v1/items/i0", { tags: ["red"] });
  await service.train();
  const step = (name, use) => t.test(name, () => visit(service.url, {}, use));
  const rate = (page, id) =>
    button(browsing(page).getByRole("toolbar", { name: `Rate Item ${id}` }), "3 stars").click();

  await step("a list is not shown under another user's name", async (page) => {
    await rate(page, "i0");
    await shows(list(page), "Picked for you");
    await page.route("**/v1/recommendations*", (route) => route.abort());
    await viewAs(page, "u0");
    await shows(list(page), "The service did not answer");
    assert.deepEqual(await titles(list(page)), []);
  });

  await step("a rating that was saved does not hide one that was not", async (page) => {
    const held = [];
    await viewAs(page, "u0");
    await page.getByRole("switch", { name: "Save to the database" }).check();
    await page.route("**/v1/ratings", (route) => held.push(route));
    await rate(page, "i0");
    await rate(page, "i5");
    await eventually(() => assert.equal(held.length, 1));
    await held[0].abort();
    await eventually(() => assert.equal(held.length, 2));
    await held[1].continue();
    await settlesOn(() => titles(list(page)), ["Item i0"]);
    assert.match(await page.getByRole("alert").textContent(), /The service did not answer/);
  });

  await step("tags are asked for again", async (page) => {
    await page.getByLabel("Only this tag").waitFor();
    await page.route("**/v1/tags*", (route) => route.abort(), { times: 1 });
    await page.reload();
    await page.getByLabel("Only this tag").waitFor();
  });
});

test("an empty service says what to do, and fills in when ratings come", async (t) => {
  const service = await startService(t);
  await visit(service.url, {}, async (page) => {
    await page.getByRole("link", { name: "Import a file of ratings" }).click();
    await shows(page, "Import some ratings or events first");
    assert.ok(await button(page, "Train").isDisabled());
    await assertAccessible(page);

    await page.goBack();
    await service.call("POST", "/v1/ratings", { user: "ada", item: "dune", rating: 4 });
    await settlesOn(() => titles(list(page)), ["Item dune"]);
    await shows(list(page), "No model yet");

    await service.train();
    await shows(list(page), "Model 1");
    await page.goForward();
    await shows(page, "Too few ratings to measure");

    await service.stop();
    await shows(page, "The service did not answer");
  });
});
