// The filter field, the rules about properties, and the address that keeps them.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { addRule, button, list, listedAt, region, shows, titles } from "./support/console.js";
import { startShop } from "./support/shop.js";

const field = (page, name = "Filter") => page.getByRole("combobox", { name, exact: true });
const suggested = (page) => page.getByRole("listbox").locator("bdi").allTextContents();
const inAddress = (page) => Object.fromEntries(new URLSearchParams(page.url().split("?")[1]));

async function apply(input, filter) {
  await input.fill(filter);
  await input.press("Enter");
}

test("filtering a shop", async (t) => {
  const service = await startShop(t);
  const patches = Array.from({ length: 48 }, (_, number) => ({
    item: `p${number}`,
    properties: { price: number + 1, brand: `Brand ${number % 3}`, stock: { DE: number % 2 } },
  }));
  await service.call("PATCH", "/v1/items", patches);

  /** Waits until the panel shows what the API gives, which must not be empty. */
  async function follows(panel, path, query) {
    const expected = await listedAt(service, `${path}?${new URLSearchParams(query)}`);
    assert.ok(expected.length > 0);
    await settlesOn(() => titles(panel), expected);
  }

  await t.test("a filter is written by keyboard, with names suggested where they fit", () =>
    visit(`${service.url}/#user/s1`, {}, async (page) => {
      const { keyboard } = page;
      const panel = region(page, "Their list");
      await page.getByPlaceholder("price < 5").focus();
      await keyboard.press("ArrowDown");
      const all = ["brand", "price", "stock.DE", "id", "title", "tags", "group"];
      await settlesOn(() => suggested(page), all);
      await shows(page.getByRole("option", { selected: true, name: "brand" }), "text, 48 items");
      await assertAccessible(page);
      await keyboard.press("Escape");
      await settlesOn(() => suggested(page), []);

      await keyboard.type("I");
      await settlesOn(() => suggested(page), ["id", "price", "title"]);
      for (const key of ["ArrowUp", "ArrowUp", "Enter"]) await keyboard.press(key);
      await keyboard.type('< 20 AND NOT title = "tea or b');
      assert.deepEqual(await suggested(page), []);
      await keyboard.type('" and (de');
      await settlesOn(() => suggested(page), ["stock.DE"]);
      for (const key of ["ArrowDown", "Tab"]) await keyboard.press(key);
      await keyboard.type("> 0)");
      assert.deepEqual(inAddress(page), {});
      await keyboard.press("Enter");

      const filter = 'price < 20 AND NOT title = "tea or b" and (stock.DE > 0)';
      assert.equal(await field(page).inputValue(), filter);
      await follows(panel, "/v1/users/s1/recommendations", { filter });
      assert.deepEqual(inAddress(page), { filter });
      await page.reload();
      await follows(panel, "/v1/users/s1/recommendations", { filter });
      assert.equal(await field(page).inputValue(), filter);

      await region(page, "Similar users").getByRole("link").first().click();
      await settlesOn(() => page.url().includes("/s1?"), false);
      await settlesOn(() => inAddress(page), { filter });
      await button(page, "Clear").click();
      await settlesOn(() => inAddress(page), {});
    }),
  );

  await t.test("each field shows the service's error and warnings, on a phone", async () => {
    for (const [address, label, panelName, path, n] of [
      ["", "Filter", /^Popular with/, "/v1/popular", 10],
      ["", "Filter the search", "Pick what you like", "/v1/items", 8],
      ["#inspect", "Filter", "Popular", "/v1/popular", 10],
      ["#item/p3", "Filter", "Similar items", "/v1/items/p3/similar", 10],
    ]) {
      await visit(`${service.url}/${address}`, PHONE, async (page) => {
        const panel = region(page, panelName);
        const input = field(page, label);
        await apply(input, "price < < 3");
        await shows(panel.getByRole("alert"), /character 9\b/);
        assert.deepEqual(await titles(panel), []);
        await apply(input, "prise < 3");
        await shows(panel.getByRole("alert"), "No item has the property prise");

        await input.fill("pr");
        await page.getByRole("option", { name: "price" }).tap();
        await page.keyboard.type("<= 3");
        await button(page.locator("form", { has: input }), "Apply").tap();
        await follows(panel, path, { filter: "price <= 3", n });
        assert.equal(await page.getByRole("alert").count(), 0);
        await assertAccessible(page);
        await page.reload();
        await follows(panel, path, { filter: "price <= 3", n });
      });
    }
  });

  await t.test(
    "boosts, limits and diversity work on every list, and travel in a link",
    async () => {
      for (const [address, panelName, path] of [
        ["#inspect", "Popular", "/v1/popular"],
        ["#user/s1", "Their list", "/v1/users/s1/recommendations"],
        ["#item/p3", "Similar items", "/v1/items/p3/similar"],
      ]) {
        const condition = 'price > 40 OR title = "a:b"';
        const query = { boost_where: `${condition}:1000`, max_per: "brand:2", diversity: "1" };
        let link;
        await visit(`${service.url}/${address}`, PHONE, async (page) => {
          await addRule(page, "Boost where", condition, "1000");
          await addRule(page, "Limit per", "brand", "2");
          await page.getByRole("slider", { name: "Diversity" }).press("End");
          await follows(region(page, panelName), path, query);
          assert.deepEqual(inAddress(page), query);
          await assertAccessible(page);
          link = page.url();
        });
        await visit(link, {}, async (page) => {
          await follows(region(page, panelName), path, query);
          await button(page, `Remove the rule for ${condition}`).click();
          await settlesOn(() => Object.keys(inAddress(page)), ["max_per", "diversity"]);
          await button(page, "Reset options").click();
          await follows(region(page, panelName), path, {});
        });
      }
    },
  );

  await t.test("a wrong address gets the service's reason, and a way on", () =>
    visit(`${service.url}/#inspect?max_per=<i>&diversity=x&nonsense=%`, {}, async (page) => {
      await shows(region(page, "Popular").getByRole("alert"), "<i>");
      await button(page, "Reset options").click();
      await follows(region(page, "Popular"), "/v1/popular", {});
      await page.goto(`${service.url}/#try?filter=price=1`);
      await settlesOn(() => titles(list(page)), ["Tea 0"]);
    }),
  );
});
