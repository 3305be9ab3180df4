// The parts of the console, found as a screen reader would find them.

export const region = (page, name) => page.getByRole("region", { name });
export const browsing = (page) => region(page, "Rate what you know");
export const list = (page) => region(page, /^(Picked for|Popular with)/);

export const visitStrip = (page) => region(page, "Your visit");

export const button = (scope, name) => scope.getByRole("button", { name, exact: true });
export const rows = (scope) => scope.getByRole("listitem");
export const titles = (scope) => scope.locator(".title").allTextContents();

export const shows = (scope, text) =>
  scope.getByText(text).filter({ visible: true }).first().waitFor();

export function chooseFile(page, name, content) {
  const file = { name, mimeType: "text/csv", buffer: Buffer.from(content) };
  return page.getByLabel("Drop a file, or choose one").setInputFiles(file);
}

export async function addRule(page, kind, subject, amount) {
  await page.getByRole("combobox", { name: "Rule" }).selectOption(kind);
  await page.getByLabel(/^(Tag|Condition|Property)$/).fill(subject);
  if (amount) await page.getByLabel(/^(Factor|At most)$/).fill(amount);
  await button(page, "Add").click();
}

export async function viewAs(page, user) {
  await button(page, "View as a user").click();
  await page.getByLabel("User id").fill(user);
  await button(page, "View").click();
  await shows(page, "stored rating");
}

/** The titles of the list that the API gives for a GET. */
export async function listedAt(service, route) {
  const { items } = await service.call("GET", route);
  return items.map(({ item, title }) => title ?? `Item ${item}`);
}

/** The titles of the list that the API gives for a request. */
export async function listedBy(service, request) {
  const { items } = await service.call("POST", "/v1/recommendations", request);
  return items.map(({ item, title }) => title ?? `Item ${item}`);
}

export async function enterKey(page, key) {
  await page.getByLabel(/key$/i).and(page.locator("input")).fill(key);
  await page.keyboard.press("Enter");
}
