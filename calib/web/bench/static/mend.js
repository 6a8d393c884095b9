// The measuring screen's dialogs: add or correct a fixture, and exclude or move a result.
import { attempt, byId, element, fieldsOf, onSubmit, post, say } from "./common.js";

// What the next part of a batch usually shares with the last.
const CARRIED_OVER = ["kind", "guide", "f0", "shape", "corner_radius", "mode_index", "material", "process"];
const fixtureForm = byId("fixture-form");
const resultForm = byId("result-form");
let save = null;
let remove = null;

export function addFixture(like, then) {
  fillFixture(Object.fromEntries(CARRIED_OVER.map((name) => [name, like?.[name]])), false);
  open(fixtureForm, "Add a fixture", (fields) => post("fixtures/add", fields).then(then));
}

export function correctFixture(fixture, then) {
  fillFixture(fixture, true);
  remove = ({ reason }) => post("fixtures/remove", { fixture: fixture.name, reason }).then(then);
  open(fixtureForm, `Correct ${fixture.name}`, (fields) => {
    const changed = Object.entries(fields).filter(([name, value]) => value !== fixture[name]);
    return post("fixtures/correct", { ...Object.fromEntries(changed), fixture: fixture.name }).then(then);
  });
  fixtureForm.elements.size.select();
}

export function mendResult(action, result, otherFixtures, then) {
  const { to } = resultForm.elements;
  resultForm.reset();
  to.replaceChildren(...otherFixtures.map((name) => element("option", { value: name }, name)));
  to.closest("label").hidden = action !== "move";
  const title = action === "move" ? `Move result ${result}` : `Keep result ${result} out of fits`;
  open(resultForm, title, (fields) => post(`results/${action}`, { ...fields, result }).then(then));
}

function fillFixture(values, isCorrecting) {
  fixtureForm.reset();
  for (const [name, value] of Object.entries(values)) if (value) fixtureForm.elements[name].value = value;
  for (const part of fixtureForm.querySelectorAll("[data-correcting]")) part.hidden = !isCorrecting;
}

function open(form, title, send) {
  save = send;
  form.querySelector("h2").textContent = title;
  say(form.querySelector(".messages"));
  form.closest("dialog").showModal();
}

function submit(form, send) {
  attempt(form.querySelector(".messages"), "", form.querySelectorAll("button"), async () => {
    await send(fieldsOf(form));
    form.closest("dialog").close();
    document.activeElement.blur();
  });
}

for (const form of [fixtureForm, resultForm]) onSubmit(form, () => submit(form, save));
byId("remove").addEventListener("click", () => submit(fixtureForm, remove));
