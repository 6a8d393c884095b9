// The tuning screen's first card: which unit of which spec, and mending what the store has of them.
import { agrees, askFor, byId, element, post, say } from "./common.js";
import { showFields } from "./state.js";

const LARGEST = 200_000; // bytes; they are kept through a reload, and no spec or sheet comes near this
const start = byId("start");

/** The fields and the files that name the unit. */
export function unitOf({ fields, spec, sheet }) {
  const files = (kept) => (kept ? [new File([new Uint8Array(kept.bytes)], kept.name)] : []);
  return [fields, { spec: files(!fields.spec && spec), sheet: files(sheet) }];
}

/** The changes of state that these files make. A sheet goes with the spec that it came for. */
export async function dropped(files, { fields }) {
  const changes = {};
  for (const file of files) {
    const isSpec = /\.toml$/i.test(file.name);
    const isKnown = file.size < LARGEST && (isSpec || (await post("sheets", {}, { sweeps: [file] })).are_sheets[0]);
    if (!isKnown) throw new Error(`'${file.name}' is neither a spec nor a dimension sheet. Check what was dropped.`);
    changes[isSpec ? "spec" : "sheet"] = { name: file.name, bytes: [...new Uint8Array(await file.arrayBuffer())] };
  }
  return changes.spec ? { sheet: null, ...changes, fields: { ...fields, spec: "" } } : changes;
}

export function renderStart({ fields, spec, sheet, known, isRunning }) {
  Object.assign(start.elements.spec.querySelector("[value='']"), { text: spec ? `${spec.name} (dropped)` : "", hidden: !spec });
  showFields(start, fields);
  byId("begin").disabled = isRunning;
  byId("sheet-words").textContent = sheet ? `Cut to ${sheet.name}` : "";
  byId("remove-sheet").hidden = !sheet;
  byId("known-words").textContent = known ? knownInWords(known, sheet) : "";
  byId("known-deeds").hidden = !known?.sweeps;
  byId("known-history").href = known?.history ?? "";
}

function knownInWords({ sweeps, in_spec: isInSpec, has_sheet: hasSheet, waiting }, sheet) {
  if (!sweeps) return "This is a new unit.";
  const noted = waiting.length ? ` The turns noted of ${waiting.join(", ")} wait for its next sweep here.` : "";
  const cut = hasSheet ? (sheet ? " This sheet takes the place of its stored one." : " Its stored sheet is used.") : "";
  return `It has ${sweeps} sweep${sweeps > 1 ? "s" : ""}, and is ${isInSpec ? "stored in spec" : "not in spec yet"}.${cut}${noted}`;
}

/** A finished unit's serial may have been given to the next filter by mistake. */
export async function isTheUnit(state) {
  const { serial, restart } = state.fields;
  const known = await post("unit", ...unitOf(state));
  if (restart && known.sweeps) return agrees(`The earlier sweeps and turns of unit ${serial} will count no more.`, "Start it afresh");
  return !known.in_spec || agrees(`Unit ${serial} is stored in spec. Is this the same unit?`, "It is the same: tune it again");
}

/** `then` is told the serial that the unit has afterwards. */
export function mendUnit(deed, state, then) {
  const [fields, files] = unitOf(state);
  askFor(byId(`${deed}-form`), `${byId(deed).textContent} unit ${fields.serial}`, {}, async (given) => {
    await post(`unit/${deed}`, { ...fields, ...given }, files);
    then(given.to ?? "");
  });
}

export async function showLearned(state) {
  const [fields, files] = unitOf(state);
  const { units, effects } = await post("unit/screws", fields, files);
  byId("effects").replaceChildren(...effects.map((effect) => element("li", {}, effect)));
  byId("forget").hidden = !units;
  const title = units ? `What a turn in does, by ${units} earlier unit${units > 1 ? "s" : ""}` : "No unit has taught anything yet. The spec says:";
  askFor(byId("learned-form"), title, {}, async () => {
    await post("unit/screws", { ...fields, clear: "on" }, files);
    say(byId("start-messages"), ["said", "What the screws have taught is forgotten."]);
  });
}
