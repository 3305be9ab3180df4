// The console on a shop with guests, values, returns and impressions.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { button, chooseFile, region, rows, shows } from "./support/console.js";
import { startService } from "./support/service.js";

const ORDERS = `InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice,CustomerID
500,mug,6,2024-01-31,2.55,ada
501,lamp,1,2024-02-01,9,
C502,mug,-2,2024-02-02,2.55,ada
`;
const JUNK = "<b>a/b?</b>";

const texts = (scope, selector) => scope.locator(selector).allTextContents();

test("a shop's orders", async (t) => {
  const service = await startService(t);

  await t.test("are imported with their guests and values", () =>
    visit(`${service.url}/#operate`, PHONE, async (page) => {
      await chooseFile(page, "orders.csv", ORDERS);
      await shows(page, "2 events found");
      await button(page, "Keep the guests' orders").click();
      await shows(page, "3 events found");
      const preview = page.getByRole("group", { name: "The first rows" });
      await shows(preview, "from Quantity × UnitPrice");
      assert.deepEqual(await texts(preview, "td:first-child"), ["ada", "order:501", "ada"]);
      assert.deepEqual(await texts(preview, "td:last-child"), ["15.3", "9", "-5.1"]);
      await page.getByText("Reading options").click();
      assert.equal(await page.getByLabel("Orders with no customer").inputValue(), "keep");
      await assertAccessible(page);
      await button(page, "Import 3 events").click();
      await shows(page, "Imported 3 events.");
    }),
  );

  await service.call("POST", "/v1/events", [
    ...["mug", "lamp", "rug"].map((item) => ({ user: "bo", item, type: "impression" })),
    { user: "ada", item: "lamp", type: "impression" },
    { user: "cy", item: "lamp", type: JUNK },
  ]);

  await t.test("show their values, and no return or impression as a pick", () =>
    visit(`${service.url}/#user/ada`, PHONE, async (page) => {
      const events = region(page, "Events");
      await settlesOn(() => texts(events, ".type"), ["impression", "return", "purchase"]);
      assert.deepEqual(await texts(events, ".no-pick"), ["impression", "return"]);
      const [shown, returned, bought] = await rows(events).allTextContents();
      assert.match(shown, /only shown/);
      assert.match(returned, /Value -5\.10.*takes back/);
      assert.match(bought, /Value 15\.30/);
      assert.deepEqual(await texts(page.getByLabel("Seen means"), "option"), [
        "Any event",
        "purchase",
        JUNK,
      ]);
      await assertAccessible(page);

      await page.goto(`${service.url}/#try`);
      const first = rows(region(page, "Pick what you like")).first();
      await settlesOn(() => texts(first, ".act"), ["purchase", JUNK]);
    }),
  );

  await t.test("are exported with their values, and lose a type only on confirmation", () =>
    visit(`${service.url}/#operate`, PHONE, async (page) => {
      const types = region(page, "Events by type");
      await settlesOn(() => texts(types, ".note"), ["only shown", "takes back"]);
      const saved = page.waitForEvent("download");
      await button(types, "Export with values").click();
      const file = readFileSync(await (await saved).path(), "utf8");
      assert.match(file, /^ada,mug,purchase,2024-01-31T00:00:00Z,15\.3$/m);

      await types.getByLabel("Delete a type").selectOption("impression");
      await button(types, "Delete 4 events").waitFor();
      await assertAccessible(page);
      await button(types, "Keep them").click();
      await types.getByLabel("Delete a type").selectOption(JUNK);
      await shows(types, `“${JUNK}” will be deleted`);
      await button(types, "Delete 1 event").click();
      await settlesOn(() => texts(types, "dt"), ["impression", "purchase", "return"]);
      assert.equal((await service.status()).events, 7);
    }),
  );
});
