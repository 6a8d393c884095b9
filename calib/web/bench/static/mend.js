// The measuring screen's dialogs: add or correct a fixture, and mend a result.
import { agrees, askFor, byId, post } from "./common.js";
import { alike, search } from "./search.js";

// What the next part of a batch usually shares with the last.
const CARRIED_OVER = ["kind", "guide", "f0", "shape", "corner_radius", "mode_index", "material", "process"];
const fixtureForm = byId("fixture-form");
const moveForm = byId("move-form");
let destinations = [];

export function addFixture(like, name, names, then) {
  const carried = Object.fromEntries(CARRIED_OVER.map((key) => [key, like?.[key]]));
  askForFixture("Add a fixture", { ...carried, name }, false, async (fields) => {
    const [twin] = alike(names, fields.name);
    const isTwin = twin && !names.includes(fields.name.trim());
    if (isTwin && !(await agrees(`There is a fixture ${twin} already.`, `Add ${fields.name} as another`))) return false;
    return then(await post("fixtures/add", fields));
  });
}

export function correctFixture(fixture, then) {
  askForFixture(`Correct ${fixture.name}`, fixture, true, async (fields, deed) => {
    if (deed !== "remove") return then(await post("fixtures/correct", { ...changed(fields, fixture), fixture: fixture.name }));
    if (!(await agrees(`Remove ${fixture.name} from the store?`, "Remove it"))) return false;
    return then({ ...(await post("fixtures/remove", { fixture: fixture.name, reason: fields.reason })), name: "" });
  });
  fixtureForm.elements.size.select();
}

/** `row` is the result's data: its number and its air. */
export function mendResult(action, row, otherFixtures, then) {
  const { result } = row;
  const title = { move: `Move result ${result}`, exclude: `Keep result ${result} out of fits`, air: `The air of result ${result}` }[action];
  destinations = otherFixtures;
  askFor(byId(`${action}-form`), title, row, async (fields) => then(await post(`results/${action}`, { ...changed(fields, row), result })));
}

const changed = (fields, before) => Object.fromEntries(Object.entries(fields).filter(([name, value]) => value !== before[name]));

function askForFixture(title, values, isCorrecting, send) {
  for (const part of fixtureForm.querySelectorAll("[data-correcting]")) part.hidden = !isCorrecting;
  askFor(fixtureForm, title, values, send);
  showCorners();
}

/** Only a window has them. */
function showCorners() {
  const { shape, corner_radius: corners } = fixtureForm.elements;
  corners.closest("label").hidden = shape.value !== "window";
  if (shape.value !== "window") corners.value = "";
}

fixtureForm.elements.shape.addEventListener("change", showCorners);
search(moveForm.elements.to, () => destinations);
