// What goes together, the user and the context of a list, users' properties, and vectors.

import assert from "node:assert/strict";
import test from "node:test";

import { signToken } from "../src/index.js";
import { SECRET, startShop } from "./support.js";

const ids = ({ items }) => items.map(({ item }) => item).sort();

test("every list waits for its user's tracked events, also with a token", async (t) => {
  const { connect } = await startShop(t);
  const lists = [
    (client, options) => client.together("a", options),
    (client, options) => client.togetherWithBasket(["a", "unknown"], options),
    (client, options) => client.similar("a", options),
    (client, options) => client.popular({ ...options, exclude: ["a"] }),
  ];
  for (const [user, ask] of lists.entries()) {
    const client = connect({ token: () => signToken(user, SECRET) });
    client.track({ user, item: "b" });
    assert.deepEqual(ids(await ask(client, { user, context: { device: "phone" } })), ["c"]);
    assert.deepEqual(ids(await ask(client, { user, seen: "only", seen_types: ["view"] })), ["b"]);
    await assert.rejects(ask(client, { user: "first" }), { status: 403 });
    await assert.rejects(ask(client, { user, filter: "tags = @user.likes" }), { status: 403 });
  }
});

test("a context means the same in a query and in a body", async (t) => {
  const client = (await startShop(t)).connect();
  await client.patchItem("b", { properties: { price: 5, published: new Date(0) } });
  await client.patchItem("c", { properties: { price: 9, published: new Date(5000) } });
  const properties = { most: { price: 5 }, likes: "y", since: new Date(0) };
  await client.patchUser("ada", { properties });
  const filter = "price <= @user.most.price AND tags = @user.likes AND published >= @user.since";
  for (const [context, expected] of [
    [{ likes: null, since: undefined }, ["b"]],
    [{ most: { price: 9 } }, ["b", "c"]],
    [{ "most.price": 9, likes: ["x", "z"] }, ["b"]],
    [{ most: { price: 9 }, since: new Date(1000) }, ["c"]],
  ]) {
    const options = { user: "ada", filter, context };
    assert.deepEqual(ids(await client.together("a", options)), expected);
    assert.deepEqual(ids(await client.togetherWithBasket(["a"], options)), expected);
  }
  assert.deepEqual(await client.togetherWithBasket([]), await client.popular());
});

test("users' properties go in and come out", async (t) => {
  const client = (await startShop(t)).connect();
  await client.importUsers("customer_id,country,age\nada,DE,36\nbo,PT,7\n");
  await client.patchUser("ada", { properties: { age: null, country: undefined, member: true } });
  await client.patchUser("bo", { properties: null });
  await assert.rejects(client.patchUser("ada", { properties: { member: NaN } }), /member is NaN/);
  client.track({ user: "ada", item: "a" });
  const ada = { user: "ada", properties: { country: "DE", member: true } };
  assert.deepEqual(await client.getUser("ada"), { ...ada, ratings: 0, events: 1 });
  const exported = [];
  for await (const line of client.exportUsers()) exported.push(line);
  assert.deepEqual(exported, [ada]);
});

test("a vector may be a typed array", async (t) => {
  const client = (await startShop(t)).connect();
  await client.putItem("a", { vector: new Float32Array([0.5, -1]) });
  await client.patchItem("b", { vector: new Float64Array([0.25, 2]) });
  await client.patchItems([{ item: "c", vector: new Float32Array([3, 4]) }]);
  const vectors = [];
  for await (const { vector } of client.exportItems()) vectors.push(String(vector));
  assert.deepEqual(vectors, ["0.5,-1", "0.25,2", "3,4"]);
  assert.deepEqual((await client.item("a")).vector, [0.5, -1]);
  assert.equal((await client.item("a", { vector: false })).vector, undefined);

  await assert.rejects(client.patchItem("a", { vector: new Float32Array([NaN, 1]) }), /NaN/);
  await assert.rejects(client.patchItem("a", { vector: [1, 2, 3] }), { status: 422 });
  await client.deleteVectors();
  await client.patchItem("a", { vector: [1, 2, 3] });
  assert.equal((await client.item("b")).vector, undefined);
});
