import assert from "node:assert/strict";
import test from "node:test";

import { assertAccessible, settlesOn, visit } from "./support/browser.js";
import { button, region, rows, shows } from "./support/console.js";
import { eventually, startDemo, startService } from "./support/service.js";

test("an operator trains, refines and rolls back", async (t) => {
  const service = await startService(t, {}, ["--demo"]);
  await visit(`${service.url}/#operate`, {}, async (page) => {
    const training = region(page, "Training");
    await button(page, "Train").click();
    await shows(training, "Published model 1");

    const job = await service.call("GET", "/v1/jobs/1");
    const stages = training.getByRole("list", { name: "Stages" }).locator("b");
    assert.deepEqual(
      await stages.allTextContents(),
      job.stages.map(({ name }) => name),
    );
    await training.getByRole("img", { name: `in ${job.history.length} epochs` }).waitFor();
    const drawn = await training
      .locator(".dots")
      .evaluateAll((paths) =>
        paths.flatMap((dots) => dots.getAttribute("d").match(/M[\d.]+ [\d.]+/g)),
      );
    assert.equal(drawn.length, job.history.length);

    const { quality } = job;
    const figures = [
      quality.ndcg_at_10,
      ...[quality.popularity_ndcg_at_10, quality.trending_ndcg_at_10].sort((a, b) => b - a),
      quality.validation_rmse,
      quality.biases_rmse,
      quality.global_mean_rmse,
      ...[quality.together_ndcg_at_10, quality.counting_ndcg_at_10].filter((it) => it !== null),
    ];
    await settlesOn(
      () => region(page, "Model quality").getByRole("definition").allTextContents(),
      figures.map((figure) => figure.toPrecision(4)),
    );

    await button(page, "Refine").click();
    await shows(training, "Published model 2");
    await button(page, "Roll back to model 1").click();
    await assertAccessible(page);
    assert.equal((await service.status()).model, 2, "one press only proposes");
    await button(page, "Serve model 1").click();
    await shows(page, "Model 1 is held");
    await shows(rows(region(page, "Models")).filter({ hasText: "Model 1" }), "Serving");
    assert.equal((await service.status()).model, 1);

    await page.getByLabel("Algorithm for training").selectOption("als");
    await button(page, "Train").click();
    await eventually(async () => assert.ok((await stages.allTextContents()).includes("als")));
    await page.getByLabel("Job on show").selectOption("1");
    await shows(training, "Published model 1");
  });
});

test("the console offers every algorithm that the API takes", async (t) => {
  const service = await startService(t);
  const { paths } = await service.call("GET", "/openapi.json");
  const { schema } = paths["/v1/train"].post.parameters.find(({ name }) => name === "algorithm");
  await visit(`${service.url}/#operate`, {}, async (page) => {
    const offered = page.getByLabel("Algorithm for training").locator("option:not([value=''])");
    await settlesOn(async () => (await offered.allTextContents()).sort(), schema.enum.toSorted());
  });
});

test("a running job is plotted as it goes, and can be canceled", async (t) => {
  const service = await startDemo(t, { "training.threads": 1 });
  await visit(`${service.url}/#operate`, {}, async (page) => {
    const training = region(page, "Training");
    await shows(training, "Published model 1");
    await service.call("POST", "/v1/refine?epochs=10000");
    await button(page, "Cancel job 2").focus();
    const plotted = () => training.getByRole("img").getAttribute("aria-label");
    const first = await plotted();
    await eventually(async () => assert.notEqual(await plotted(), first));

    // The button still has the focus, after all that redrawing.
    await page.keyboard.press("Enter");
    await shows(training, "Canceled");
    assert.equal((await service.call("GET", "/v1/jobs/2")).state, "canceled");
    assert.equal((await service.status()).model, 1);
  });
});
