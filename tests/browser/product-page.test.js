// What goes with an item, whom a list is for, users' properties, and vectors.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { button, chooseFile, listedAt, region, shows, titles } from "./support/console.js";
import { startShop } from "./support/shop.js";

const suggested = (page) => page.getByRole("listbox").locator("bdi").allTextContents();
const filterField = (page) => page.getByRole("combobox", { name: "Filter", exact: true });
const entry = (page) => region(page, "Properties").locator("dt, dd").allTextContents();

async function enter(input, text) {
  await input.fill(text);
  await input.press("Enter");
}

test("the product page and its visitor", async (t) => {
  const service = await startShop(t);

  /** Waits until the panel shows this request and its answer, which it returns. */
  async function follows(panel, path, query = {}) {
    const route = `${path}?${new URLSearchParams(query)}`.replaceAll("%3A", ":").replace(/\?$/, "");
    const expected = await listedAt(service, route);
    assert.ok(expected.length > 0);
    await settlesOn(() => panel.locator(".request").textContent(), `GET ${route}`);
    await settlesOn(() => titles(panel), expected);
    return expected;
  }

  await t.test("a file of users is checked and imported, on a phone", () =>
    visit(`${service.url}/#operate`, PHONE, async (page) => {
      await chooseFile(page, "customers.csv", "customer_id,aisle,age\ns1,Tools,36\ns2,<i>,\n");
      await shows(page, "2 users found");
      await shows(region(page, "Import").getByRole("table"), '"aisle":"Tools"');
      await assertAccessible(page);
      await button(page, "Import 2 users").tap();
      await shows(page, "Imported 2 users");
      const { properties } = await service.call("GET", "/v1/users/s1");
      assert.deepEqual(properties, { aisle: "Tools", age: 36 });
    }),
  );

  await t.test("both of an item's lists follow a user and a context, also in a link", async () => {
    const both = (page, query) =>
      Promise.all([
        follows(region(page, "Goes with it"), "/v1/items/p13/together", query),
        follows(region(page, "Similar items"), "/v1/items/p13/similar", query),
      ]);
    const filter = "tags = @user.aisle";
    const query = [
      ["user", "s1"],
      ["context", "aisle:Tea"],
      ["context", "note:a, b"],
      ["filter", filter],
    ];
    let link;
    await visit(`${service.url}/#item/p13`, PHONE, async (page) => {
      const [forAnybody] = await both(page);
      assert.ok(forAnybody.includes("Garden 2"));
      await enter(page.getByLabel("For user"), "s1");
      const [forUser] = await both(page, { user: "s1" });
      assert.ok(!forUser.includes("Garden 2"));
      await enter(filterField(page), filter);
      assert.match((await both(page, { user: "s1", filter }))[0][0], /^Tools/);
      await enter(page.getByLabel("Context"), "aisle:Tea,note:a, b");
      assert.match((await both(page, query))[0][0], /^Tea/);
      await assertAccessible(page);
      link = page.url();
    });
    await visit(link, {}, async (page) => {
      await both(page, query);
      await enter(page.getByLabel("Context"), "aisle");
      await shows(region(page, "Goes with it").getByRole("alert"), "NAME:VALUE");
      await button(page, "Reset options").click();
      await both(page);
      assert.equal(await page.getByLabel("For user").inputValue(), "");

      await enter(page.getByLabel("For user"), "s1");
      await page.getByLabel("Seen items").selectOption("only");
      await both(page, { user: "s1", seen: "only" });
      await enter(page.getByLabel("For user"), "");
      await both(page);

      await filterField(page).fill("tags = @");
      await settlesOn(() => suggested(page), ["@item.", "@user."]);
      await page.getByRole("option", { name: "@item." }).click();
      await settlesOn(() => suggested(page), ["id", "title", "tags", "group"]);
    });
  });

  await t.test("a user's page follows their properties, and a filter suggests them", () =>
    visit(`${service.url}/#user/s1`, {}, async (page) => {
      await settlesOn(() => entry(page), ["age", "36", "aisle", "Tools"]);
      await enter(page.getByLabel("Context"), "device:phone");
      await filterField(page).fill("tags = @u");
      const names = ["@user.", "@user.age", "@user.aisle", "@user.device"];
      await settlesOn(() => suggested(page), names);
      await assertAccessible(page);
      await page.keyboard.type("ser.ai");
      for (const key of ["ArrowDown", "Enter", "Enter"]) await page.keyboard.press(key);
      assert.equal(await filterField(page).inputValue(), "tags = @user.aisle ");
      const firstAisle = async () => (await titles(region(page, "Their list")))[0]?.split(" ")[0];
      await settlesOn(firstAisle, "Tools");

      await service.call("PATCH", "/v1/users/s1", { properties: { aisle: "Paper", age: null } });
      await settlesOn(() => entry(page), ["aisle", "Paper"]);
      await settlesOn(firstAisle, "Paper");

      await service.call("PATCH", "/v1/users/new", { properties: { aisle: "<i>" } });
      await page.goto(`${service.url}/#user/new`);
      await settlesOn(() => entry(page), ["aisle", "<i>"]);
      await shows(page, "No ratings or events yet");
    }),
  );

  await t.test("an item's page says whether it has a vector", async () => {
    await service.call("PATCH", "/v1/items/p1", { vector: [1, 2, 3] });
    await visit(`${service.url}/#item/p1`, {}, async (page) => {
      await shows(page, "Vector of 3 numbers");
      await page.goto(`${service.url}/#item/p2`);
      await shows(page, "No vector");
    });
  });

  await t.test(
    "the quality panel has the product page and the context once they are measured",
    () =>
      visit(`${service.url}/#inspect`, PHONE, async (page) => {
        // This shop is too small for either, so the figures are put into the service's answer.
        let figures = { together_ndcg_at_10: null, context_properties: [] };
        const status = await service.status();
        await page.route("**/v1/status*", (route) =>
          route.fulfill({ json: { ...status, quality: { ...status.quality, ...figures } } }),
        );
        await page.goto(`${service.url}/#operate`);
        const panel = region(page, "Model quality");
        await settlesOn(() => panel.getByRole("heading", { level: 3 }).count(), 1);
        figures = {
          together_ndcg_at_10: 0.22,
          counting_ndcg_at_10: 0.2,
          context_properties: ["country", "device"],
        };
        await shows(panel, /^10.* higher than “Plain counting”/);
        const helpful = panel
          .getByRole("list", { name: "Context that helps" })
          .getByRole("listitem");
        assert.deepEqual(await helpful.allTextContents(), ["country", "device"]);
        await assertAccessible(page);
      }),
  );
});
