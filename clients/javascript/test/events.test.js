import assert from "node:assert/strict";
import test from "node:test";

import { KEY, startShop } from "./support.js";

test("values, guests and impressions go in and come out", async (t) => {
  const { connect, stored } = await startShop(t);
  const client = connect({ key: KEY });
  client.track({ user: "ada", item: "a", type: "purchase", value: 17.8 });
  client.trackImpressions("ada", [{ item: "b", score: 1 }, "c"]);
  await client.importEvents("order_id,customer_id,sku,qty,price\n7,,a,6,2.55\n", {
    guests: "keep",
  });
  const values = {};
  for await (const { user, value } of client.exportEvents({ values: true })) {
    if (value !== undefined) values[user] = value;
  }
  assert.deepEqual(values, { ada: 17.8, "order:7": 15.3 });
  assert.deepEqual(await stored("ada"), ["purchase a", "impression b", "impression c"]);

  client.trackImpressions("ada", ["a"]);
  await client.deleteEventType("impression");
  assert.deepEqual(await stored("ada"), ["purchase a"]);
  const unpriced = { user: "ada", item: "a", value: NaN };
  assert.throws(() => client.track(unpriced), /value is NaN/);
  await assert.rejects(client.record(unpriced), /value is NaN/);
});

test("impressions take no room from picks, and are sent after them", async (t) => {
  const { connect, relay, service } = await startShop(t);
  const lost = [];
  const client = connect({ key: KEY, onError: (error) => lost.push(...error.events) });
  client.trackImpressions("ada", Array(10_001).fill("a"));
  client.track({ user: "ada", item: "b" });
  await client.flush();
  assert.deepEqual(lost, [{ user: "ada", item: "a", type: "impression" }]);
  // The first batch was due before the pick came.
  assert.equal(JSON.parse(relay.sent("POST")[1].body)[0].item, "b");

  client.trackImpressions("ada", ["c"]);
  await client.flush();
  assert.equal(lost.length, 1);
  assert.equal((await service.call("GET", "/v1/users/ada/events?type=view")).total, 1);
});
