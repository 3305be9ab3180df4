// Placements, reports and experiments, and the list that a click carries.

import assert from "node:assert/strict";
import test from "node:test";

import { settlesOn } from "../../../tests/browser/support/browser.js";
import { signToken } from "../src/index.js";
import { ShownLists } from "../src/shown.js";
import { KEY, refusal, SECRET, startShop } from "./support.js";

const HOUR_MS = 3_600_000;

/** The shop with the placement `home`. `carried` tracks an event, and gives the `list` that it was sent with. */
async function openShop(t, settings = {}) {
  const shop = await startShop(t);
  await shop.service.call("PUT", "/v1/placements/home", { list: "popular" });
  const client = shop.connect({ key: KEY, ...settings });
  async function carried(event, sender = client) {
    sender.track(event);
    await sender.flush();
    assert.deepEqual(shop.errors, []);
    return JSON.parse(shop.relay.sent("POST").at(-1).body).at(-1).list;
  }
  return { ...shop, client, carried };
}

test("a page, a click and a purchase show up in the report", async (t) => {
  const { client } = await openShop(t);
  const cart = { list: "together", options: { n: 1 }, pins: [{ item: "c", slot: 1 }] };
  const ids = ({ items }) => items.map(({ item }) => item);
  assert.deepEqual(ids(await client.previewPlacement("cart", cart, { items: ["a"] })), ["c"]);
  await client.putPlacement("cart", cart);
  const { lists } = await client.page(["cart", "home"], { user: "ada", items: ["a"] });
  assert.deepEqual(lists.map(ids), [["c"], ["b"]]);

  client.track({ user: "ada", item: "b" });
  await client.record({ user: "ada", item: "c", type: "cart" });
  await client.record([
    { user: "ada", item: "c", type: "purchase", value: 4.5 },
    { user: "ada", item: "a", type: "purchase", value: 2 },
  ]);
  await client.flush();
  const figures = (row) => [row.placement, row.lists, row.clicks, row.purchases, row.revenue];
  await settlesOn(
    async () => (await client.report()).placements.map(figures),
    [
      ["cart", 1, 1, 1, 4.5],
      ["home", 1, 1, 0, 0],
    ],
  );
  assert.equal((await client.report({ placement: "home" })).site.revenue, 6.5);
});

test("an experiment's kept variant becomes the placement", async (t) => {
  const { client } = await openShop(t);
  const variants = [{ name: "all" }, { name: "one", options: { n: 1 } }];
  await client.startExperiment("spring", { placement: "home", goal: "clicks", variants });
  const { variant, items } = await client.placementList("home", { user: "ada" });
  assert.equal(items.length, { all: 3, one: 1 }[variant]);
  await assert.rejects(client.deletePlacement("home"), { code: "conflict" });
  assert.equal((await client.stopExperiment("spring")).state, "stopped");
  assert.equal((await client.stopExperiment("spring", { keep: "one" })).kept, "one");
  assert.deepEqual((await client.getPlacement("home")).options, { n: 1 });
});

test("only the user's next event that could be a click carries the last list", async (t) => {
  const { client, carried } = await openShop(t, { notClickTypes: ["Order"] });
  await client.recommend({ user: 7 });
  const { list } = await client.placementList("home", { user: 7 });
  await client.previewPlacement("other", { list: "popular" }, { user: 7 });
  await client.popular();
  const click = { user: "7", item: "a" };
  assert.equal(await carried({ ...click, user: "bob" }), undefined);
  client.trackImpressions(7, ["a"], { type: "glimpse" });
  for (const type of ["impression", " Purchase", "return", "dismiss", "order"]) {
    assert.equal(await carried({ ...click, type }), undefined, type);
  }
  assert.equal(await carried({ ...click, type: "paid", value: 3 }), undefined);
  assert.equal(await carried(click), list);
  assert.equal(await carried({ ...click, type: "cart" }), undefined);

  assert.equal(await carried({ user: 7, item: "b", list: null }), undefined);
  assert.equal(await carried({ user: 7, item: "b" }), undefined);
  assert.equal(await carried({ user: 7, item: "c", list: "own" }), "own");
  assert.equal(await carried({ user: 7, item: "c" }), undefined);
});

test("an event that is dated before the list, or comes long after it, carries none", async (t) => {
  const { client, carried, connect } = await openShop(t);
  const show = async (asker = client) => (await asker.popular({ user: 1, seen: "include" })).list;
  const forms = [
    (ms) => new Date(ms),
    (ms) => new Date(ms).toISOString(),
    (ms) => ms / 1000,
    (ms) => ms,
  ];
  for (const form of forms) {
    await show();
    assert.equal(
      await carried({ user: 1, item: "a", timestamp: form(Date.now() - HOUR_MS) }),
      undefined,
    );
    const list = await show();
    assert.equal(await carried({ user: 1, item: "a", timestamp: form(Date.now()) }), list);
  }
  const forgetful = connect({ key: KEY, listMemoryMs: 0 });
  await show(forgetful);
  assert.equal(await carried({ user: 1, item: "b" }, forgetful), undefined);
  const later = Date.now() + HOUR_MS;
  t.mock.method(Date, "now", () => later);
  assert.equal(await carried({ user: 1, item: "b" }), undefined);
});

test("lists follow a token, a merge and an erasure, and outlast a failed record", async (t) => {
  const { client, carried, connect, relay } = await openShop(t, { retries: 0 });
  const visitor = connect({ token: () => signToken("ada", SECRET) });
  const { list } = await visitor.placementList("home");
  assert.equal(await carried({ user: "ada", item: "a" }, visitor), list);

  await client.placementList("home", { user: "guest" });
  await client.merge("bob", { from: "guest" });
  assert.equal(await carried({ user: "guest", item: "a" }), undefined);
  relay.faults.push(refusal(503, "overloaded"));
  await assert.rejects(client.record({ user: "bob", item: "a" }), { status: 503 });
  assert.equal(await carried({ user: "bob", item: "a" }), list);
  await client.eraseUser("bob");
  assert.equal(await carried({ user: "bob", item: "b" }), undefined);
});

test("an older service gets no list, and an older replica costs no event", async (t) => {
  const { client, carried, relay, stored } = await openShop(t);
  const older = { items: [{ item: "a", score: 1 }], source: "popular", model: null };
  relay.faults.push({ status: 200, body: JSON.stringify(older) });
  await client.recommend({ user: "ada" });
  assert.equal(await carried({ user: "ada", item: "a" }), undefined);

  await client.recommend({ user: "ada" });
  const detail = "[0].list: unknown field `list`, expected one of `user`, `item`, `type`";
  const unknown = { status: 422, body: JSON.stringify({ code: "invalid_field", detail }) };
  relay.faults.push(unknown);
  assert.equal(await carried({ user: "ada", item: "b" }), undefined);
  relay.faults.push(unknown);
  await client.record({ user: "ada", item: "c" });
  assert.deepEqual(await stored("ada"), ["view a", "view b", "view c"]);
});

test("the memory drops the oldest users, and one user's oldest items", () => {
  const shown = new ShownLists({});
  const show = (user, from, length) => {
    const items = Array.from({ length }, (_, place) => ({ item: String(from + place) }));
    shown.remember(user, { list: "home", items });
  };
  const isKept = (user, item) => shown.labelled({ user, item }).list === "home";
  show("crawler", 0, 1000);
  show("crawler", 1000, 10);
  assert.deepEqual([isKept("crawler", 9), isKept("crawler", 10)], [false, true]);
  for (let user = 0; user < 1001; user++) show(user, 0, 100);
  assert.deepEqual([isKept("crawler", 10), isKept(0, 0), isKept(1, 0)], [false, false, true]);
  assert.equal(shown.save().length, 1000);
});
