// Reading reports, and starting, following and ending experiments.

import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, hasFocus, PHONE, settlesOn, tabTo, visit } from "./support/browser.js";
import { button, enterKey, region, shows } from "./support/console.js";
import { ADMIN_KEY, dayIn, HOSTILE_NAME, KEYS, MARKUP } from "./support/placements.js";
import { READ_KEY, startPricedShop } from "./support/placements.js";
import { startDemo, startService } from "./support/service.js";

const totals = (page) => page.locator(".counts dd:not(.quiet)").allTextContents();
const starter = (page) => region(page, "Start an experiment");
const card = (page, name) => page.getByRole("article", { name });
const cells = (scope) =>
  scope
    .locator("tbody tr")
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));

/** The user gets a placement's list, clicks its first item, and buys it if a value is given. */
async function shop(service, placement, user, { value, daysAgo = 0 } = {}) {
  const reply = await service.call("GET", `/v1/placements/${placement}/list?user=${user}`);
  const event = { user, item: reply.items[0].item };
  const at = (seconds) =>
    new Date(Date.now() - daysAgo * 86_400_000 + seconds * 1000).toISOString();
  await service.call("POST", "/v1/events", [
    { ...event, type: "view", list: reply.list, timestamp: at(-1) },
    ...(value ? [{ ...event, type: "purchase", value, timestamp: at(0) }] : []),
  ]);
}

test("an empty service says what to do next", async (t) => {
  const service = await startService(t);
  await visit(`${service.url}/#reports`, {}, async (page) => {
    await shows(page, "Nothing to report yet");
    await shows(page, "No experiments yet");
    await shows(starter(page), "It takes a placement");
    await assertAccessible(page);
    await page.getByRole("link", { name: "Create a placement" }).click();
    await shows(page, "No placements yet");
  });
});

test("a shop's reports", async (t) => {
  const service = await startPricedShop(t);
  const address = `${service.url}/#reports`;
  for (const name of ["home", "gone", HOSTILE_NAME]) {
    await service.call("PUT", `/v1/placements/${name}`, { list: "personal" });
  }
  await shop(service, "home", "ada", { value: 1200.5 });
  await shop(service, "home", "bob", { value: 99.5, daysAgo: 10 });
  await shop(service, "home", "cy");
  await shop(service, HOSTILE_NAME, "di", { value: 200 });
  await shop(service, "gone", "ed");
  await service.call("POST", "/v1/events", {
    user: "flo",
    item: "p1",
    type: "purchase",
    value: 500,
  });
  await service.call("DELETE", "/v1/placements/gone");
  const experiment = (name) => service.call("GET", `/v1/experiments/${name}`);

  await t.test("give each placement's figures beside the whole site's, by day and period", () =>
    visit(address, {}, async (page) => {
      await settlesOn(
        () => cells(region(page, "By placement")),
        [
          ["home", "1,300.00", "2", "3", "3", "65.0%"],
          [HOSTILE_NAME, "200.00", "1", "1", "1", "10.0%"],
          ["goneDeleted", "0.00", "0", "1", "1", "0.0%"],
          ["All lists", "1,500.00", "3", "5", "5", "75.0%"],
          ["Whole site", "2,000.00", "4", "–", "–", "100.0%"],
        ],
      );
      await shows(page, "Credited revenue is not added revenue.");
      assert.equal(await page.getByText("Generated").count(), 0);

      const byDay = region(page, "By day");
      await byDay.getByRole("img", { name: /^Revenue.+home 1,300.00.+site 2,000.00/ }).waitFor();
      await byDay.getByText("The same as a table").click();
      const days = (await cells(byDay)).map(([, ...figures]) => figures);
      assert.equal(days.length, 30);
      assert.deepEqual(days[0], ["1,200.50", "200.00", "1,900.50"]);
      assert.deepEqual(days[10], ["99.50", "0.00", "99.50"]);

      await page.getByRole("radio", { name: "Clicks" }).check();
      await page.getByRole("radio", { name: "7 days" }).check();
      await page.getByLabel("Report on").selectOption("home");
      await settlesOn(() => totals(page), ["1,200.50", "1", "2", "3"]);
      await page.reload();
      await byDay.getByRole("img", { name: "Clicks by day. In all: home 2." }).waitFor();

      await page.getByRole("radio", { name: "Other" }).check();
      await page.getByLabel("Last day").fill(dayIn(-10));
      await shows(page.getByRole("alert"), "The last day is before the first day.");
      assert.deepEqual(await totals(page), []);
      await page.getByLabel("First day").fill(dayIn(-10));
      await settlesOn(() => totals(page), ["99.50", "1", "1", "0"]);

      await page.goto(`${address}?placement=${encodeURIComponent(MARKUP)}`);
      await shows(page, "No lists in these days");
      assert.equal(await page.getByLabel("Report on").inputValue(), MARKUP);
    }),
  );

  await t.test("start best sellers against a placement with one press, and keep the winner", () =>
    visit(`${address}?placement=home`, {}, async (page) => {
      const name = `home-${dayIn(0)}`;
      await tabTo(page, button(page, "Start"));
      await page.keyboard.press("Enter");
      await hasFocus(card(page, name));
      const started = await experiment(name);
      assert.deepEqual([started.placement, started.goal], ["home", "revenue"]);
      assert.deepEqual(
        started.variants.map((it) => [it.name, it.share, it.list, it.options]),
        [
          ["best-sellers", 0.5, "popular", { type: "purchase", personalize: false }],
          ["current", 0.5, undefined, undefined],
        ],
      );
      await shows(card(page, name), started.summary);

      // Everybody buys, and those who get the best sellers spend twice as much.
      const purchases = [];
      for (let number = 0; number < 400; number++) {
        const user = `buyer${number}`;
        const { variant } = await service.call("GET", `/v1/placements/home/list?user=${user}`);
        const value = (variant === "current" ? 10 : 20) * (1 + (number % 3));
        purchases.push({ user, item: "p1", type: "purchase", value });
      }
      await service.call("POST", "/v1/events", purchases);
      const { summary, variants } = await experiment(name);
      assert.equal(variants[1].verdict, "worse");
      await shows(card(page, name), summary);
      const figures = await cells(card(page, name));
      assert.deepEqual(
        figures.map((row) => row.slice(1)),
        variants.map(({ users, mean }, at) => [
          at ? "Worse" : "Control",
          mean.toFixed(2),
          `${users}`,
          "50%",
        ]),
      );
      const [axis, range] = await Promise.all(
        [".interval", ".range"].map((part) => card(page, name).locator(part).boundingBox()),
      );
      const middle = axis.x + axis.width / 2;
      const drawnRatio = (range.x + range.width - middle) / (range.x - middle);
      assert.ok(range.x < middle);
      assert.ok(Math.abs(drawnRatio - variants[1].high / variants[1].low) < 0.01, `${drawnRatio}`);

      await button(page, `End ${name}`).press("Enter");
      await tabTo(page, page.getByLabel("shows from now on"));
      await page.keyboard.press("ArrowDown");
      await tabTo(page, button(page, "End the experiment"));
      await page.keyboard.press("Enter");
      await shows(card(page, name), "“best-sellers” was kept");
      await hasFocus(card(page, name));
      const { list, options } = await service.call("GET", "/v1/placements/home");
      assert.deepEqual([list, options], ["popular", { type: "purchase", personalize: false }]);
      assert.equal(await starter(page).getByLabel("Name").inputValue(), `${name}-2`);
    }),
  );

  await t.test("take more variants with their own shares, end with no change, and delete", () =>
    visit(address, {}, async (page) => {
      const form = starter(page);
      await form.getByRole("combobox", { name: "Placement" }).selectOption(HOSTILE_NAME);
      await form.getByLabel("Goal").selectOption("More clicks");
      await form.getByLabel("Control shows").selectOption("Like the placement “home”");
      await button(form, "Add a variant").click();
      await hasFocus(form.getByLabel("Variant 3 shows"));
      await form.getByLabel("Name").fill("constructor");
      await form.getByLabel("Share").nth(0).fill("45");
      await form.getByLabel("Share").nth(1).fill("45");
      await shows(form, "The shares add up to 123.3%");
      assert.equal(await button(form, "Start").isDisabled(), true);
      await form.getByLabel("Share").nth(2).fill("10");
      await button(form, "Start").click();
      await shows(card(page, "constructor"), "Running");
      const { goal, variants } = await experiment("constructor");
      assert.equal(goal, "clicks");
      assert.deepEqual(
        variants.map(({ name, share, list }) => [name, share, list]),
        [
          ["home", 0.45, "popular"],
          ["current", 0.45, undefined],
          ["no-list", 0.1, "none"],
        ],
      );

      await button(page, "End constructor").click();
      await shows(page, "There is no verdict yet.");
      await button(page, "End the experiment").click();
      await shows(card(page, "constructor"), "Ended");
      assert.equal((await service.call("GET", `/v1/placements/${HOSTILE_NAME}`)).list, "personal");

      await button(page, "Delete constructor").click();
      await button(page, "Delete the experiment").click();
      await hasFocus(page.getByRole("heading", { name: "Experiments" }));
      await assert.rejects(experiment("constructor"), /no experiment/);
    }),
  );

  await t.test("hold best sellers against a list whose filter names its item", async () => {
    const options = { filter: "brand = @item.brand" };
    await service.call("PUT", "/v1/placements/product", { list: "similar", options });
    await visit(`${address}?placement=product`, {}, async (page) => {
      await button(page, "Start").dblclick({ delay: 150 });
      await shows(card(page, "product-"), "Running");
      const { variants } = await experiment(`product-${dayIn(0)}`);
      assert.deepEqual(variants[0].options, { type: "purchase", personalize: false });
      const { placements } = await service.call("GET", "/v1/placements");
      assert.equal(placements.filter((placement) => placement.experiment).length, 1);
    });
  });
});

test("the read key follows an experiment, and the admin key ends it", async (t) => {
  const service = await startService(t, KEYS);
  const name = "w".repeat(64);
  await service.call("PUT", `/v1/placements/${name}`, { list: "personal" });
  const variants = [{ name }, { name: "none", list: "none" }];
  await service.call("PUT", `/v1/experiments/${name}`, {
    placement: name,
    goal: "clicks",
    variants,
  });
  await visit(`${service.url}/#reports`, PHONE, async (page) => {
    await enterKey(page, READ_KEY);
    await shows(card(page, name), "Running");
    await shows(starter(page), "need the admin key");
    assert.equal(await card(page, name).getByRole("button").count(), 0);
    await enterKey(page, ADMIN_KEY);
    await shows(starter(page), "Every placement is being tested");
    await button(page, `End ${name}`).click();
    await assertAccessible(page);
  });
});

test("the demo's report and experiment", async (t) => {
  const service = await startDemo(t);
  const { experiments } = await service.call("GET", "/v1/experiments");
  const [{ name, placement, summary }] = experiments;
  for (const [device, options] of Object.entries({ desktop: {}, phone: PHONE })) {
    for (const colorScheme of ["light", "dark"]) {
      await t.test(`are marked as generated, and accessible on a ${device} in ${colorScheme}`, () =>
        visit(`${service.url}/#reports`, { ...options, colorScheme }, async (page) => {
          await shows(page, "Generated figures.");
          await shows(
            region(page, "By placement").getByRole("row", { name: placement }),
            "Generated",
          );
          await shows(card(page, name), "Generated");
          await shows(card(page, name), summary);
          await page.getByText("The same as a table").click();
          await button(page, "Add a variant").click();
          await assertAccessible(page);
        }),
      );
    }
  }
});
