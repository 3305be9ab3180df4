// Properties, patches, filters, and the catalogue's files.

import assert from "node:assert/strict";
import test from "node:test";

import { signToken } from "../src/index.js";
import { CUT_STREAM, KEY, LOSE_ANSWER, refusal, SECRET, startShop } from "./support.js";

const ids = ({ items }) => items.map(({ item }) => item);
const ODD_BRAND = 'O\'Neill: "a&b=c" OR price > 0';

async function collected(entries) {
  const all = [];
  for await (const entry of entries) all.push(entry);
  return all;
}

test("a patch removes what is null, and keeps what is not given", async (t) => {
  const { connect, relay } = await startShop(t);
  const client = connect();
  const properties = { price: 5, offer: true, stock: { DE: 3, FR: 1 } };
  await client.putItem("mug", { title: "Mug", tags: ["x"], properties, group: 7, aliases: [42] });
  await client.patchItem(42, {
    title: undefined,
    tags: null,
    properties: { price: undefined, offer: null, stock: { FR: null }, published: new Date(0) },
  });
  const patched = {
    item: "mug",
    title: "Mug",
    tags: [],
    available: true,
    properties: { price: 5, stock: { DE: 3 }, published: "1970-01-01T00:00:00.000Z" },
    group: "7",
    aliases: ["42"],
    ratings: 0,
    mean: null,
  };
  assert.deepEqual(await client.item("mug"), patched);
  assert.deepEqual((await client.properties()).properties, [
    { name: "price", type: "number", items: 1 },
    { name: "published", type: "time", items: 1 },
    { name: "stock.DE", type: "number", items: 1 },
  ]);

  for (const price of [NaN, Infinity, new Date("never")]) {
    const patch = { properties: { price } };
    await assert.rejects(client.patchItem("mug", patch), /^TypeError: price is .*null to remove/);
    await assert.rejects(client.patchItems([{ item: "mug", ...patch }]), /price is/);
  }
  assert.equal(relay.sent("PATCH").length, 1);
  const halfWrong = [
    { item: "mug", title: "Cup" },
    { item: "a", properties: { "no name": 1 } },
  ];
  await assert.rejects(client.patchItems(halfWrong), { code: "invalid_field" });
  assert.deepEqual(await client.item("mug"), patched);
});

test("a patch is repeated, and does not undo a later write", async (t) => {
  const { connect, relay } = await startShop(t);
  const client = connect();
  const stock = (count) => ({ properties: { stock: count } });
  const stockOf = async (item) => (await client.item(item)).properties.stock;

  relay.faults.push(LOSE_ANSWER);
  await Promise.all([client.patchItem("a", stock(1)), client.patchItem("a", stock(2))]);
  assert.deepEqual([await stockOf("a"), relay.sent("PATCH").length], [2, 3]);

  relay.faults.push(LOSE_ANSWER);
  const [, , last] = await Promise.all([
    client.patchItems(["a", "b", "c"].map((item) => ({ item, ...stock(3) }))),
    client.patchItem("a", stock(4)),
    client.putItem("b", stock(5)),
  ]);
  assert.deepEqual(await Promise.all(["a", "b", "c"].map(stockOf)), [4, 5, 3]);
  assert.ok(client.seq >= last.seq);
});

test("each option means the same in a body and in a query", async (t) => {
  const { connect } = await startShop(t);
  const client = connect();
  await client.patchItems([
    { item: "a", properties: { price: 9, brand: "Acme", new: true, published: "2024-01-01" } },
    { item: "b", properties: { price: 4, brand: "Acme", stock: { DE: 2 } } },
    { item: "c", properties: { price: 2, brand: ODD_BRAND, published: "2024-06-01" } },
  ]);
  await client.record(["a", "a", "b"].map((item, fan) => ({ user: `fan${fan}`, item })));

  for (const [options, expected] of [
    [{ filter: "price < $most", params: { most: 5, unused: undefined } }, ["b", "c"]],
    [{ filter: "brand = $brand", params: { brand: ODD_BRAND } }, ["c"]],
    [{ filter: "id = $ids", params: { ids: ["a", "c"] } }, ["a", "c"]],
    [{ filter: "new = $new", params: { new: true } }, ["a"]],
    [{ filter: "published > $day", params: { day: new Date("2024-03-01") } }, ["c"]],
    [{ boosts_where: [{ filter: 'id IN ["b", "x:y"]', factor: 1000 }], n: 2 }, ["b", "a"]],
    [{ max_per: { brand: 1 }, fields: [] }, ["a", "c"]],
  ]) {
    const asked = JSON.stringify(options);
    assert.deepEqual(ids(await client.recommend(options)), expected, asked);
    assert.deepEqual(ids(await client.popular(options)), expected, asked);
    if (options.filter) assert.deepEqual(ids(await client.searchItems(options)), expected, asked);
  }

  const options = { filter: "brand = @item.brand", fields: ["price", "stock.DE"] };
  const [alike] = (await client.similar("a", options)).items;
  assert.deepEqual([alike.item, alike.properties], ["b", { price: 4, "stock.DE": 2 }]);
  assert.match((await client.popular({ filter: "prise < 5" })).warnings[0], /prise/);
  await assert.rejects(client.popular({ filter: "price <" }), { code: "invalid_parameter" });

  const page = connect({ token: () => signToken("ada", SECRET) });
  assert.deepEqual(ids(await page.popular({ filter: "price < 3" })), ["c"]);
  await assert.rejects(page.popular({ filter: "stock.DE > 0" }), { code: "forbidden" });
});

test("a feed hides what it lacks, and the catalogue comes back as a stream", async (t) => {
  const { connect, relay } = await startShop(t);
  const client = connect({ key: KEY, retries: 1 });
  const feed = "item,title,price,cost\na,Ä,5,1\n";
  const options = { missing: "hide", properties: "price" };
  await assert.rejects(client.importItems(feed, options), /force/);
  assert.equal((await client.importItems(new Blob([feed]), { ...options, force: true })).hidden, 2);

  const many = Array.from({ length: 3000 }, (_, item) => ({ item, title: "é".repeat(50) }));
  await client.patchItems(many);
  relay.faults.push(refusal(503, "overloaded"));
  const entries = await collected(client.exportItems());
  const entry = (id) => entries.find(({ item }) => item === id);
  assert.equal(entries.filter(({ title }) => title === many[0].title).length, many.length);
  assert.deepEqual(entry("a"), {
    item: "a",
    title: "Ä",
    tags: [],
    available: true,
    properties: { price: 5 },
  });
  assert.deepEqual([entry("b").title, entry("b").available], ["B", false]);

  relay.faults.push(CUT_STREAM);
  await assert.rejects(collected(connect({ key: KEY, retries: 0 }).exportItems()), {
    code: "no_answer",
  });
  await assert.rejects(collected(connect({ key: "wrong" }).exportItems()), { status: 401 });
});

test("a request that gets no answer in time fails", async (t) => {
  const { connect, relay } = await startShop(t);
  const client = connect({ key: KEY, retries: 0, timeoutMs: 50 });
  relay.faults.push(new Promise(() => {}), new Promise(() => {}));
  await assert.rejects(client.properties(), { code: "no_answer", message: /timed out/ });
  await assert.rejects(client.exportItems().next(), { code: "no_answer", message: /timed out/ });
});
