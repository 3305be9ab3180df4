import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, PHONE, settlesOn, visit } from "./support/browser.js";
import { button, chooseFile, region, shows } from "./support/console.js";
import { eventually, startService } from "./support/service.js";

function importing(name, use) {
  test(name, async (t) => {
    const service = await startService(t);
    await visit(`${service.url}/#operate`, PHONE, (page) => use(page, service));
  });
}

const cells = (page, table) => page.getByRole("group", { name: table }).getByRole("cell");

importing(
  "a dropped file is shown as it reads, and stored only on request",
  async (page, service) => {
    const dataTransfer = await page.evaluateHandle(() => {
      const transfer = new DataTransfer();
      transfer.items.add(
        new File(["stars;movieId;userId\n4,5;dune;ada\n2;emma;bo\n"], "export.csv"),
      );
      return transfer;
    });
    await page.getByText("Drop a file").dispatchEvent("drop", { dataTransfer });
    await shows(page, "semicolon-separated");
    const preview = await cells(page, "The first rows").allTextContents();
    assert.deepEqual(preview, ["ada", "dune", "4.5", "bo", "emma", "2"]);
    assert.equal((await service.status()).ratings, 0);
    await assertAccessible(page);

    const held = [];
    await page.route("**/v1/ratings/import", (route) => held.push(route));
    await button(page, "Import 2 ratings").click();
    await page.getByRole("progressbar", { name: "Importing" }).waitFor();
    await eventually(() => held[0].continue());
    await shows(page, "Imported 2 ratings.");
    await settlesOn(
      () => page.locator(".counts dd").allTextContents(),
      ["2", "2", "2", "No model"],
    );
  },
);

importing("unknown columns and unclear dates are settled on the page", async (page, service) => {
  await chooseFile(page, "odd.csv", "what,who,when,howmuch\ndune,ada,03/04/2024,4\n");
  const picks = { User: "who", Item: "what", Rating: "howmuch", Time: "when" };
  for (const [name, label] of Object.entries(picks)) {
    await page.getByRole("combobox", { name, exact: true }).selectOption({ label });
  }
  await assertAccessible(page);
  await button(page, "Use these columns").click();
  await button(page, "Day first").click();
  await button(page, "Import 1 rating").click();
  await shows(page, "Imported 1 rating.");

  const { ratings } = await service.call("GET", "/v1/users/ada/ratings");
  assert.deepEqual(ratings, [{ item: "dune", rating: 4, timestamp: "2024-04-03T00:00:00Z" }]);
});

importing("bad rows are listed by line, and can be left out", async (page, service) => {
  await chooseFile(page, "ratings.csv", "user,item,rating\na,x,4\na,y,good\nb,x,3\n");
  await page.getByRole("alert").waitFor();
  const [line, message] = await cells(page, "Bad rows").allTextContents();
  assert.equal(line, "3");
  assert.match(message, /"good"/);
  await assertAccessible(page);

  await button(page, "Leave out the bad rows").click();
  await button(page, "Import 2 ratings").click();
  await shows(page, "Left out 1 bad row.");
  assert.equal((await service.status()).ratings, 2);
});

importing(
  "a catalogue is imported with options of the operator's choice",
  async (page, service) => {
    await chooseFile(page, "shelf.csv", "id,title,genres\n1,Dune,space/sand\n");
    await page.getByRole("radio", { name: "Catalogue" }).check();
    await region(page, "Import").getByText("Reading options").click();
    await page.getByLabel("Tag separator").fill("/");
    await page.keyboard.press("Enter");
    await button(page, "Import 1 item").click();
    await shows(page, "Imported 1 item.");
    assert.deepEqual((await service.call("GET", "/v1/items/1")).tags, ["space", "sand"]);

    await button(page, "Import another file").click();
    await chooseFile(page, "movies.csv", "movieId,title\n2,Emma\n");
    await button(page, "Import 1 item").waitFor();
  },
);

importing("a feed brings the chosen properties, and hides what it lacks", async (page, service) => {
  await service.call("POST", "/v1/items/import", "item,title\na,A\nb,B\nc,C\n");
  await chooseFile(page, "products.csv", "item,title,price,cost\na,A,4.5,1\n");
  await region(page, "Import").getByText("Reading options").click();
  await page.getByLabel("Columns to keep as properties").fill("price");
  await page.keyboard.press("Enter");
  await page.getByLabel("Items that the file lacks").selectOption("hide");
  await shows(page.getByRole("alert"), "half");
  await page.getByLabel("Hide even over half").selectOption("true");
  await shows(page, "2 items that the file lacks will be hidden");
  assert.equal((await service.call("GET", "/v1/items/b")).available, true);
  await assertAccessible(page);

  await button(page, "Import 1 item").click();
  await shows(page, "Imported 1 item. Hid 2 items that the file lacks.");
  assert.deepEqual((await service.call("GET", "/v1/items/a")).properties, { price: 4.5 });
  assert.equal((await service.call("GET", "/v1/items/b")).available, false);
});

importing("a log that is sent as ratings leads on to events", async (page, service) => {
  const log = "visitorid,event,itemid,date\nada,view,dune,03/04/2024\nbo,Cart,dune,05/04/2024\n";
  await chooseFile(page, "export.csv", log);
  await shows(page.getByRole("alert"), "read it as events");
  await button(page, "Read it as events").click();
  await button(page, "Day first").click();
  await button(page, "Import 2 events").waitFor();
  const preview = await cells(page, "The first rows").allTextContents();
  assert.deepEqual(preview.slice(4), ["bo", "dune", "cart", "2024-04-05T00:00:00Z"]);
  await assertAccessible(page);
  await button(page, "Import 2 events").click();
  await shows(page, "Imported 2 events.");
  assert.deepEqual((await service.status()).event_types, { cart: 1, view: 1 });

  // Quantities pass for ratings, so the reply's remark is all that warns of them.
  const quantities = [...Array(9).fill(1), 2, 2, 30].map((units, at) => `u${at},dune,${units}`);
  await button(page, "Import another file").click();
  await chooseFile(page, "ratings.csv", ["user,item,rating", ...quantities].join("\n"));
  await shows(page, "Ratings from 1 to 30");
  const commonest = region(page, "Import").locator(".bars :is(dt, dd)");
  assert.deepEqual(await commonest.allTextContents(), ["1", "9", "2", "2", "30", "1"]);
  await shows(page.getByRole("alert"), "look like counts");
  await button(page, "Read it as events").click();
  await button(page, "purchase").click();
  await button(page, "Import 12 events").click();
  await shows(page, "Imported 12 events.");
  const { ratings, event_types } = await service.status();
  assert.deepEqual([ratings, event_types.purchase], [0, 12]);
});

importing("every option of the reader is on offer", async (page, service) => {
  const { paths } = await service.call("GET", "/openapi.json");
  const taken = paths["/v1/events/import"].post.parameters.map(({ name }) => name);
  const offered = new Set(["dry_run"]);
  await chooseFile(page, "ratings.csv", "user,item,rating\na,x,4\n");
  for (const name of ["Ratings", "Events", "Catalogue"]) {
    await page.getByRole("radio", { name }).check();
    const fields = page.locator("details [name]");
    for (const field of await fields.evaluateAll((all) => all.map((one) => one.name))) {
      offered.add(field);
    }
  }
  assert.deepEqual([...offered].sort(), taken.sort());
});
