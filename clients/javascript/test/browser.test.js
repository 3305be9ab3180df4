import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import test from "node:test";

import { settlesOn, visit } from "../../../tests/browser/support/browser.js";
import { signToken } from "../src/index.js";
import { listen, PACKAGE, PATIENT, refusal, SECRET, startShop } from "./support.js";

const DAY_MS = 86_400_000;

/** Opens a page that has `client`, on another origin than the service's. `/elsewhere` has none. */
async function onSite(t, use) {
  const session = { user: "ada" };
  const site = await listen(
    t,
    createServer(async ({ url }, response) => {
      const reply = (type, body) => response.writeHead(200, { "Content-Type": type }).end(body);
      if (url === "/token") return reply("text/plain", await signToken(session.user, SECRET));
      if (url === "/elsewhere") return reply("text/html", "Goodbye");
      if (/^\/src\/\w+\.js$/.test(url)) {
        return reply("text/javascript", readFileSync(path.join(PACKAGE, url)));
      }
      const script = `
        import { Client } from "/src/index.js";
        window.errors = [];
        window.client = new Client({
          ...${JSON.stringify({ ...PATIENT, url: shop.relay.url })},
          token: () => fetch("/token").then((reply) => reply.text()),
          onError: (error) => errors.push(error.message),
        });`;
      reply("text/html", `<script type="module">${script}</script>`);
    }),
  );
  const shop = await startShop(t, { "http.cors_origins": site });
  await visit(site, { origins: [site, shop.relay.url] }, (page) =>
    use({ ...shop, page, site, session }),
  );
}

const track = (page, ...items) =>
  page.evaluate(async (given) => {
    const user = await window.client.user();
    for (const item of given) window.client.track({ user, item });
  }, items);

const listed = (page) =>
  page.evaluate(async () => {
    const { items } = await window.client.recommend({ user: await window.client.user() });
    return items.map(({ item }) => item).sort();
  });

test("the last batch survives leaving the page, and closing it", (t) =>
  onSite(t, async ({ page, site, stored, relay }) => {
    await track(page, "a", "b");
    await page.evaluate(() =>
      addEventListener("pagehide", () => window.client.track({ user: "ada", item: "a" })),
    );
    assert.deepEqual(relay.requests, []);
    await page.goto(`${site}/elsewhere`);
    await settlesOn(() => stored("ada"), ["view a", "view b", "view a"]);

    // The next page sends them again, to learn their seq.
    await page.goto(site);
    assert.deepEqual(await listed(page), ["c"]);
    assert.ok(relay.requests.at(-1).url.searchParams.has("min_seq"));

    await track(page, "c");
    await page.close({ runBeforeUnload: true });
    await settlesOn(() => stored("ada"), ["view a", "view b", "view a", "view c"]);
  }));

test("if it fails, the next page sends it, unless someone else has signed in", (t) =>
  onSite(t, async ({ page, site, stored, relay, session }) => {
    async function loseOnLeaving(item) {
      await track(page, item);
      relay.faults.push(refusal(503, "overloaded"));
      await page.goto(`${site}/elsewhere`);
      await settlesOn(() => relay.faults, []);
    }
    await loseOnLeaving("a");
    assert.deepEqual(await stored("ada"), []);
    await page.goto(site);
    assert.deepEqual(await listed(page), ["b", "c"]);

    await loseOnLeaving("b");
    session.user = "bob";
    await page.goto(site);
    await track(page, "c");
    assert.deepEqual(await listed(page), ["a", "b"]);
    assert.deepEqual([await stored("ada"), await stored("bob")], [["view a"], ["view c"]]);
    assert.deepEqual(await page.evaluate(() => window.errors), []);
  }));

test("a list is carried to the view on the next page, once, and only for its user", (t) =>
  onSite(t, async ({ page, site, session, service, connect }) => {
    await service.call("PUT", "/v1/placements/home", { list: "popular" });
    const show = () => page.evaluate(async () => (await window.client.placementList("home")).list);
    async function viewOnNextPage(item) {
      await page.goto(`${site}/product`);
      await track(page, item);
      await page.evaluate(() => window.client.flush());
    }
    const list = await show();
    await viewOnNextPage("a");
    await viewOnNextPage("a");
    session.user = "bob";
    await viewOnNextPage("b");
    session.user = "ada";
    await viewOnNextPage("b");
    const events = [];
    for await (const event of connect().exportEvents({ lists: true })) {
      if (event.user !== "first") events.push([event.user, event.item, event.list]);
    }
    assert.deepEqual(events.sort(), [
      ["ada", "a", undefined],
      ["ada", "a", list],
      ["ada", "b", list],
      ["bob", "b", undefined],
    ]);
  }));

test("where storage is forbidden, a list is still carried within its page", (t) =>
  onSite(t, async ({ page, relay }) => {
    await page.addInitScript(() =>
      Object.defineProperty(window, "sessionStorage", {
        get() {
          throw new DOMException("forbidden", "SecurityError");
        },
      }),
    );
    await page.reload();
    const list = await page.evaluate(async () => (await window.client.popular()).list);
    await track(page, "a");
    await page.evaluate(() => window.client.flush());
    assert.equal(JSON.parse(relay.sent("POST").at(-1).body)[0].list, list);
  }));

test("a page whose clock is a day ahead stores an event once", (t) =>
  onSite(t, async ({ page, stored, relay }) => {
    await page.evaluate((lead) => {
      const realNow = Date.now;
      Date.now = () => realNow() + lead;
    }, DAY_MS);
    await listed(page);
    await track(page, "a");
    await page.reload();
    await listed(page);
    const batches = () => relay.requests.filter(({ url }) => url.pathname === "/v1/events");
    await settlesOn(() => batches().length >= 2, true);
    for (const { body } of batches()) {
      const [{ timestamp }] = JSON.parse(body);
      assert.ok(Math.abs(Date.now() - Date.parse(timestamp)) < DAY_MS / 2, timestamp);
    }
    assert.deepEqual(await stored("ada"), ["view a"]);
  }));
