// The dialog in which the analyzer is chosen and checked.
import { attempt, byId, element, fieldsOf, onSubmit, post } from "./common.js";

const dialog = byId("analyzer");
const form = byId("analyzer-form");
const messages = form.querySelector(".messages");
const buttons = form.querySelectorAll("button:not([data-close])");

/** Whether there is one. If not, the dialog opens. */
export function hasAnalyzer() {
  if (!("chosen" in dialog.dataset)) dialog.showModal();
  return "chosen" in dialog.dataset;
}

byId("analyzer-button").addEventListener("click", () => dialog.showModal());
addEventListener("click", ({ target }) => target.closest("[data-close]")?.closest("dialog").close());

onSubmit(form, () =>
  attempt(messages, "Checking the connection…", buttons, async () => {
    byId("checkup").replaceChildren();
    const answer = await post("analyzer/check", fieldsOf(form));
    byId("checkup").innerHTML = answer.html;
    if (answer.in_use && !("practice" in dialog.dataset)) {
      byId("in-use").textContent = `: ${answer.in_use}`;
      dialog.dataset.chosen = "";
    }
  }),
);

byId("search")?.addEventListener("click", () =>
  attempt(messages, "Searching…", buttons, async () => {
    const { addresses } = await post("analyzer/search");
    byId("addresses").replaceChildren(...addresses.map((value) => element("option", { value })));
    form.elements.address.value ||= addresses[0] ?? "";
    const found = addresses.length ? `Found ${addresses.join(", ")}.` : "Nothing was found.";
    return [["said", `${found} An analyzer on the network may not show; type its address then.`]];
  }),
);
