// The page for one placement: its form beside its preview, and saving and deleting it.

import { idInAddress, reportAddress } from "../core/address.js";
import { call, noteWrite, route, withQuery } from "../core/api.js";
import { h } from "../core/dom.js";
import { keyForm } from "../core/key-form.js";
import { Remote } from "../core/remote.js";
import { announce, redraw, redrawAndFocus } from "../core/screen.js";
import { may } from "../core/status.js";
import {
  button,
  confirmation,
  empty,
  explanation,
  failure,
  notice,
  panel,
} from "../core/widgets.js";
import { complaints } from "../items/filter-form.js";
import { loadVocabulary, vocabulary } from "../items/vocabulary.js";
import {
  asSent,
  discardDraft,
  edited,
  fingerprint,
  isOvertaken,
  isUnsaved,
  noteSaved,
  setDraft,
} from "./drafts.js";
import { PlacementForm } from "./form.js";
import { parameterNames } from "./parameters.js";
import { describePins, pinProblem, PinsForm } from "./pins.js";
import { Preview } from "./preview.js";
import { generatedBadge, isAboutItem, loadPlacements, saved, savedPlacement } from "./saved.js";

class Editor {
  /** @type {Remote<Api.Written>} */
  #saving = new Remote();
  /** @type {Remote<Api.Written>} */
  #deletion = new Remote();
  #asksToDelete = false;
  /** The model and the saved placement for which the preview was last loaded. */
  #previewedFor = "";
  #form;
  #pins;
  #preview;

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    // The forms are on show only while there is a definition.
    const read = () => /** @type {Api.Definition} */ (edited(name));
    const write = (/** @type {Partial<Api.Definition>} */ change) => {
      setDraft(name, { ...read(), ...change });
      this.#afterChange();
    };
    this.#form = new PlacementForm(read, write);
    this.#pins = new PinsForm(read, write);
    this.#preview = new Preview(name, () => edited(name));
    loadVocabulary();
  }

  /** @param {Api.Status} status */
  async refresh({ model, items }) {
    if (vocabulary.some((part) => part.needsRetry)) loadVocabulary();
    if (!this.#saving.loading && !saved.loading) await loadPlacements();
    describePins(edited(this.name)?.pins ?? []);
    const situation = JSON.stringify([model, items, fingerprint(savedPlacement(this.name))]);
    if (situation === this.#previewedFor && !this.#preview.reply.needsRetry) return;
    this.#previewedFor = situation;
    this.#preview.load();
  }

  #afterChange() {
    if (!this.#saving.loading) this.#saving.clear();
    this.#preview.loadSoon();
    redraw();
  }

  /** @param {Api.Definition} definition */
  async #save(definition) {
    const body = asSent(definition);
    const written = await this.#saving.load(async () => {
      const reply = await call("PUT", route`v1/placements/${this.name}`, { body });
      noteWrite(reply);
      // The draft stays until the saved placement is here, or the form would flash the old one.
      await loadPlacements();
      return reply;
    });
    if (!written) return;
    noteSaved(this.name, body);
    redraw();
  }

  #discard() {
    discardDraft(this.name);
    if (savedPlacement(this.name)) this.#afterChange();
    else location.hash = "#placements";
  }

  /** @param {boolean} asks */
  #askToDelete(asks) {
    this.#asksToDelete = asks;
    this.#deletion.clear();
    if (asks) redrawAndFocus("deletion");
  }

  async #delete() {
    const written = await this.#deletion.load(() =>
      call("DELETE", route`v1/placements/${this.name}`),
    );
    if (!written) return;
    noteWrite(written);
    discardDraft(this.name);
    saved.clear();
    announce(`The placement ${this.name} is deleted.`);
    location.hash = "#placements";
  }

  view() {
    const definition = edited(this.name);
    const stored = savedPlacement(this.name);
    const back = h("a", { href: "#placements" }, "All placements");
    if (!definition) {
      return [failure(saved.error), saved.value && empty("There is no such placement", back)];
    }
    const hasList = definition.list !== "none";
    const report = h("a", { href: reportAddress(this.name) }, "Its report and experiments");
    return [
      h(
        "div.subject",
        {},
        h("p.controls", {}, back, stored && report),
        stored && generatedBadge(stored),
      ),
      stored?.experiment &&
        explanation(
          `The experiment “${stored.experiment}” is running here. If you save now, its variants change too, and its result will mix before and after. The preview ignores the experiment.`,
        ),
      h(
        "div.columns.editor",
        {},
        h(
          "div.stack",
          {},
          this.#form.listPanel(),
          hasList && [
            this.#form.rulesPanel(this.#preview.filterProblem()),
            this.#pins.view(),
            this.#form.fieldsPanel(),
          ],
        ),
        this.#preview.view(definition),
      ),
      this.#saveBar(definition),
      h(
        "div.columns",
        {},
        requestPanel(this.name, definition),
        may("admin") ? stored && this.#deletionPanel(stored) : locked(),
      ),
    ];
  }

  /** @param {Api.Definition} definition */
  #saveBar(definition) {
    const hasChanges = isUnsaved(this.name);
    const isNew = !savedPlacement(this.name);
    const hasWrongPin = definition.pins.some(pinProblem);
    const state = [
      hasChanges ? (isNew ? "Not saved yet." : "Unsaved changes.") : "All changes are saved.",
      hasChanges && hasWrongPin && "A pin needs mending.",
      hasChanges && !may("admin") && "Saving needs the admin key.",
    ];
    const blocked = !hasChanges || hasWrongPin || !may("admin") || this.#saving.loading;
    return h(
      "div.save-bar",
      // It stays in sight after a save, to say that it worked and to show any warnings.
      {
        "data-in-sight": hasChanges || this.#saving.value !== undefined,
        "data-unsaved": hasChanges,
      },
      !this.#saving.loading &&
        isOvertaken(this.name) &&
        notice(
          "warn",
          "Somebody has changed this placement since you began. Saving replaces their change.",
        ),
      complaints(this.#saving),
      h("p", { role: "status" }, state.filter(Boolean).join(" ")),
      hasChanges && button("Discard", () => this.#discard()),
      button("Save", () => this.#save(definition), { look: "primary", blocked }),
    );
  }

  /** @param {Api.Placement} placement */
  #deletionPanel({ name, experiment }) {
    const blocked = experiment !== undefined;
    return panel(
      { id: "delete-title", title: "Delete it" },
      h(
        "p.quiet",
        {},
        blocked ? "End its experiment first." : "What it has earned stays in the reports.",
      ),
      failure(this.#deletion.error),
      this.#asksToDelete
        ? confirmation(
            "deletion",
            `A page that still asks for “${name}” will get an error. To leave the place empty instead, let it show “Nothing”.`,
            button("Delete the placement", () => this.#delete(), {
              look: "primary",
              blocked: this.#deletion.loading,
            }),
            button("Keep it", () => this.#askToDelete(false)),
          )
        : h(
            "div.controls",
            {},
            button("Delete…", () => this.#askToDelete(true), { blocked }),
          ),
    );
  }
}

/**
 * @param {string} name
 * @param {Api.Definition} definition
 */
function requestPanel(name, { list, options }) {
  const query = {
    user: "USER_ID",
    item: isAboutItem({ list, options }) ? "ITEM_ID" : undefined,
    param: parameterNames(options).map((parameter) => `${parameter}:VALUE`),
  };
  return panel(
    { id: "request-title", title: "For your developer" },
    h(
      "p.request",
      {},
      h("b", {}, "GET"),
      ` /${withQuery(route`v1/placements/${name}/list`, query)}`,
    ),
    h(
      "p.quiet",
      {},
      "This fetches the list. For the reports, send the reply's ",
      h("code", {}, "list"),
      " with the event of each click.",
    ),
  );
}

function locked() {
  return panel(
    { id: "locked-title", title: "Saving and deleting need the admin key" },
    keyForm("admin"),
  );
}

/** @type {Editor | undefined} */
let editor;

/** @type {import("../core/screen.js").Page} */
export const placementPage = {
  hash: "#placement/",
  label: "Placements",
  heading: () => `Placement “${idInAddress()}”`,

  refresh(status, { entering }) {
    if (entering || editor?.name !== idInAddress()) editor = new Editor(idInAddress());
    editor.refresh(status);
  },

  view: () => (editor?.name === idInAddress() ? editor.view() : []),
};
