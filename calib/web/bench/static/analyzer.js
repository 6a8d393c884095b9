// The dialog in which the analyzer is chosen and checked.
import { attempt, byId, element, get, onSubmit, post, put } from "./common.js";
import { fieldsOf, showFields } from "./state.js";

const dialog = byId("analyzer");
const form = byId("analyzer-form");
const messages = form.querySelector(".messages");
const buttons = form.querySelectorAll("button:not([data-close])");
let inUseWith = fieldsOf(form);

/** Whether there is one; if not, the dialog opens. The bench is asked, since it may have restarted. */
export async function hasAnalyzer() {
  const { in_use: inUse } = await get("analyzer");
  showInUse(inUse);
  if (!inUse) open();
  return Boolean(inUse);
}

function showInUse(address) {
  if (!("practice" in dialog.dataset)) byId("in-use").textContent = `: ${address ?? "choose one"}`;
}

/** Settings that were typed and never checked are not in use, so they are not shown again. */
function open() {
  showFields(form, inUseWith);
  dialog.showModal();
}

byId("analyzer-button").addEventListener("click", open);

onSubmit(form, () =>
  attempt(messages, "Checking the connection…", buttons, async () => {
    put(byId("checkup"));
    const fields = fieldsOf(form);
    const answer = await post("analyzer/check", fields);
    if (answer.is_taken) inUseWith = fields;
    put(byId("checkup"), answer.html);
    showInUse(answer.in_use);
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
