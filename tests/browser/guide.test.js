import assert from "node:assert/strict";
import test from "node:test";

import { settlesOn, visit } from "./support/browser.js";
import { button, rows, shows } from "./support/console.js";
import { followGuide } from "./support/guide.js";
import { eventually } from "./support/service.js";

test("the front-end guide's page follows a visitor through sign-in, from another origin", async (t) => {
  const { site, service } = await followGuide(t, "docs/front-end.md");
  const ask = (token, route) =>
    fetch(service + route, { headers: { Authorization: `Bearer ${token}` } });
  const read = async (token, route) => (await ask(token, route)).json();
  const stranger = await (await fetch(`${site}/token`)).text();
  await eventually(async () => assert.ok((await read(stranger, "/v1/popular")).model));
  assert.equal((await ask(stranger, "/v1/users/ada/events")).status, 403);
  assert.deepEqual(Object.keys((await read(stranger, "/v1/items/DVD-0001")).properties), [
    "brand",
    "currency",
    "price",
  ]);
  for (const route of ["/v1/popular?filter=stock>0", "/v1/properties"]) {
    assert.equal((await ask(stranger, route)).status, 403, route);
  }

  await visit(site, { origins: [site, service] }, async (page) => {
    const films = rows(page.locator("#for-you"));
    const titles = () => films.locator("button:first-child").allTextContents();
    const token = () => page.evaluate(async () => (await fetch("/token")).text());
    /** Presses a button of the first film, which then leaves the list. */
    async function press(name) {
      const [title] = await titles();
      await button(films.first(), name ?? title).click();
      await settlesOn(async () => (await titles()).includes(title), false);
      return title;
    }
    await settlesOn(() => films.count(), 5);
    for (const text of await films.allTextContents()) {
      assert.ok(Number(text.match(/ ([\d.]+) EUR/)[1]) < 12, text);
    }
    const clicked = await press();
    await shows(page.locator("#for-you"), `because of ${clicked}`);
    const goesWith = page.locator("#goes-with button:first-child");
    await settlesOn(() => goesWith.count(), 3);
    assert.ok(!(await goesWith.allTextContents()).includes(clicked));
    const dismissed = await press("Not for me");
    const rated = await press("Five stars");

    const visitorToken = await token();
    const visitor = JSON.parse(Buffer.from(visitorToken.split(".")[1], "base64url")).sub;
    const shown = async () => {
      const route = `/v1/users/${visitor}/events?type=impression&n=100`;
      return (await read(visitorToken, route)).events.map(({ title }) => title);
    };
    const onScreen = [clicked, dismissed, rated, ...(await titles())];
    await eventually(async () => {
      const reported = await shown();
      assert.ok(onScreen.every((title) => reported.includes(title)));
    });
    const impressions = await read(
      visitorToken,
      `/v1/users/${visitor}/events?type=impression&n=100`,
    );
    assert.equal(new Set(impressions.events.map(({ item }) => item)).size, impressions.total);
    await Promise.all([page.waitForEvent("load"), button(page, "Sign in").click()]);
    await settlesOn(() => films.count(), 5);
    const stored = await read(await token(), "/v1/users/ada/events?n=100");
    const events = stored.events.filter(({ type }) => type !== "impression");
    const { ratings } = await read(await token(), "/v1/users/ada/ratings");
    assert.deepEqual(
      [...events, ...ratings].map(({ type, rating, title }) => `${type ?? rating} ${title}`),
      [`dismiss ${dismissed}`, `click ${clicked}`, `5 ${rated}`],
    );
    assert.equal((await read(visitorToken, `/v1/users/${visitor}/events`)).total, 0);
    assert.ok(!(await titles()).some((title) => [clicked, dismissed, rated].includes(title)));
    const { list } = await read(await token(), "/v1/placements/for-you/list");
    assert.deepEqual(
      events.map((event) => event.list),
      [undefined, list],
    );
    assert.equal(await page.getByRole("alert").textContent(), "");
  });
});
